#include "lfmt/functional/particle_hole.hpp"

#include <algorithm>
#include <bit>

#include "lfmt/functional/minimise.hpp"
#include "lfmt/functional/rounding.hpp"

namespace lfmt::internal {

std::optional<ParticleHole> ParticleHole::of(const CavitySet& set) {
  const Hamiltonian& hamiltonian = set.hamiltonian();
  const std::vector<Interaction>& pairs = hamiltonian.interactions();
  const std::optional<double> axis = hamiltonian.particle_hole_axis();
  if (!axis) return std::nullopt;

  ParticleHole symmetry;
  symmetry.mu_0_ = *axis;
  symmetry.is_ferromagnet_ =
      std::ranges::all_of(pairs, [](const Interaction& pair) { return pair.energy < 0; });
  for (const Cavity& cavity : set.cavities) {
    std::vector<double>& terms = symmetry.site_terms_.emplace_back();
    for (const Site& site : cavity.sites) {
      terms.push_back(2 * hamiltonian.types[site.basis].energy);
      for (const Site& other : cavity.sites)
        terms.back() += other == site ? 0 : hamiltonian.coupling({site, other});
    }
  }
  return symmetry;
}

int ParticleHole::side_of(const Branch& state) const {
  constexpr double kOnAxis = 10 * kResolution;
  const double field = state.beta_mu - axis(state.beta);
  if (std::abs(field) < kOnAxis * (1 + std::abs(state.beta_mu))) return 0;
  return field < 0 ? -1 : 1;
}

// Expanding the product of (1 - n) over each group g gives the new field of a group a,
//   h'(a) = (-1)^|a| (sum of h(g) over the g that contain a) + [a is a site i] beta (2 e(i) + sum of J(i, j)
//   - 2 mu_0).
Branch ParticleHole::image(const Branch& state) const {
  const Functional& functional = *state.functional;
  Branch result{&functional, state.beta, image(state.beta, state.beta_mu),
                Column<double>::Zero(functional.columns())};
  for (const Term& term : functional.terms) {
    const std::vector<Mask>& groups = functional.set->cavities[term.block->cavity].groups;
    const std::vector<int>& columns = term.block->column_of_group;
    const std::vector<double>& site_terms = site_terms_[term.block->cavity];
    for (int a = 0, column = 1; a < count(groups); ++a) {
      if (columns[a] != column) continue;
      double sum = 0;
      for (int g = a; g < count(groups); ++g)
        sum += (groups[a] & ~groups[g]) == 0 ? state.fields[term.first_column + columns[g]] : 0;
      result.fields[term.first_column + column++] =
          (std::popcount(groups[a]) % 2 == 0 ? sum : -sum) +
          (a < count(site_terms) ? state.beta * (site_terms[a] - 2 * mu_0_) : 0);
    }
  }
  measure_in_place(result);
  result.frame.reset();
  return result;
}

}  // namespace lfmt::internal
