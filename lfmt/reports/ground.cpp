#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "lfmt/functional/energy_bound.hpp"
#include "lfmt/ground.hpp"
#include "lfmt/ladder/candidates.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/patterns/pattern_names.hpp"

namespace lfmt {

namespace internal {
namespace {

// Relative to the energies. Patterns have sums of the model's own numbers, and the programme is solved to
// 1e-10.
constexpr double kSameEnergy = 1e-10;
constexpr double kProofTolerance = 1e-7;
// The largest Candidate::cost of cavities that are tried for a proof. Their programmes take a tenth of a
// second.
constexpr double kCostOfProof = 4e7;

State frozen_state(const Crystal& crystal, const PatternList& list, const Pattern& pattern) {
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  const Superlattice& cell = pattern.occupied.cell;
  State state;
  const std::string name = pattern.is_empty() ? "empty" : name_of(crystal, list, pattern);
  state.phase = {
      name, name == "empty" ? "fluid" : name, pattern.cell_sites, crystal.model.lattice.vectors, {}};
  if (name == "fluid") state.phase.name = "full";
  for (const PhaseName& given : crystal.model.phase_names) {
    if (is_same_structure(given.structure, state.phase.name)) state.phase.name = given.name;
  }
  const std::vector<Cell> edges = cell.shortest_vectors(hamiltonian.lattice);
  for (int axis = 0; axis < count(edges); ++axis)
    state.phase.cell_vectors[axis] = cartesian(hamiltonian.lattice, edges[axis]);

  state.beta = kHard;
  state.beta_mu = state.beta_p = state.compressibility = state.thermal_expansion = state.entropy = NAN;
  state.energy = pattern.energy + crystal.mu_origin * pattern.density;
  state.species_densities.resize(crystal.model.species.size());
  std::vector<double> covered(pattern.cell_sites);
  for (int slot = 0; slot < count(pattern.occupied.colours); ++slot) {
    if (pattern.occupied.colours[slot] == 0) continue;
    const Site particle = cell.site(slot);
    ParticleDensity shown{
        hamiltonian.types[particle.basis].species, hamiltonian.label(particle.basis), {}, 1};
    for (const Site& site : hamiltonian.covered_by(particle)) {
      covered[cell.slot(site)] = 1;
      shown.sites.push_back(hamiltonian.lattice.position(site));
    }
    if (!state.species_densities.empty()) state.species_densities[shown.species] += 1.0 / pattern.cell_sites;
    if (!hamiltonian.is_plain()) state.particles.push_back(shown);
  }
  state.density = static_cast<double>(particles_in(pattern.occupied)) / pattern.cell_sites;
  for (const double value : {1, 0}) {
    for (int slot = 0; slot < pattern.cell_sites; ++slot) {
      if (covered[slot] != value) continue;
      state.phase.positions.push_back(hamiltonian.lattice.position(cell.site(slot)));
      state.sublattice_densities.push_back(value);
      state.sublattice_vacancies.push_back(1 - value);
    }
  }
  return state;
}

void count_equals(const PatternList& list, const std::vector<double>& changes, double scale,
                  std::vector<GroundState>& states) {
  for (int n = 0; n < count(states); ++n) {
    const Pattern& own = list.patterns[list.ground_states[n]];
    const double next =
        n + 1 < count(states) ? list.patterns[list.ground_states[n + 1]].density : own.density;
    for (const Pattern& other : list.patterns) {
      const double rise = other.density - own.density;
      const double excess = other.energy - own.energy - (n < count(changes) ? changes[n] * rise : 0);
      if (&other == &own || !(std::abs(excess) <= kSameEnergy * scale)) continue;
      states[n].equals += std::abs(rise) < kSameEnergy ? 1 : 0;
      states[n].equals_at_max += rise > kSameEnergy && other.density < next - kSameEnergy ? 1 : 0;
    }
  }
}

// The bound is concave in mu, so where it meets a ground state at both ends of its range, it does in between.
// At an infinite end only the density counts. Returns, for each end, whether the bound meets the ground
// state.
std::vector<bool> proved_ends(const Model& model, const PatternList& list, const std::vector<double>& changes,
                              double scale) {
  std::vector<bool> proved(changes.size() + 2);
  proved.front() = true;  // No density is below zero.
  for (const Candidate& candidate : candidate_rungs(model)) {
    const FunctionalChoice& choice = candidate.choice;
    if (std::ranges::count(proved, false) == 0) break;
    if (choice.mean_field_tails || choice.consistency != kFullConsistency || candidate.cost > kCostOfProof)
      continue;
    Model rung = model;
    rung.functional = choice;
    const Functionals functionals(rung);
    for (int n = 1; n < count(proved); ++n) {
      const Pattern& below = list.patterns[list.ground_states[n - 1]];
      const auto [beta, beta_mu] =
          n <= count(changes) ? std::pair(1 / scale, changes[n - 1] / scale) : std::pair(0.0, 1.0);
      const double value = beta * below.energy - beta_mu * below.density;
      proved[n] = proved[n] || energy_bound(functionals.fluid(), beta, beta_mu) >
                                   value - kProofTolerance * (1 + std::abs(beta_mu));
    }
  }
  return proved;
}

}  // namespace
}  // namespace internal

GroundStates ground_states(const Model& model, std::optional<int> max_cell_sites) {
  using namespace internal;
  Model plain = model;
  plain.functional = {};
  const Crystal crystal(plain);
  const int limit = cell_limit(crystal, max_cell_sites);
  const PatternList list(crystal, limit);
  const std::vector<double> changes = list.ground_state_changes();
  const double scale = energy_scale(model) > 0 ? energy_scale(model) : 1;
  const std::vector<bool> proved = proved_ends(plain, list, changes, scale);

  GroundStates result{{}, {}, {limit, list.superlattices, count(list.patterns), count(list.patterns), 0}, {}};
  for (int n = 0; n < count(list.ground_states); ++n) {
    result.states.push_back({frozen_state(crystal, list, list.patterns[list.ground_states[n]]),
                             n > 0 ? changes[n - 1] + crystal.mu_origin : -kHard,
                             n < count(changes) ? changes[n] + crystal.mu_origin : kHard,
                             proved[n] && proved[n + 1]});
  }
  count_equals(list, changes, scale, result.states);
  std::set<std::array<float, 2>> seen;
  for (const Pattern& pattern : list.patterns) {
    const std::array point{pattern.density, pattern.energy + crystal.mu_origin * pattern.density};
    if (pattern.energy != kHard &&
        seen.insert({static_cast<float>(point[0]), static_cast<float>(point[1])}).second)
      result.patterns.push_back(point);
  }
  if (changes.empty())
    result.status.problems.push_back(
        fmt::format("no particle fits in a periodic cell of up to {} sites; search larger cells", limit));
  if (!std::ranges::all_of(result.states, &GroundState::proved)) {
    result.status.notes.push_back(
        fmt::format("where a state is not proved, it is the best in cells of up to {} sites, and a larger "
                    "cell may hold a better one",
                    limit));
  }
  if (std::ranges::any_of(crystal.hamiltonian.species, [](const Species& species) {
        return species.held || (species.beta_mu != 0 && species.beta_mu != -kHard);
      }))
    result.status.notes.emplace_back(
        "at zero temperature a fixed beta mu means mu = 0 for a held species, and no difference for the "
        "others; give a species an energy to shift its mu");
  return result;
}

}  // namespace lfmt
