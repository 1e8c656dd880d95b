#include "lfmt/phases/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

template <class ColourOf>
Colouring coloured_sites(const Functional& functional, const ColourOf& colour_of_sublattice) {
  Colouring sites{functional.cell(), {}};
  for (int slot = 0; slot < functional.cell_sites; ++slot)
    sites.colours.push_back(colour_of_sublattice(functional.variables.colours[slot]));
  return sites;
}

Colouring sublattices_of(const Functional& functional) {
  return coloured_sites(functional, [](int sublattice) { return sublattice; });
}

Colouring filled_sites(const Functional& functional, unsigned sublattices) {
  return coloured_sites(functional,
                        [&](int sublattice) { return static_cast<int>(sublattices >> sublattice & 1); });
}

int particles_in(const Colouring& filled) {
  return std::accumulate(filled.colours.begin(), filled.colours.end(), 0);
}

int symmetries_in(const Crystal& crystal, const Colouring& sites) {
  return count(stabiliser(crystal.operations, sites));
}

// The orbits of the sites under a pattern's symmetry, the same for all its copies.
Colouring standard_orbits(const Crystal& crystal, const Colouring& filled) {
  const auto& operations = crystal.operations;
  return standard_form(operations, orbits_of(operations, filled.cell, stabiliser(operations, filled)))
      .partition;
}

// Nothing, " b", " c", ..., " z", " zb", ...
std::string letter_of(int rank) {
  constexpr int kLetters = 25;
  if (rank == 0) return "";
  return " " + std::string((rank - 1) / kLetters, 'z') + static_cast<char>('b' + (rank - 1) % kLetters);
}

// One for each prime factor of the index of a subgroup.
std::string primes_of(int index) {
  std::string primes;
  for (int factor = 2; index > 1; ++factor) {
    for (; index % factor == 0; index /= factor) primes += "′";
  }
  return primes;
}

}  // namespace

PhaseNames::Symmetry PhaseNames::symmetry_of(const Functional& functional) const {
  const Crystal& crystal = functionals_->set().crystal;
  const int own = symmetries_in(crystal, sublattices_of(functional));
  Symmetry symmetry;
  for (int a = 0; a < functional.site_variables; ++a) {
    for (int b = a + 1; b < functional.site_variables; ++b) {
      const Colouring merged = coloured_sites(functional, [&](int n) { return n == b ? a : n; });
      if (symmetries_in(crystal, merged) > own) symmetry.ordered_pairs.emplace_back(a, b);
    }
  }
  return symmetry;
}

std::string PhaseNames::name_of_pattern(const Functional& functional, const Colouring& filled) {
  const Crystal& crystal = functionals_->set().crystal;
  const std::string notation = notation_of(crystal, sublattices_of(functional));
  const int particles = particles_in(filled);
  const std::string name = particles > 1 ? fmt::format("{}-{}", notation, particles) : notation;
  const int index = symmetries_in(crystal, filled) / count(functional.moves);
  if (index > 1) return name + primes_of(index);

  // Namesakes are lettered in a fixed order: the ground states, and then the list of patterns.
  const Colouring own = standard_orbits(crystal, filled);
  const bool is_solid = crystal.model.lattice.dimension == 3;
  std::vector<int> order = patterns_->ground_states;
  for (int n = 0;
       n < count(patterns_->patterns) && patterns_->patterns[n].cell_sites() <= functional.cell_sites; ++n)
    order.push_back(n);
  std::vector<Colouring> earlier;
  for (const int n : order) {
    const Pattern& other = patterns_->patterns[n];
    if (other.cell_sites() != functional.cell_sites || other.energy == kHard ||
        (is_solid ? other.symmetry != count(functional.moves) : other.occupied.cell != own.cell) ||
        particles_in(other.occupied) != particles)
      continue;
    const Colouring orbits = standard_orbits(crystal, other.occupied);
    if (orbits == own) break;
    if (std::find(earlier.begin(), earlier.end(), orbits) == earlier.end() &&
        (!is_solid || notation_of(crystal, orbits) == notation))
      earlier.push_back(orbits);
  }
  return name + letter_of(count(earlier));
}

std::string PhaseNames::name_among(const Functional& functional, const std::vector<Sublattices>& allowed) {
  for (const int n : patterns_->ground_states) {
    const Pattern& pattern = patterns_->patterns[n];
    const auto has_its_density = [&](Sublattices sublattices) {
      const Colouring filled = filled_sites(functional, sublattices);
      return particles_in(filled) == particles_in(pattern.occupied) &&
             symmetries_in(functionals_->set().crystal, filled) == count(functional.moves);
    };
    const bool has_symmetry = functionals_->with_symmetry_of(pattern.occupied).functional == &functional;
    const auto match =
        has_symmetry ? std::find_if(allowed.begin(), allowed.end(), has_its_density) : allowed.end();
    if (match != allowed.end()) return name_of_pattern(functional, filled_sites(functional, *match));
  }

  const auto rank = [&](Sublattices sublattices) {
    checkpoint();
    const Colouring filled = filled_sites(functional, sublattices);
    const int symmetries = symmetries_in(functionals_->set().crystal, filled);
    return std::tuple(symmetries > count(functional.moves), particles_in(filled), symmetries);
  };
  std::vector<std::tuple<bool, int, int>> ranks(allowed.size());
  std::transform(allowed.begin(), allowed.end(), ranks.begin(), rank);
  const Sublattices first = allowed[std::min_element(ranks.begin(), ranks.end()) - ranks.begin()];
  return name_of_pattern(functional, filled_sites(functional, first));
}

const std::string& PhaseNames::structure_of(const Branch& state) {
  static const std::string fluid = "fluid";
  const Functional& functional = *state.functional;
  if (&functional == &functionals_->fluid()) return fluid;
  auto known = symmetries_.find(&functional);
  if (known == symmetries_.end()) known = symmetries_.emplace(&functional, symmetry_of(functional)).first;
  Symmetry& symmetry = known->second;

  const std::vector<double> odds = log_odds(state);
  std::vector<bool> signs;
  for (const auto& [a, b] : symmetry.ordered_pairs) signs.push_back(odds[a] >= odds[b]);
  std::string& name = symmetry.names[signs];
  if (name.empty()) {
    std::vector<Sublattices> allowed;
    for (Sublattices filled = 1; filled < 1U << functional.site_variables; ++filled) {
      bool agrees = true;
      for (int n = 0; n < count(signs); ++n) {
        const auto [a, b] = symmetry.ordered_pairs[n];
        const bool has_first = (filled >> a & 1) != 0;
        agrees = agrees && (has_first == ((filled >> b & 1) != 0) || has_first == signs[n]);
      }
      if (agrees) allowed.push_back(filled);
    }
    name = name_among(functional, allowed);
  }
  return name;
}

Phase PhaseNames::phase_of(const Branch& state) {
  const Functional& functional = *state.functional;
  const Model& model = functionals_->set().model();
  const std::string& structure = structure_of(state);
  Phase phase{structure, structure, functional.cell_sites, {}, {}};
  for (const PhaseName& given : model.phase_names) {
    if (is_same_structure(given.structure, phase.structure)) phase.name = given.name;
  }
  const std::vector<Cell> edges = functional.cell().shortest_vectors(model.lattice);
  for (int axis = 0; axis < count(edges); ++axis)
    phase.cell_vectors[axis] = cartesian(model.lattice, edges[axis]);
  return phase;
}

}  // namespace lfmt::internal
