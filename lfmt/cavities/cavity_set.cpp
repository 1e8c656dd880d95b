#include "lfmt/cavities/cavity_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/cavities/shapes.hpp"
#include "lfmt/numerics/decimal.hpp"
#include "lfmt/numerics/memory.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxGroups = 2000;

void check_shape(const Model& model, const Shape& shape) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: cavities: {}", model.origin, cause));
  };
  if (shape.empty()) refuse("a shape has no sites");
  if (std::set<Site>(shape.begin(), shape.end()).size() < shape.size()) refuse("a shape lists a site twice");
  if (count(shape) > kMaxCavitySites) {
    refuse(fmt::format("a cavity has {0} sites and up to 2^{0} configurations; the limit is {1} sites",
                       shape.size(), kMaxCavitySites));
  }
  if (const double estimate = estimate_configurations(model, shape); estimate > kMaxConfigurations) {
    refuse(fmt::format("a cavity of {} sites has about {:.2g} configurations; the limit is {:.0e}",
                       shape.size(), estimate, kMaxConfigurations));
  }
}

std::vector<CavityOrbit> generators_of(const Crystal& crystal) {
  const Model& model = crystal.model;
  std::vector<Shape> shapes = generating_shapes(model);
  std::vector<bool> covered(crystal.basis_sites());
  for (const Shape& shape : shapes) {
    if (shape.empty() || count(shape) > kMaxCavitySites) check_shape(model, shape);
    for (const Site& site : shape) {
      for (const Operation& operation : crystal.operations) covered[operation(site).basis] = true;
    }
  }
  for (int basis = 0; basis < crystal.basis_sites(); ++basis) {
    if (!covered[basis]) shapes.push_back({{{}, basis}});
  }
  std::vector<CavityOrbit> generators = distinct_orbits(crystal, shapes);
  for (const CavityOrbit& generator : generators) check_shape(model, generator.sites);
  if (const auto bond = uncovered_bond(crystal, generators)) {
    const Site from = crystal.to_given({{}, bond->from});
    const Site to = crystal.to_given(bond->to) - from.cell;
    throw InputError(
        fmt::format("{}: cavities: no cavity holds the interacting pair of site {} and site {} in cell ({}), "
                    "{:.4g} apart; "
                    "use larger cavities, or add \"+maximal\"",
                    model.origin, from.basis, to.basis,
                    fmt::join(to.cell.begin(), to.cell.begin() + model.lattice.dimension, ", "),
                    length(model.lattice.position(bond->to) - model.lattice.position({{}, bond->from}))));
  }
  return generators;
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
          fmt::format("{}: consistency: a cavity of {} sites and {} configurations shares more groups of "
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

Model with_site_energies_from(double origin, Model model) {
  for (double& energy : model.site_energies) energy = decimal_difference(energy, origin);
  return model;
}

}  // namespace

CavitySet::CavitySet(const Model& model)
    : mu_origin(*std::min_element(model.site_energies.begin(), model.site_energies.end())),
      crystal(with_site_energies_from(mu_origin, model)),
      energies(crystal.model) {
  if (model.functional.consistency < 1) {
    throw InputError(
        fmt::format("{}: consistency: {} is less than 1", model.origin, model.functional.consistency));
  }
  std::set<double> sizes(crystal.model.site_energies.begin(), crystal.model.site_energies.end());
  for (const Bond& bond : model.bonds) sizes.insert(std::abs(bond.energy));
  sizes.erase(0);
  sizes.erase(kHard);
  if (!sizes.empty()) std::tie(smallest_energy, largest_energy) = std::pair(*sizes.begin(), *sizes.rbegin());

  report_progress("enumerating the cavities");
  orbits = close_under_intersection(crystal, generators_of(crystal));
  std::vector<CavityOrbit> weighted = orbits;
  std::erase_if(weighted, [](const CavityOrbit& orbit) { return orbit.weight == 0; });
  std::vector<Holders> holders;
  holders.reserve(weighted.size());
  for (const CavityOrbit& orbit : weighted) holders.emplace_back(crystal, orbit);

  double bytes = 0;
  Motifs cavity_types;
  Motifs group_types;
  for (int basis = 0; basis < crystal.basis_sites(); ++basis) group_types.insert({{{}, basis}});
  for (const CavityOrbit& orbit : weighted) {
    Cavity& cavity = cavities.emplace_back(Cavity{
        orbit.sites, orbit.weight, enumerate_configurations(crystal.model, orbit.sites, energies), {}});
    choose_groups(crystal.model, holders, cavity);
    bytes += bytes_to_solve(cavity) * count(orbit.operations);
    require_memory(bytes, fmt::format("{}: cavities: this functional", model.origin),
                   "use smaller cavities or a lower consistency order");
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

Model CavitySet::frozen_model() const {
  Model frozen = model();
  frozen.functional.shapes = generating_shapes(model());
  for (Bond& bond : frozen.bonds) bond.energy = kHard;
  return frozen;
}

}  // namespace lfmt::internal
