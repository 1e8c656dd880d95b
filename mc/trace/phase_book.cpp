#include "mc/trace/phase_book.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "lfmt/model/lattice.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "lfmt/symmetry/space_group.hpp"

namespace lfmt::mc::internal {
namespace {

using namespace lfmt::internal;

// A seed that is nearer than this to one of the same name would lead to the same phase.
constexpr double kDistinctSeeds = 4;
// Where no seed settles, so many patterns are tried, of cells up to this size.
constexpr int kPatternsTried = 6;
constexpr int kSitesOfPatterns = 9;

Occupation occupation_of(const Crystal& crystal, const State& state) {
  const Lattice& lattice = crystal.model.lattice;
  std::vector<Cell> edges(lattice.dimension);
  for (int axis = 0; axis < lattice.dimension; ++axis)
    edges[axis] = nearest_cell(fractions(lattice, state.phase.cell_vectors[axis]));
  const Superlattice cell(lattice.dimension, edges);
  Occupation result{cell,
                    std::vector<double>(static_cast<std::size_t>(cell.cells()) * crystal.particle_types())};
  for (int n = 0; state.particles.empty() && n < count(state.phase.positions); ++n)
    result.densities[cell.slot(site_at(lattice, state.phase.positions[n]).value())] =
        state.sublattice_densities[n];
  for (const ParticleDensity& particle : state.particles) {
    Shape sites;
    for (const Vector& position : particle.sites) sites.push_back(site_at(lattice, position).value());
    result.densities[cell.slot(crystal.hamiltonian.particle_on(particle.species, sites).value())] =
        particle.density;
  }
  return result;
}

}  // namespace

PhaseBook::PhaseBook(const GroundSearch& search) : search_(search) {
  for (const int n : patterns().contenders) {
    const Pattern& pattern = patterns().patterns[n];
    add(arrangement_of(pattern), given_name(lfmt::internal::name_of(crystal(), patterns(), pattern)));
  }
}

Arrangement PhaseBook::arrangement_of(const Pattern& pattern) const {
  return {crystal(),
          {pattern.occupied.cell, {pattern.occupied.colours.begin(), pattern.occupied.colours.end()}}};
}

std::string PhaseBook::given_name(const std::string& structure) const {
  for (const PhaseName& given : crystal().model.phase_names) {
    if (is_same_structure(given.structure, structure)) return given.name;
  }
  return structure;
}

void PhaseBook::add(const Arrangement& phase, const std::string& name) {
  for (int n = 0; n < count(seeds_); ++n) {
    if (names_[n] == name && separation(crystal(), phase, seeds_[n]) < kDistinctSeeds) return;
  }
  seeds_.push_back(phase);
  names_.push_back(name);
}

std::optional<Hint> PhaseBook::add(const State& state) {
  if (state.phase.positions.empty() || !std::isfinite(state.density)) return std::nullopt;
  const Arrangement phase(crystal(), occupation_of(crystal(), state));
  if (phase.cell_sites(crystal()) != state.phase.cell_sites ||
      (phase.domains(crystal()) == 1) != (state.phase.kind == PhaseKind::kFluid))
    return std::nullopt;
  if (phase.domains(crystal()) > 1) add(phase, given_name(state.phase.structure));
  return Hint{phase, state.beta_mu - (crystal().mu_origin == 0 ? 0 : state.beta * crystal().mu_origin)};
}

bool PhaseBook::rivals_a_ground_state(const Pattern& pattern) const {
  constexpr double kRounding = 1e-9;
  return std::ranges::any_of(patterns().contenders, [&](int n) {
    const Pattern& own = patterns().patterns[n];
    return &own != &pattern && std::abs(pattern.density - own.density) < kRounding &&
           std::abs(pattern.bias - own.bias) < kRounding &&
           std::abs(pattern.energy - own.energy) <= kRounding * crystal().energy_scale();
  });
}

bool PhaseBook::has_rival_packings() const {
  return crystal().hamiltonian.has_shapes() &&
         std::ranges::any_of(patterns().patterns,
                             [&](const Pattern& any) { return rivals_a_ground_state(any); });
}

std::vector<Arrangement> PhaseBook::best_patterns(const Conditions& conditions,
                                                  const MethodTraits& method) const {
  std::vector<const Pattern*> small;
  for (const Pattern& pattern : patterns().patterns) {
    if (pattern.energy != kHard && pattern.cell_sites <= kSitesOfPatterns &&
        !(method.name == CheckMethod::kMonteCarlo && rivals_a_ground_state(pattern)))
      small.push_back(&pattern);
  }
  // They are listed from small to large, and that order decides among those that tie but for rounding.
  std::ranges::stable_sort(small, std::greater(), [&](const Pattern* pattern) {
    return static_cast<float>(pattern->pressure(conditions.beta, conditions.beta_mu));
  });
  std::vector<Arrangement> best;
  for (int n = 0; n < std::min(count(small), kPatternsTried); ++n) best.push_back(arrangement_of(*small[n]));
  return best;
}

std::vector<Hint> PhaseBook::ground_hints(double beta) const {
  const std::vector<double> changes = patterns().ground_state_changes();
  std::vector<Hint> hints;
  for (int n = 0; n < count(patterns().ground_states); ++n) {
    const Arrangement phase = arrangement_of(patterns().patterns[patterns().ground_states[n]]);
    const double low = n > 0 ? beta * changes[n - 1] : -kHard;
    const double high = n < count(changes) ? beta * changes[n] : kHard;
    for (const double beta_mu : {low, high}) hints.push_back({phase, beta_mu});
    if (std::isfinite(high - low)) hints.push_back({phase, std::midpoint(low, high)});
  }
  return hints;
}

std::string PhaseBook::name_of(const Arrangement& phase) const {
  if (phase.domains(crystal()) == 1) return given_name("fluid");
  const auto distance = [&](const Arrangement& seed) { return separation(crystal(), phase, seed); };
  if (const auto nearest = std::ranges::min_element(seeds_, {}, distance); distance(*nearest) < kHard)
    return names_[nearest - seeds_.begin()];
  const Occupation& own = phase.occupation;
  const std::vector<SymmetryElement> moves = stabiliser(crystal().operations, phase.partition());
  if (!crystal().hamiltonian.is_plain())
    return given_name(name_by_symmetry(crystal(), patterns(), own.cell, moves, own.densities));
  Colouring filled = phase.partition();
  const auto [least, most] = std::ranges::minmax(own.densities);
  for (int slot = 0; slot < count(own.densities); ++slot)
    filled.colours[slot] = own.densities[slot] > std::midpoint(least, most) ? 1 : 0;
  return given_name(name_after_pattern(crystal(), patterns(), moves, filled));
}

std::string PhaseBook::fingerprint() const {
  std::string text;
  for (const Arrangement& seed : seeds_)
    text += fmt::format("{} {:.2f};", seed.occupation.cell.rows(), fmt::join(seed.occupation.densities, " "));
  return text;
}

}  // namespace lfmt::mc::internal
