#include "lfmt/hamiltonian/crystal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "lfmt/hamiltonian/layers.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/model/validation.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/standard_cell.hpp"
#include "lfmt/text/decimal.hpp"

namespace lfmt::internal {

namespace {

Site same_site(const Lattice& from, const Site& site, const Lattice& to) {
  return site_at(to, from.position(site)).value();
}

Shape same_sites(const Lattice& from, Shape sites, const Lattice& to) {
  for (Site& site : sites) site = same_site(from, site, to);
  return sites;
}

Site same_particle(const Hamiltonian& from, const Site& particle, const Hamiltonian& to) {
  return to
      .particle_on(from.types[particle.basis].species,
                   same_sites(from.lattice, from.covered_by(particle), to.lattice),
                   same_sites(from.lattice, from.arms_of(particle), to.lattice))
      .value();
}

// The Hamiltonian in another cell of the same sites, whose translations must be symmetries of it.
Hamiltonian in_cell(const Hamiltonian& given, const Lattice& lattice) {
  std::vector<ParticleType> types;
  for (const ParticleType& type : given.types) {
    Motifs motif;
    const Site origin = motif.insert(same_sites(given.lattice, type.sites, lattice));
    Shape arms = same_sites(given.lattice, type.arms, lattice);
    for (Site& arm : arms) arm = arm - origin.cell;
    std::ranges::sort(arms);
    const auto is_same = [&](const ParticleType& known) {
      return known.species == type.species && known.sites == motif.shape(0) && known.arms == arms;
    };
    if (std::ranges::none_of(types, is_same))
      types.push_back({type.species, motif.shape(0), type.energy, arms});
  }
  Hamiltonian result(lattice, given.species, types);
  for (Interaction interaction : given.interactions()) {
    checkpoint();
    for (Site& particle : interaction.particles) particle = same_particle(given, particle, result);
    result.add(interaction);
  }
  return result;
}

// The action on particles of a map of the sites and a permutation of the species, if it keeps every energy.
std::optional<Operation> as_symmetry(const Hamiltonian& hamiltonian, const Operation& on_sites,
                                     const std::vector<int>& species) {
  Operation operation{on_sites.rotation, {}};
  for (const ParticleType& type : hamiltonian.types) {
    const auto image = hamiltonian.particle_on(species[type.species], transformed(on_sites, type.sites),
                                               transformed(on_sites, type.arms));
    if (!image || hamiltonian.types[image->basis].energy != type.energy) return std::nullopt;
    operation.images.push_back(*image);
  }
  checkpoint();
  for (const Interaction& interaction : hamiltonian.interactions()) {
    if (hamiltonian.coupling(transformed(operation, interaction.particles)) != interaction.energy)
      return std::nullopt;
  }
  return operation;
}

std::vector<int> unpermuted(const Hamiltonian& hamiltonian) {
  std::vector<int> species(hamiltonian.species.size());
  std::iota(species.begin(), species.end(), 0);
  return species;
}

Lattice primitive_lattice(const Hamiltonian& hamiltonian) {
  const Lattice& given = hamiltonian.lattice;
  std::vector<Vector> translations;
  for (const auto& [shift, on_sites] : translations_of(given)) {
    if (as_symmetry(hamiltonian, on_sites, unpermuted(hamiltonian))) translations.push_back(shift);
  }
  return standard_cell(given, translations);
}

Hamiltonian in_primitive_cell(const Hamiltonian& given) {
  Hamiltonian layer =
      given.vacuum_axis ? in_cell(given, single_layer(given.lattice, *given.vacuum_axis)) : given;
  layer.lattice = without_host(layer.lattice);
  const Lattice primitive = primitive_lattice(layer);
  return primitive.vectors == layer.lattice.vectors ? layer : in_cell(layer, primitive);
}

// What a symmetry must keep of a species: its own weight, shapes and energies, and those of its interactions.
auto marks_of_species(const Hamiltonian& hamiltonian) {
  std::vector<std::vector<std::tuple<std::size_t, std::size_t, double>>> marks(hamiltonian.species.size());
  for (int n = 0; n < count(hamiltonian.types); ++n) {
    const ParticleType& type = hamiltonian.types[n];
    marks[type.species].emplace_back(type.sites.size(), 0, type.energy);
    for (const Interaction& term : hamiltonian.around(n))
      marks[type.species].emplace_back(type.sites.size(), term.particles.size(), term.energy);
  }
  for (auto& mark : marks) std::sort(mark.begin(), mark.end());
  return marks;
}

// Those among species of equal weight and equal marks, in lexical order, so the identity is first.
std::vector<std::vector<int>> species_permutations(const Hamiltonian& hamiltonian, const Plane& plane,
                                                   const std::string& origin) {
  constexpr std::size_t kMostPermutations = 40320;  // Those of eight species.
  const auto marks = marks_of_species(hamiltonian);
  const auto are_alike = [&](int a, int b) {
    return a == b ||
           (!marks[a].empty() && marks[a] == marks[b] && plane.of_species(a) == plane.of_species(b));
  };
  std::vector<std::vector<int>> permutations(1);
  for (int from = 0; from < count(marks); ++from) {
    for (const std::vector<int>& start : std::exchange(permutations, {})) {
      for (int to = 0; to < count(marks); ++to) {
        if (!are_alike(from, to) || std::ranges::count(start, to) > 0) continue;
        permutations.emplace_back(start).push_back(to);
      }
    }
    if (permutations.size() > kMostPermutations) {
      throw InputError(
          fmt::format("{}: species: so many are alike in every energy that they can be exchanged in more "
                      "than {} ways; join them into one, whose beta_mu is the logarithm of their number",
                      origin, kMostPermutations));
    }
  }
  return permutations;
}

}  // namespace

Crystal::Crystal(const Model& given_model, const std::optional<SecondAxis>& axis)
    : model(validated(given_model)),
      given(model),
      plane(given.species, axis),
      hamiltonian(in_primitive_cell(given)) {
  hamiltonian.lattice.empty = given.lattice.empty;
  model.lattice = hamiltonian.lattice;
  for (Shape& shape : model.functional.shapes) shape = same_sites(given.lattice, shape, model.lattice);

  if (!axis) {
    const auto follows_mu = [&](const ParticleType& type) { return !hamiltonian.species[type.species].held; };
    mu_origin = kInfinity;
    for (const ParticleType& type : hamiltonian.types)
      mu_origin = std::min(mu_origin, follows_mu(type) ? type.energy : kInfinity);
    for (ParticleType& type : hamiltonian.types) {
      if (follows_mu(type)) type.energy = decimal_difference(type.energy, mu_origin);
    }
  }

  std::vector<Operation> on_sites = site_operations(model.lattice);
  std::stable_partition(on_sites.begin(), on_sites.end(),
                        [](const Operation& operation) { return operation.rotation == kIdentity; });
  for (const std::vector<int>& species : species_permutations(hamiltonian, plane, model.origin)) {
    for (const Operation& action : on_sites) {
      if (auto operation = as_symmetry(hamiltonian, action, species)) {
        operations.push_back(std::move(*operation));
        site_actions.push_back(action);
      }
    }
  }
  if (model.lattice.dimension == 3) hosts = hosts_of(given.lattice, model.lattice, site_actions);
}

Amounts Crystal::amounts_of(int type) const {
  return amounts_of({{{}, type}}, hamiltonian.types[type].energy);
}

Amounts Crystal::amounts_of(const Shape& particles, double energy) const {
  Amounts amounts = plane.of_energy(energy);
  for (const Site& particle : particles)
    amounts.add(1, plane.of_species(hamiltonian.types[particle.basis].species));
  return amounts;
}

Cell Crystal::written_axis(int axis) const {
  if (given.sites_per_cell() != basis_sites() || given.vacuum_axis) return kIdentity[axis];
  return nearest_cell(fractions(model.lattice, given.lattice.vectors[axis]));
}

double Crystal::energy_scale() const {
  double scale = 0;
  for (const ParticleType& type : hamiltonian.types) scale = std::max(scale, std::abs(type.energy));
  for (const Interaction& term : hamiltonian.interactions())
    scale = std::max(scale, term.energy == kHard ? 0 : std::abs(term.energy));
  return scale;
}

bool Crystal::exchanges_species(int operation) const {
  return !std::ranges::equal(hamiltonian.types, operations[operation].images, {}, &ParticleType::species,
                             [&](const Site& image) { return hamiltonian.types[image.basis].species; });
}

Site Crystal::from_given(const Site& site) const { return same_site(given.lattice, site, model.lattice); }
Site Crystal::to_given(const Site& site) const { return same_site(model.lattice, site, given.lattice); }
Site Crystal::particle_from_given(const Site& particle) const {
  return same_particle(given, particle, hamiltonian);
}
Site Crystal::particle_to_given(const Site& particle) const {
  return same_particle(hamiltonian, particle, given);
}

}  // namespace lfmt::internal
