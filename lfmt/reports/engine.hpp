#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/reports/reporter.hpp"
#include "lfmt/theory.hpp"

namespace lfmt {
namespace internal {

/// All that is kept for one model.
struct Solver {
  PhaseFinder finder;
  Reporter reporter;
  std::optional<std::pair<ScanOptions, Scan>> last_isotherm;

  Solver(const Model& model, const TheoryOptions& options,
         const std::optional<SecondAxis>& axis = std::nullopt)
      : finder(model, options.max_cell_sites, axis), reporter(finder, options.digits) {}
};

/// An isotherm that is one of many is probed only as those of a diagram are.
enum class Search { kAlone, kOneOfMany };

/// The solver for a temperature, and the beta at which to run it.
struct SolverAt {
  Solver& solver;
  double beta;
};

// These fill in their result as they go, so that it holds what was found if the time runs out. Values of beta
// mu are counted as the model counts them.
/// These two return the stable states.
Phases<double> find_state(Solver& solver, double beta, double beta_mu, Equilibrium& result);
Phases<double> find_state_at_density(Solver& solver, double beta, double density, Equilibrium& result);
void find_isotherm(Solver& solver, double beta, const IsothermOptions& options, Search search,
                   Isotherm& result);
/// Fills in the equation of state between the states of the last isotherm, and adds the free energies.
void add_curves(Solver& solver, Isotherm& result);
void find_diagram(Solver& solver, const DiagramOptions& options, Diagram& result);
/// In the plane of two chemical potentials, which has a solver of its own.
void find_diagram_of_potentials(Model model, const TheoryOptions& theory, const DiagramOptions& options,
                                Diagram& result);

/// Reports states that hold a density together: one, or two by the lever rule.
void write_states(Solver& solver, const Phases<double>& states, double density, Equilibrium& result);

/// The density less `wanted`, with all its digits on a plateau.
double density_excess(const Branch& state, double wanted);

/// Why rounding leaves a state undetermined at its mu, or at its density; nothing if it does not.
std::optional<Problem> rounding_problem(const Branch& state, bool is_at_density);

/// The ranking at one place. If some phase reaches no minimum there, the isotherm that leads there from the
/// dilute gas shows whether that matters, and may bring the phase along.
struct LeadIn {
  Ranking ranking;
  std::optional<Problem> problem{};
};
LeadIn lead_in(PhaseFinder& finder, double beta, double own_beta_mu);

/// The options for scanning an isotherm on its own, within limits that override the model's.
ScanOptions isotherm_range(PhaseFinder& finder, double beta, std::optional<double> beta_mu_min,
                           std::optional<double> beta_mu_max);

}  // namespace internal

struct Theory::Engine {
  Model model;
  TheoryOptions options;
  std::optional<Theory>
      chosen;  ///< With "auto": the rung that answered the last question, which `at` then uses.

  /// Throws InputError if the model cannot be used. If the time runs out first, the next call tries again.
  Engine(Model given, TheoryOptions given_options);

  /// Checks beta, and begins a calculation. At infinite beta every repulsion is a hard core, and beta has no
  /// effect.
  internal::SolverAt at(double beta);

  Isotherm isotherm(double beta, const IsothermOptions& range, internal::Search search);

  /// Samples the last isotherm finely, and adds its free energies.
  void add_curves(Isotherm& isotherm);

  /// Null if there has been no time to set it up.
  [[nodiscard]] internal::Solver* solver() const { return solver_.get(); }

  /// Runs `work` under the time limit, which an outer call may have started. If that passes, `status` says
  /// so.
  void run_timed(Status& status, const std::function<void()>& work) const;

 private:
  internal::TimeLimit::Clock::time_point created_ = internal::TimeLimit::Clock::now();
  std::unique_ptr<internal::Solver> solver_;
  std::unique_ptr<internal::Solver> frozen_;  // For zero temperature; made when first needed.
};

}  // namespace lfmt
