#pragma once

#include "lfmt/engine/engine.hpp"
#include "lfmt/engine/phase_pool.hpp"

namespace lfmt::internal {

/// A temperature, and for every species its density or its beta mu. Those of held species are not read.
struct MixturePoint {
  bool is_composition = true;
  double beta = 0;
  std::vector<double> values;
  std::vector<bool> is_open{};  ///< In a composition: the species whose values are of beta mu.
};

/// The species with no fixed density follow the common beta mu. Throws InputError if there are none.
MixturePoint open_point(const Model& model, double beta, double beta_mu,
                        const std::vector<std::optional<double>>& densities);

/// A scan over the range of mu in which the open species fill the lattice.
Isotherm isotherm_with_fixed_densities(Theory& theory, double beta, const IsothermOptions& options);

/// States of a mixture in which each species has its own density or mu. A Theory knows one set of differences
/// between the values of mu. So a pool of phases finds those values, and a Theory made for them confirms the
/// phases, or finds a better one for the pool.
class Mixture {
 public:
  explicit Mixture(const Theory::Engine& engine) : engine_(engine) {}

  /// Throws InputError if the point is impossible.
  void state(const MixturePoint& point, Equilibrium& result);

  /// Appends the states along one line of points, and the transitions between them.
  void add_path(const std::vector<MixturePoint>& points, StateScan& result);

 private:
  struct StateSearch {
    std::shared_ptr<Theory> theory;
    Equilibrium answer{};
    bool has_new_phase = false;  ///< Whether the pool has changed.
  };
  struct Sample {
    MixturePoint point;
    PhasePool::Balance balance;
  };

  void prepare(const MixturePoint& point);
  [[nodiscard]] Column<double> free_values(const MixturePoint& point) const;
  [[nodiscard]] PhasePool::Balance balance_at(PhasePool& pool, const MixturePoint& point,
                                              Column<double> start) const;
  [[nodiscard]] Column<double> first_guess(const MixturePoint& point) const;
  [[nodiscard]] Model model_at(const Column<double>& beta_mus, bool tells_species_apart) const;
  StateSearch search_state(double beta, const Column<double>& beta_mus, bool tells_species_apart);
  void at_composition(const MixturePoint& point, Equilibrium& result);
  void write(const MixturePoint& point, const PhasePool::Balance& balance, StateSearch& found,
             Equilibrium& result);
  void add_responses(const MixturePoint& point, const PhasePool::Balance& balance, Equilibrium& result) const;
  Sample sample(const MixturePoint& point, const Column<double>& start);
  void add_transitions(const Sample& first, const Sample& last, int after, StateScan& result);

  const Theory::Engine& engine_;
  PhasePool pool_{{}};
  std::string functional_;                 // That of the pool, where "auto" chooses it.
  std::optional<FunctionalChoice> fixed_;  // What stands in for "auto" while phases are still being found.
  Column<double> last_;                    // The values of beta mu of the last state; empty if there is none.
};

}  // namespace lfmt::internal
