#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "lfmt/ground.hpp"
#include "lfmt/ground/ground_search.hpp"
#include "lfmt/model/amounts.hpp"
#include "lfmt/model/mixture_notes.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/namesakes.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/patterns/pattern_names.hpp"

namespace lfmt {

namespace internal {
namespace {

// Relative to the energies. Patterns have sums of the model's own numbers.
constexpr double kSameEnergy = 1e-10;

GroundState frozen_state(const Crystal& crystal, const PatternList& list, const Pattern& pattern) {
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  const Superlattice& cell = pattern.occupied.cell;
  GroundState ground;
  State& state = ground.state;
  const std::string name = pattern.is_empty() ? "empty" : name_of(crystal, list, pattern);
  state.phase = {
      name, pattern.is_empty() ? "fluid" : name, pattern.cell_sites, crystal.model.lattice.vectors, {}};
  state.phase.kind = kind_of_phase(crystal, cell, stabiliser(crystal.operations, pattern.occupied));
  if (state.phase.kind == PhaseKind::kFluid && !pattern.is_empty()) {
    // It has all the symmetry, but where the basis sites differ, it may leave some of them empty.
    const bool is_densest = pattern.density == list.patterns[list.ground_states.back()].density;
    state.phase.name =
        is_densest ? "full" : notation_of(crystal, {cell, std::vector<int>(pattern.cell_sites)});
  }
  for (const PhaseName& given : crystal.model.phase_names) {
    if (is_same_structure(given.structure, state.phase.name)) state.phase.name = given.name;
  }
  const std::vector<Cell> edges = cell.shortest_vectors(hamiltonian.lattice);
  for (int axis = 0; axis < count(edges); ++axis)
    state.phase.cell_vectors[axis] = cartesian(hamiltonian.lattice, edges[axis]);

  state.beta = kInfinity;
  state.beta_mu = state.beta_p = state.compressibility = state.thermal_expansion = state.entropy =
      state.heat_capacity_p = NAN;
  state.energy = pattern.energy + crystal.mu_origin * pattern.density;
  state.species_densities.resize(crystal.model.species.size());
  std::vector<double> covered(pattern.cell_sites);
  std::vector<std::string> occupants(pattern.cell_sites,
                                     hamiltonian.lattice.empty.empty() ? "empty" : hamiltonian.lattice.empty);
  for (int slot = 0; slot < count(pattern.occupied.colours); ++slot) {
    if (pattern.occupied.colours[slot] == 0) continue;
    const Site particle = cell.site(slot);
    const ParticleDensity shown = hamiltonian.described(particle, 1);
    for (const Site& site : hamiltonian.covered_by(particle)) {
      covered[cell.slot(site)] = 1;
      occupants[cell.slot(site)] = hamiltonian.species[shown.species].name;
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
      ground.occupants.push_back(occupants[slot]);
    }
  }
  return ground;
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

// Ground states of one symmetry are one phase to the theory, but here each has its own name.
void tell_namesakes_apart(std::vector<GroundState>& states) {
  std::map<std::string, int> seen;
  for (GroundState& ground : states) ground.state.phase.name += numeral_of(seen[ground.state.phase.name]++);
}

void list_ground_states(const GroundSearch& search, GroundStates& result) {
  const Crystal& crystal = search.crystal();
  const PatternList& list = search.patterns();
  const int limit = list.ground_cell_sites;
  const std::vector<double> changes = list.ground_state_changes();
  const double scale = crystal.energy_scale() > 0 ? crystal.energy_scale() : 1;
  result.search = {
      list.max_cell_sites, list.superlattices, count(list.patterns), count(list.patterns), 0, limit};
  for (int n = 0; n < count(list.ground_states); ++n) {
    GroundState& ground =
        result.states.emplace_back(frozen_state(crystal, list, list.patterns[list.ground_states[n]]));
    ground.mu_min = n > 0 ? changes[n - 1] + crystal.mu_origin : -kInfinity;
    ground.mu_max = n < count(changes) ? changes[n] + crystal.mu_origin : kInfinity;
  }
  tell_namesakes_apart(result.states);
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
  for (int n = 0; n < count(result.states); ++n) result.states[n].proved = search.is_proved(n);
  if (!std::ranges::all_of(result.states, &GroundState::proved)) {
    result.status.notes.push_back(
        fmt::format("where a state is not proved, it is the best in cells of up to {} sites, and a larger "
                    "cell may hold a better one",
                    limit));
  }
  if (std::ranges::any_of(crystal.hamiltonian.species, [](const Species& species) {
        return species.held || (species.beta_mu != 0 && species.beta_mu != -kInfinity);
      }))
    result.status.notes.emplace_back(
        "at zero temperature a fixed beta mu means mu = 0 for a held species, and no difference for the "
        "others; give a species an energy to shift its mu");
}

void list_hull(const Model& given, std::optional<int> max_cell_sites, GroundStates& result) {
  const auto species =
      std::ranges::count_if(given.species, [](const Species& any) { return any.beta_mu != -kInfinity; });
  if (species > kMostSpeciesOfHull)
    result.status.notes.push_back(fmt::format(
        "the hull over all compositions is left out, since it takes at most {} species", kMostSpeciesOfHull));
  if (species < 2 || species > kMostSpeciesOfHull) return;
  const Model model = with_species_apart(given, true);
  const GroundSearch search(model, cell_limit_of_hull(Crystal(model), max_cell_sites));
  const LowerHull hull(search.crystal(), search.patterns());
  for (const int corner : hull.corners) {
    GroundState& ground = result.hull.emplace_back(
        frozen_state(search.crystal(), search.patterns(), search.patterns().patterns[corner]));
    ground.mu_min = ground.mu_max = NAN;
    if (ground.state.phase.cell_sites == 1) ground.state.phase.name = ground.occupants[0];
  }
  tell_namesakes_apart(result.hull);
  result.hull_faces = hull.faces;
  for (int n = 0; const bool is_proved : search.proofs(hull)) result.hull[n++].proved = is_proved;
  if (!std::ranges::all_of(result.hull, &GroundState::proved))
    result.status.notes.push_back(
        fmt::format("where a state of the hull is not proved, it is the best in cells of up to {} sites",
                    search.patterns().max_cell_sites));
}

}  // namespace
}  // namespace internal

GroundStates ground_states(const Model& model, std::optional<int> max_cell_sites,
                           const TheoryOptions& options) {
  using namespace internal;
  GroundStates result;
  run_limited(std::min(deadline_after(options.max_seconds, "max_seconds"),
                       deadline_after(options.max_total_seconds, "max_total_seconds")),
              options.threads, options.progress, result.status, [&] {
                const std::optional<int> limit = max_cell_sites ? max_cell_sites : options.max_cell_sites;
                list_ground_states(GroundSearch(model, limit), result);
                list_hull(model, limit, result);
              });
  note_line_of_compositions(model, result.status);
  return result;
}

}  // namespace lfmt
