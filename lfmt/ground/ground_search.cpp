#include "lfmt/ground/ground_search.hpp"

#include <algorithm>

#include "lfmt/ground/energy_bound.hpp"
#include "lfmt/patterns/larger_cells.hpp"

namespace lfmt::internal {
namespace {

// Relative to the energies. The programme is solved to 1e-10.
constexpr double kProofTolerance = 1e-7;

// In Candidate::cost. A proof up to the first is quicker than the search of larger cells that it may spare,
// and one at the second takes a tenth of a second.
constexpr double kCostOfQuickProof = 3e6;
constexpr double kCostOfProof = 4e7;

Model without_functional(Model model) {
  model.functional = {};
  return model;
}

// If even the smallest cavities are past a limit, nothing is proved, and the result says so.
std::vector<Candidate> rungs_for_proof(const Model& model, bool is_quick) try {
  return is_quick ? maximal_rungs(model) : candidate_rungs(model);
} catch (const InputError&) {
  return {};
}

bool can_prove(const Candidate& candidate, double most_cost) {
  return !candidate.choice.mean_field_tails && candidate.choice.consistency == kFullConsistency &&
         candidate.cost <= most_cost;
}

// Below the first mu every particle costs more than it gains, whatever is around it, and the lattice is
// empty. Above the second it gains more, and the lattice is full.
std::array<double, 2> range_of_partial_filling(const Crystal& crystal) {
  std::array range{kInfinity, -kInfinity};
  for (int type = 0; type < crystal.particle_types(); ++type) {
    std::array cost{crystal.amounts_of(type).energy, crystal.amounts_of(type).energy};
    for (const Interaction& interaction : crystal.hamiltonian.around(type))
      cost[interaction.energy < 0 ? 0 : 1] += interaction.energy;
    if (crystal.amounts_of(type).particles == 0) return {-kInfinity, kInfinity};
    range = {std::min(range[0], cost[0]), std::max(range[1], cost[1])};
  }
  return range;
}

}  // namespace

GroundSearch::GroundSearch(const Model& model, std::optional<int> max_cell_sites,
                           const std::optional<SecondAxis>& axis)
    : model_(without_functional(model)),
      crystal_(model_, axis),
      patterns_(crystal_, cell_limit(crystal_, max_cell_sites)),
      proved_ends_(patterns_.ground_states.size() + 1) {
  if (max_cell_sites) return;
  prove(rungs_for_proof(model_, true), kCostOfQuickProof);
  if (std::ranges::count(proved_ends_, false) == 0) return;
  const std::vector<int> before = patterns_.ground_states;
  add_larger_ground_states(crystal_, patterns_);
  if (patterns_.ground_states != before) proved_ends_.assign(patterns_.ground_states.size() + 1, false);
}

// The bound is concave in mu, so where it meets a ground state at both ends of its range, it does in between.
// At an infinite end only the density counts.
void GroundSearch::prove(const std::vector<Candidate>& candidates, double most_cost) const {
  const std::vector<double> changes = patterns_.ground_state_changes();
  const double scale =
      crystal_.energy_scale() > 0 && !crystal_.plane.second_axis() ? crystal_.energy_scale() : 1;
  proved_ends_.front() = true;  // No density is below zero.
  for (const Candidate& candidate : candidates) {
    if (std::ranges::count(proved_ends_, false) == 0) return;
    if (!can_prove(candidate, most_cost)) continue;
    Model rung = model_;
    rung.functional = candidate.choice;
    const Functionals functionals(rung, crystal_.plane.second_axis());
    for (int n = 1; n < count(proved_ends_); ++n) {
      const Pattern& below = patterns_.patterns[patterns_.ground_states[n - 1]];
      const auto [beta, beta_mu] =
          n <= count(changes) ? std::pair(1 / scale, changes[n - 1] / scale) : std::pair(0.0, 1.0);
      const double value = beta * below.energy - beta_mu * below.density;
      proved_ends_[n] = proved_ends_[n] || energy_bound(functionals.fluid(), beta, beta_mu) >
                                               value - kProofTolerance * (1 + std::abs(beta_mu));
    }
  }
}

std::vector<bool> GroundSearch::proofs(const LowerHull& hull) const {
  const double beta = crystal_.energy_scale() > 0 ? 1 / crystal_.energy_scale() : 1;
  std::vector<bool> proved(hull.corners.size());
  for (const Candidate& candidate : rungs_for_proof(model_, false)) {
    if (!can_prove(candidate, kCostOfProof) || std::ranges::count(proved, false) == 0) continue;
    Model rung = model_;
    rung.functional = candidate.choice;
    const Functionals functionals(rung);
    for (int n = 0; n < count(proved); ++n) {
      const Pattern& pattern = patterns_.patterns[hull.corners[n]];
      std::vector<double> beta_mus = hull.mus[n];
      for (double& mu : beta_mus) mu *= beta;
      double value = beta * pattern.energy;
      for (int slot = 0; const int colour : pattern.occupied.colours)
        value -= colour *
                 beta_mus[crystal_.hamiltonian.types[slot++ / pattern.occupied.cell.cells()].species] /
                 pattern.cell_sites;
      proved[n] = proved[n] || energy_bound(functionals.fluid(), beta, 0, beta_mus) >
                                   value - kProofTolerance * (1 + std::abs(value));
    }
  }
  return proved;
}

bool GroundSearch::is_proved(int n) const {
  const std::scoped_lock lock(mutex_);
  if (!(proved_ends_[n] && proved_ends_[n + 1]) && !has_tried_all_) {
    prove(rungs_for_proof(model_, false), kCostOfProof);
    has_tried_all_ = true;
  }
  return proved_ends_[n] && proved_ends_[n + 1];
}

bool GroundSearch::is_proved_at(double mu) const {
  if (const auto [low, high] = range_of_partial_filling(crystal_); !(mu >= low && mu <= high)) return true;
  const std::vector<double> changes = patterns_.ground_state_changes();
  return is_proved(static_cast<int>(std::ranges::lower_bound(changes, mu) - changes.begin()));
}

}  // namespace lfmt::internal
