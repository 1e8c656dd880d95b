#include "lfmt/model/energy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lfmt::internal {

std::vector<double> interaction_energies(const Model& model) {
  std::vector<double> energies;
  energies.reserve(model.bonds.size() + model.clusters.size());
  for (const Bond& bond : model.bonds) energies.push_back(bond.energy);
  for (const Cluster& cluster : model.clusters) energies.push_back(cluster.energy);
  if (model.arm_bond != 0) energies.push_back(model.arm_bond);
  return energies;
}

double interaction_scale(const Model& model) {
  double scale = 0;
  const auto include = [&](double energy) {
    scale = std::max(scale, energy == kHard ? 0 : std::abs(energy));
  };
  include(model.arm_bond);
  for (const Bond& bond : model.bonds) include(bond.energy);
  for (const Cluster& cluster : model.clusters) {
    const auto& own = cluster.particles;
    if (cluster.sites.size() > 1 && (own.empty() || std::ranges::count(own, own.front()) < std::ssize(own)))
      include(cluster.energy);
  }
  return scale > 0 ? scale : energy_scale(model);
}

double checked_pair_energy(double energy, const std::string& what, std::vector<std::string>& warnings) {
  if (std::isnan(energy) || energy <= -kHardThreshold) {
    throw InputError(fmt::format("{} has the energy {}; it must be \"hard\" or a number above {:g}", what,
                                 energy, -kHardThreshold));
  }
  if (energy < kHardThreshold || energy == kHard) return energy;
  warnings.push_back(fmt::format("{} has the energy {:g}, which is taken as hard", what, energy));
  return kHard;
}

}  // namespace lfmt::internal

double lfmt::energy_scale(const Model& model) {
  using namespace internal;
  double scale = 0;
  for (const double energy : interaction_energies(model)) {
    if (energy != kHard) scale = std::max(scale, std::abs(energy));
  }
  for (const double energy : model.site_energies) scale = std::max(scale, std::abs(energy));
  for (const Species& species : model.species) scale = std::max(scale, std::abs(species.energy));
  return scale;
}
