#include "lfmt/cavities/cavity_set.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/cavities/cliques.hpp"
#include "lfmt/cavities/shapes.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxGroups = 2000;

// With the beta mu of a species in the place of beta, this stands for the largest energy. It spreads the
// usual range of that beta mu over the chart as it does the usual temperatures.
constexpr double kScaleOfSecondAxis = 0.15;

[[noreturn]] void refuse_cavities(const Crystal& crystal, const std::string& cause) {
  throw InputError(fmt::format("{}: cavities: {}", crystal.model.origin, cause));
}

// Even the smallest cavity holds every particle that covers one site.
void check_particle_sizes(const Crystal& crystal) {
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  for (int basis = 0; basis < crystal.basis_sites(); ++basis) {
    const int ways = count(hamiltonian.covering({{}, basis}));
    if (ways <= kMaxCavitySites) continue;
    const auto largest =
        std::ranges::max(hamiltonian.types, {}, [](const ParticleType& type) { return type.sites.size(); });
    throw InputError(
        fmt::format("{}: species[{}].shape: it is too large to enumerate: particles can cover a site in {} "
                    "ways, and the theory's limit is {}; `lfmt mc` can simulate it",
                    crystal.model.origin, largest.species, ways, kMaxCavitySites));
  }
}

void check_size(const Crystal& crystal, const Shape& shape) {
  const char* places = crystal.hamiltonian.is_plain() ? "sites" : "places for particles";
  const std::string advice =
      crystal.model.functional.mean_field_tails
          ? ""
          : std::string(kAdviceOnSize) + ", or name smaller cavities with --tails mean-field";
  if (count(shape) > kMaxCavitySites) {
    refuse_cavities(
        crystal, fmt::format("a cavity has {0} {1} and up to 2^{0} configurations; the limit is {2} {1}{3}",
                             shape.size(), places, kMaxCavitySites, advice));
  }
  if (const double estimate = estimate_configurations(crystal.hamiltonian, shape);
      estimate > kMaxConfigurations) {
    refuse_cavities(crystal,
                    fmt::format("a cavity of {} {} has about {:.2g} configurations; the limit is {:.0e}{}",
                                shape.size(), places, estimate, kMaxConfigurations, advice));
  }
}

std::vector<Shape> checked_generators(const Crystal& crystal) {
  check_particle_sizes(crystal);
  std::vector<Shape> shapes = generating_shapes(crystal);
  std::vector<bool> covered(crystal.particle_types());
  for (const Shape& shape : shapes) {
    if (count(shape) > kMaxCavitySites) check_size(crystal, shape);
    for (const Site& particle : shape) {
      for (const Operation& operation : crystal.operations) covered[operation(particle).basis] = true;
    }
  }
  for (int type = 0; type < crystal.particle_types(); ++type) {
    if (!covered[type])
      shapes.push_back(particles_on(crystal.hamiltonian, {crystal.hamiltonian.types[type].sites.front()}));
  }
  return shapes;
}

[[noreturn]] void refuse_interaction(const Crystal& crystal, const Interaction& interaction) {
  std::vector<Site> sites;
  sites.reserve(interaction.particles.size());
  for (const Site& particle : interaction.particles)
    sites.push_back(crystal.to_given(crystal.hamiltonian.covered_by(particle).front()));
  const auto cell_text = [&](const Site& site) {
    const Cell cell = site.cell - sites.front().cell;
    return fmt::format("site {} in cell ({})", site.basis,
                       fmt::join(cell.begin(), cell.begin() + crystal.given.lattice.dimension, ", "));
  };
  std::string what = fmt::format("the interacting {} of site {}", sites.size() == 2 ? "pair" : "cluster",
                                 sites.front().basis);
  for (int n = 1; n < count(sites); ++n)
    what += (n + 1 < count(sites) ? ", " : " and ") + cell_text(sites[n]);
  if (sites.size() == 2)
    what += fmt::format(", {:.4g} apart", distance(crystal.given.lattice, sites[0], sites[1]));
  refuse_cavities(
      crystal,
      fmt::format("no cavity holds {}; use `--cavities auto` or larger cavities, or add \"+maximal\"{}", what,
                  interaction.energy == kHard
                      ? ". A hard core cannot enter in mean field"
                      : ", or ask for --tails mean-field (tails = \"mean-field\" under [functional])"));
}

