#pragma once

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/reports/reporter.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::internal {

/// All that is kept for one functional.
class Solver {
 public:
  /// `is_rung` is whether "auto" chose the cavities.
  Solver(const Model& model, std::shared_ptr<const GroundSearch> ground, const TheoryOptions& options,
         bool is_rung)
      : finder(model, std::move(ground)), reporter(finder, options.digits, !is_rung), pairs(options.pairs) {}

  PhaseFinder finder;
  Reporter reporter;
  int pairs;  ///< As in TheoryOptions.

  /// Begins a calculation, which knows nothing that earlier ones have found.
  void forget();

  /// Scans the whole isotherm, over the range that follows from the ground states. Every question at one
  /// temperature starts from the phases that this finds, so none depends on its own window. For a question
  /// about only a part of it, the work is limited, and a note says if that was too little.
  enum class Need { kWhole, kPart };
  const Scan& survey(double beta, Need need);

 private:
  struct Survey {
    double beta = 0;
    Scan scan{};
    double work = 0;
    std::array<std::optional<PhaseFinder::Memory>, 2> memory{};  // After it, by Need.
  };

  std::shared_ptr<const Survey> survey_;  // The last of this calculation.
  std::shared_ptr<const Survey> kept_;    // The last that began a calculation, which is always the same.
};

/// The solver for a temperature, and the beta at which to run it.
struct SolverAt {
  Solver& solver;
  double beta;
};

// These fill in their result as they go, so that it holds what was found if the time runs out. Values of beta
// mu are counted as the model counts them.

/// These three return the stable states.
Phases<double> find_state_at_pressure(Solver& solver, double beta, double beta_p, Equilibrium& result);
Phases<double> find_state(Solver& solver, double beta, double beta_mu, Equilibrium& result);
Phases<double> find_state_at_density(Solver& solver, double beta, double density, Equilibrium& result);

/// The ranking of the known phases where the best has this pressure. It is empty if that is not found.
Ranking rank_at_pressure(PhaseFinder& finder, double beta, double beta_p, const Branch& near);

/// Reports one state, at the beta mu that was asked for.
void write_state(Solver& solver, const Branch& state, double beta_mu, Equilibrium& result);

/// Gives the states of the result, which are those of `phases`, the pairs that were asked for.
void write_pairs(Solver& solver, const Phases<double>& phases, int shells, Equilibrium& result);

/// Reports what is wrong with the stable `states`, and how far the search went.
void write_problems(Solver& solver, const Problems& problems, const Phases<double>& states,
                    Equilibrium& result);

/// Probes for a phase that beats `states`, which lie at one location, and reports what is wrong with them.
void examine(Solver& solver, const Phases<double>& states, Equilibrium& result);

/// The one or two states of an isotherm that hold a density; none if it has a gap there.
Phases<double> states_holding(PhaseFinder& finder, const Scan& scan, double density);

/// Reports states that hold a density together: one, or two by the lever rule.
void write_states(Solver& solver, const Phases<double>& states, double density, Equilibrium& result);

/// The density less `wanted`, with all its digits on a plateau.
double density_excess(const Branch& state, double wanted);

/// Why rounding leaves a state undetermined at its mu, or at its density; nothing if it does not.
std::optional<Problem> rounding_problem(const Branch& state, bool is_at_density);

/// The ranking at one location, with the phases that lie on either side of it on the whole isotherm. Since
/// the pressure is convex, that isotherm also shows whether a phase that reaches no minimum there matters.
struct LeadIn {
  Ranking ranking;
  std::optional<Problem> problem{};
};
LeadIn lead_in(Solver& solver, double beta, double own_beta_mu);

/// The options for scanning an isotherm on its own, within limits that override the default range.
ScanOptions isotherm_range(PhaseFinder& finder, double beta, std::optional<double> beta_mu_min = std::nullopt,
                           std::optional<double> beta_mu_max = std::nullopt);

/// The isotherm within the limits of `range`.
Scan scan_window(Solver& solver, const ScanOptions& range);

/// Reports a scan. With `curves`, it fills in the equation of state between its states, and adds the free
/// energies.
void write_isotherm(Solver& solver, const ScanOptions& range, const Scan& scan, bool curves,
                    Isotherm& result);

}  // namespace lfmt::internal
