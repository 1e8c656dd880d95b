#include "lfmt/hamiltonian/hamiltonian.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>

#include "lfmt/hamiltonian/expansion.hpp"
#include "lfmt/hamiltonian/layers.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/model/validation.hpp"

namespace lfmt::internal {

namespace {

Hamiltonian expanded_in_layers(Model model) {
  Hamiltonian stack = expanded(model);
  const std::optional<int> axis = vacuum_axis_of(stack);
  if (!axis) return stack;
  if (!model.lattice.host.empty()) {  // It may fill the gaps, so only the given crystal's symmetry counts.
    stack.lattice = upright(without_host(model.lattice), *axis);
    stack.vacuum_axis = axis;
    return stack;
  }
  // A slanted stacking hides symmetries of the layer, which make more images of shapes and clusters.
  model.lattice = upright(model.lattice, *axis);
  Hamiltonian layers = expanded(model);
  if (vacuum_axis_of(layers) != axis) return stack;
  layers.vacuum_axis = axis;
  return layers;
}

}  // namespace

Hamiltonian::Hamiltonian(const Model& model) : Hamiltonian(expanded_in_layers(validated(model))) {}

Hamiltonian::Hamiltonian(Lattice geometry, std::vector<Species> all_species,
                         std::vector<ParticleType> particle_types)
    : lattice(std::move(geometry)),
      species(std::move(all_species)),
      types(std::move(particle_types)),
      around_(types.size()) {}

void Hamiltonian::add(const Interaction& interaction) {
  if (known_.insert(interaction.particles).basis < count(interactions_)) return;
  const auto seen_from = [&](const Site& origin) {
    Interaction moved = interaction;
    for (Site& particle : moved.particles) particle = particle - origin.cell;
    return moved;
  };
  interactions_.push_back(seen_from(interaction.particles.front()));
  for (int n = 0; n < count(interaction.particles); ++n) {
    Shape& others =
        around_[interaction.particles[n].basis].emplace_back(seen_from(interaction.particles[n])).particles;
    others.erase(others.begin() + n);
  }
}

double Hamiltonian::coupling(const Shape& particles) const {
  const std::optional<Site> found = known_.find(particles);
  return found ? interactions_[found->basis].energy : 0;
}

std::vector<MaskedInteraction> Hamiltonian::within(const Shape& particles) const {
  std::map<Site, int> places;
  std::vector<MaskedInteraction> found;
  for (int last = 0; last < count(particles); ++last) {
    for (const Interaction& interaction : around(particles[last].basis)) {
      Mask mask = Mask{1} << last;
      const auto is_earlier = [&](const Site& other) {
        const auto place = places.find(other + particles[last].cell);
        if (place != places.end()) mask |= Mask{1} << place->second;
        return place != places.end();
      };
      if (std::ranges::all_of(interaction.particles, is_earlier)) found.push_back({mask, interaction.energy});
    }
    places[particles[last]] = last;
  }
  return found;
}

double Hamiltonian::energy(const Shape& particles) const {
  double sum = 0;
  for (const Site& particle : particles) sum += types[particle.basis].energy;
  for (const MaskedInteraction& interaction : within(particles)) sum += interaction.energy;
  return sum;
}

Shape Hamiltonian::covered_by(const Site& particle) const {
  Shape sites = types[particle.basis].sites;
  for (Site& site : sites) site = site + particle.cell;
  return sites;
}

Shape Hamiltonian::arms_of(const Site& particle) const {
  Shape arms = types[particle.basis].arms;
  for (Site& site : arms) site = site + particle.cell;
  return arms;
}

ParticleDensity Hamiltonian::described(const Site& particle, double density) const {
  ParticleDensity result{types[particle.basis].species, label(particle.basis), {}, density};
  for (const Site& site : covered_by(particle)) result.sites.push_back(lattice.position(site));
  for (const Site& site : arms_of(particle)) result.arms.push_back(lattice.position(site));
  return result;
}

Shape Hamiltonian::covering(const Site& site) const {
  Shape particles;
  for (int type = 0; type < count(types); ++type) {
    for (const Site& own : types[type].sites) {
      if (own.basis == site.basis) particles.push_back({site.cell - own.cell, type});
    }
  }
  return particles;
}

std::optional<Site> Hamiltonian::particle_on(int of_species, Shape sites, Shape arms) const {
  std::ranges::sort(sites);
  std::ranges::sort(arms);
  const Cell cell = sites.front().cell;
  for (Site& site : sites) site = site - cell;
  for (Site& site : arms) site = site - cell;
  for (int type = 0; type < count(types); ++type) {
    if (types[type].species == of_species && types[type].sites == sites && types[type].arms == arms)
      return Site{cell, type};
  }
  return std::nullopt;
}

Vector Hamiltonian::position(const Site& particle) const {
  const Shape& sites = types[particle.basis].sites;
  Vector sum{};
  for (const Site& site : sites) sum = sum + lattice.position(site + particle.cell);
  return 1.0 / count(sites) * sum;
}

std::string Hamiltonian::label(int type) const {
  const auto is_alike = [&](const ParticleType& other) { return other.species == types[type].species; };
  if (types[type].sites.size() + types[type].arms.size() == 1 || std::ranges::count_if(types, is_alike) == 1)
    return species_of(type).name;
  return fmt::format("{} {}", species_of(type).name,
                     1 + std::count_if(types.begin(), types.begin() + type, is_alike));
}

bool Hamiltonian::is_plain() const {
  const auto is_alone = [&](const ParticleType& type) {
    return type.arms.empty() || covering(type.sites[0]).size() == 1;
  };
  return count(types) == sites_per_cell() && !has_shapes() && types.front().species == types.back().species &&
         std::ranges::all_of(types, is_alone);
}

bool Hamiltonian::has_shapes() const {
  return std::ranges::any_of(types, [](const ParticleType& type) { return type.sites.size() > 1; });
}

bool Hamiltonian::has_hard_cores() const {
  return std::ranges::any_of(interactions_, [](const Interaction& term) { return term.energy == kHard; });
}

bool Hamiltonian::has_clusters() const {
  return std::ranges::any_of(interactions_,
                             [](const Interaction& term) { return term.particles.size() > 2; });
}

bool Hamiltonian::only_repels() const {
  return std::ranges::all_of(interactions_, [](const Interaction& term) { return term.energy > 0; }) &&
         std::ranges::all_of(types, [](const ParticleType& type) { return type.energy == 0; });
}

std::optional<double> Hamiltonian::particle_hole_axis() const {
  if (!is_plain() || has_hard_cores() || has_clusters() || species_of(0).beta_mu != 0) return std::nullopt;
  std::vector<double> axes;
  double largest = 0;
  for (const ParticleType& type : types)
    largest = std::max(largest, std::abs(axes.emplace_back(type.energy)));
  for (const Interaction& pair : interactions_) {
    for (const Site& end : pair.particles) axes[end.basis] += pair.energy / 2;
    largest = std::max(largest, std::abs(pair.energy));
  }
  const auto [lowest, highest] = std::ranges::minmax(axes);
  if (highest - lowest > std::numeric_limits<double>::epsilon() * count(interactions_) * largest)
    return std::nullopt;
  return axes.front();
}

Shape subset(const Shape& particles, Mask mask) {
  Shape chosen;
  for (; mask != 0; mask &= mask - 1) chosen.push_back(particles[std::countr_zero(mask)]);
  return chosen;
}

}  // namespace lfmt::internal
