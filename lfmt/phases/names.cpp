#include "lfmt/phases/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/graded_basis.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

template <class ColourOf>
Colouring coloured_sites(const Functional& functional, const ColourOf& colour_of_sublattice) {
  Colouring sites{functional.cell(), {}};
  for (int slot = 0; slot < functional.cell_places; ++slot)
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
  return name_after_pattern(functionals_->set().crystal, *patterns_, sublattices_of(functional),
                            count(functional.moves), filled);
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
  const Crystal& crystal = functionals_->set().crystal;
  if (!crystal.hamiltonian.is_plain()) {
    // The name can depend on no more than which particle is the most common.
    std::vector<double> densities = site_densities(state);
    std::vector<double> by_type(crystal.particle_types());
    for (int slot = 0; slot < count(densities); ++slot)
      by_type[slot / functional.cell().cells()] += densities[slot];
    std::string& name = by_symmetry_[{&functional, rising_order(by_type)}];
    if (name.empty()) name = name_by_symmetry(crystal, functional.cell(), functional.moves, densities);
    return name;
  }
  auto known = symmetries_.find(&functional);
  if (known == symmetries_.end()) known = symmetries_.emplace(&functional, symmetry_of(functional)).first;
  Symmetry& symmetry = known->second;

  const std::vector<double> odds = log_odds(state);
  std::vector<bool> signs;
  signs.reserve(symmetry.ordered_pairs.size());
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
  phase.cell_vectors = model.lattice.vectors;  // A slab keeps the one across its vacuum.
  const std::vector<Cell> edges = functional.cell().shortest_vectors(model.lattice);
  for (int axis = 0; axis < count(edges); ++axis)
    phase.cell_vectors[axis] = cartesian(model.lattice, edges[axis]);
  return phase;
}

}  // namespace lfmt::internal