// A group that only one cavity holds has nothing to agree with, so it needs no variable.
void choose_groups(const Model& model, const std::vector<Holders>& holders, Cavity& cavity) {
  for (int site = 0; site < count(cavity.sites); ++site) cavity.groups.push_back(Mask{1} << site);
  for (const Configuration& configuration : cavity.configurations) {
    const int particles = std::popcount(configuration.occupied);
    if (particles < 2 || particles > model.functional.consistency) continue;
    checkpoint();
    const Shape group = subset(cavity.sites, configuration.occupied);
    int held_by = 0;
    for (auto orbit = holders.begin(); orbit != holders.end() && held_by < 2; ++orbit)
      held_by += orbit->of(group);
    if (held_by > 1) cavity.groups.push_back(configuration.occupied);
    if (count(cavity.groups) > kMaxGroups) {
      throw InputError(
          fmt::format("{}: consistency: a cavity of {} places and {} configurations shares more groups of "
                      "particles than the "
                      "limit of {}; use a lower order or a smaller cavity",
                      model.origin, cavity.sites.size(), cavity.configurations.size(), kMaxGroups));
    }
  }
}

// For one orientation of a cavity. Its table, and the frames of the few states that are alive at once, each
// have about one entry for every occupied group of every configuration.
double bytes_to_solve(const Cavity& cavity) {
  constexpr double kBytesPerEntry = 100;
  constexpr std::size_t kSamples = 200;
  const std::size_t stride = 1 + cavity.configurations.size() / kSamples;
  double entries = 0;
  for (std::size_t n = 0; n < cavity.configurations.size(); n += stride) {
    const auto is_occupied = [&](Mask group) { return (group & ~cavity.configurations[n].occupied) == 0; };
    entries +=
        1 + static_cast<double>(std::count_if(cavity.groups.begin(), cavity.groups.end(), is_occupied));
  }
  return kBytesPerEntry * entries * static_cast<double>(stride);
}

void measure_energies(CavitySet& set) {
  const Crystal& crystal = set.crystal;
  const auto add_reach = [&](double times, const Amounts& amounts) {
    set.reach.add(times, {std::abs(amounts.energy), 0, std::abs(amounts.bias)});
  };
  for (int type = 0; type < crystal.particle_types(); ++type) add_reach(1, crystal.amounts_of(type));
  for (const Interaction& interaction : crystal.hamiltonian.interactions()) {
    if (interaction.energy != kHard)
      add_reach(count(interaction.particles), crystal.plane.of_energy(interaction.energy));
  }
  std::set<double> sizes;
  for (const double level : set.energies.levels()) sizes.insert(std::abs(level));
  if (crystal.plane.second_axis()) sizes = {kScaleOfSecondAxis};
  if (!sizes.empty())
    std::tie(set.smallest_energy, set.largest_energy) = std::pair(*sizes.begin(), *sizes.rbegin());
}

// The intersections of so many large cliques would take hours to list, and their tables tens of gigabytes.
void check_sizes(const Crystal& crystal, const std::vector<CavityOrbit>& generators) {
  constexpr double kMostConfigurationsOfCell = 1e7;
  double total = 0;
  for (const CavityOrbit& generator : generators) {
    check_size(crystal, generator.sites);
    total += count(generator.operations) * estimate_configurations(crystal.hamiltonian, generator.sites);
  }
  if (generators.size() > 1 && total > kMostConfigurationsOfCell) {
    refuse_cavities(
        crystal,
        fmt::format(
            "the {} kinds of largest cavity have {:.2g} configurations in a cell; the limit is {:.0e}{}",
            generators.size(), total, kMostConfigurationsOfCell, kAdviceOnSize));
  }
}

