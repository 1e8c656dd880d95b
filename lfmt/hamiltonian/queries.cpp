#include <fmt/format.h>

#include <algorithm>

#include "lfmt/error.hpp"
#include "lfmt/hamiltonian/hamiltonian.hpp"

namespace lfmt {

double box_energy(const Model& model, const Cell& cells, const std::vector<int>& species) {
  using namespace internal;
  const Hamiltonian hamiltonian(model);
  if (hamiltonian.has_shapes() ||
      std::ranges::any_of(hamiltonian.types, [](const ParticleType& type) { return !type.arms.empty(); }))
    throw InputError(fmt::format(
        "{}: the energy of a box needs particles that cover one site, and have no arms", model.origin));
  Cell sides{1, 1, 1};
  std::copy_n(cells.begin(), model.lattice.dimension, sides.begin());
  const int basis = hamiltonian.sites_per_cell();
  if (std::ranges::min(sides) < 1 || 1.0 * sides[0] * sides[1] * sides[2] * basis != count(species))
    throw InputError(fmt::format("species: {} entries are not one for each site of the box", species.size()));

  const auto is_present = [&](const Site& particle) {
    const ParticleType& type = hamiltonian.types[particle.basis];
    int place = 0;
    for (int axis = 0; axis < 3; ++axis)
      place = place * sides[axis] + (particle.cell[axis] % sides[axis] + sides[axis]) % sides[axis];
    return species[place * basis + type.sites.front().basis] == type.species;
  };
  double energy = 0;
  for (int n = 0; n < count(species); ++n) {
    if (species[n] == -1) continue;
    const int cell = n / basis;
    const Site site{{cell / sides[2] / sides[1], cell / sides[2] % sides[1], cell % sides[2]}, n % basis};
    const std::optional<Site> particle = hamiltonian.particle_on(species[n], {site});
    if (!particle)
      throw InputError(fmt::format("species: entry {} is {}, which cannot sit on that site", n, species[n]));
    energy += hamiltonian.types[particle->basis].energy;
    for (const Interaction& interaction : hamiltonian.around(particle->basis)) {
      if (std::ranges::all_of(interaction.particles,
                              [&](const Site& other) { return is_present(other + site.cell); }))
        energy += interaction.energy / (1 + count(interaction.particles));
    }
  }
  return energy;
}

int dimension_of(const Model& model) {
  return internal::Hamiltonian(model).vacuum_axis ? 2 : model.lattice.dimension;
}

}  // namespace lfmt