void find_orbits(CavitySet& set) {
  const Crystal& crystal = set.crystal;
  const FunctionalChoice& choice = crystal.model.functional;
  const std::vector<Shape> shapes = checked_generators(crystal);
  const std::vector<CavityOrbit> generators = distinct_orbits(crystal, shapes);
  check_sizes(crystal, generators);
  set.tails = uncovered_interactions(crystal, generators);
  for (const Interaction& tail : set.tails) {
    if (tail.energy == kHard || !choice.mean_field_tails) refuse_interaction(crystal, tail);
  }
  const bool is_mean = choice.shapes.empty() && choice.recipe.starts_with(kMeanPrefix);
  set.orbits = is_mean ? close_each_orientation(crystal, shapes, set.denominator)
                       : close_under_intersection(crystal, generators);
  if (set.orbits.empty())
    refuse_cavities(crystal,
                    "a mean over orientations needs shapes that hold every interaction in one orientation");
}

}  // namespace

void check_cavities(const Model& model) {
  const Crystal crystal(model);
  check_sizes(crystal, distinct_orbits(crystal, checked_generators(crystal)));
}

double CavitySet::variance_of_tails() const {
  Motifs known;
  std::vector<double> couplings;
  for (const Interaction& tail : tails) {
    for (Mask some = 1; some < Mask{1} << tail.particles.size(); ++some) {
      if (std::popcount(some) < 2) continue;
      const int group = known.insert(subset(tail.particles, some)).basis;
      couplings.resize(known.types());
      couplings[group] += std::copysign(strength_of(tail), tail.energy);
    }
  }
  double sum = 0;
  for (int group = 0; group < known.types(); ++group)
    sum += count(known.shape(group)) * std::pow(couplings[group], 2);
  return sum / crystal.particle_types();
}

CavitySet::CavitySet(const Model& model, const std::optional<SecondAxis>& axis)
    : crystal(model, axis), energies(crystal.hamiltonian) {
  if (model.functional.consistency < 1) {
    throw InputError(
        fmt::format("{}: consistency: {} is less than 1", model.origin, model.functional.consistency));
  }
  measure_energies(*this);
  report_progress("enumerating the cavities");
  find_orbits(*this);

  std::vector<CavityOrbit> weighted = orbits;
  std::erase_if(weighted, [](const CavityOrbit& orbit) { return orbit.weight == 0; });
  std::vector<Holders> holders;
  holders.reserve(weighted.size());
  for (const CavityOrbit& orbit : weighted) holders.emplace_back(crystal, orbit);

  double bytes = 0;
  Motifs cavity_types;
  Motifs group_types;
  for (int type = 0; type < crystal.particle_types(); ++type) group_types.insert({{{}, type}});
  for (const CavityOrbit& orbit : weighted) {
    Cavity& cavity = cavities.emplace_back(Cavity{
        orbit.sites, orbit.weight, enumerate_configurations(crystal.hamiltonian, orbit.sites, energies), {}});
    choose_groups(crystal.model, holders, cavity);
    bytes += bytes_to_solve(cavity) * count(orbit.operations);
    require_memory(bytes, fmt::format("{}: cavities: this functional", model.origin),
                   "use smaller cavities, a lower consistency order, or --tails mean-field");
    for (const int operation : orbit.operations) {
      checkpoint();
      const Shape image = transformed(crystal.operations[operation], orbit.sites);
      const Cell origin = cavity_types.insert(image).cell;
      OrientedCavity& copy = oriented.emplace_back(OrientedCavity{count(cavities) - 1, {}});
      for (const Mask group : cavity.groups)
        copy.groups.push_back(group_types.insert(subset(image, group)) - origin);
    }
  }
  cavity_actions = cavity_types.actions(crystal.operations);
  group_actions = group_types.actions(crystal.operations);
}

Model CavitySet::frozen_model(Model given) const {
  // With all its bonds alike, the model may have a smaller cell, in which a recipe would mean other sites.
  if (hamiltonian().is_plain() && denominator == 1) {
    given.functional.shapes = generating_shapes(crystal);
    for (Shape& shape : given.functional.shapes) {
      for (Site& site : shape) site = crystal.to_given(site);
    }
  }
  const auto harden = [](double& energy) { energy = energy > 0 ? kHard : energy; };
  for (Bond& bond : given.bonds) harden(bond.energy);
  for (Cluster& cluster : given.clusters) harden(cluster.energy);
  return given;
}

}  // namespace lfmt::internal
