// Each cavity C has a field h(C, g) on each of its groups g, beside the activity z of each particle. In the
// fluid, all cavities give a group the same occupancy, and
//   sum over the cavities that hold g of a(C) h(C, g) = -beta dW / d rho(g),
// where W is the energy of the tails. At z = 0 the fields vanish. To leading order, the logarithm of a
// group's occupancy changes by the sum of the fields on its subgroups. So one sweep over the groups, the
// smallest first, makes the fields right to one more power of z.

#include <algorithm>
#include <bit>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/series/expansions.hpp"

namespace lfmt::internal {
namespace {

class FluidExpansion {
 public:
  FluidExpansion(const CavitySet& set, double beta, int order)
      : set_(set), beta_(beta), order_(order), factor_(set.energies, beta), holders_(set.group_types()) {
    for (const Cavity& cavity : set.cavities) {
      std::vector<Group>& groups = groups_.emplace_back();
      for (const Mask mask : cavity.groups)
        groups.push_back({mask, PowerSeries(std::max(0, order + 1 - std::popcount(mask)))});
    }
    for (const OrientedCavity& copy : set.oriented) {
      for (int n = 0; n < count(copy.groups); ++n)
        holders_[copy.groups[n].basis].emplace_back(copy.cavity, n);
    }
    measure();
    for (int sweep = 1; sweep < order; ++sweep) {
      for (int size = 1; size < order; ++size) equalise(size);
      measure();
    }
  }

  /// Over z, of one type of particle.
  [[nodiscard]] const PowerSeries& density(int type) const { return densities_[type]; }

 private:
  struct Group {
    Mask mask = 0;
    PowerSeries field;
    PowerSeries occupancy{};  // Over z to the power of its size, and not normalised.
    PowerSeries logarithm{};  // Of the normalised occupancy over its leading term.
  };

  void measure() {
    for (int n = 0; n < count(groups_); ++n) measure(set_.cavities[n], groups_[n]);
    densities_.clear();
    for (int type = 0; type < set_.crystal.particle_types(); ++type) {
      const Group& group = groups_[holders_[type].front().first][holders_[type].front().second];
      densities_.push_back(exp_series(group.logarithm, group.occupancy[0]));
    }
  }

  void measure(const Cavity& cavity, std::vector<Group>& groups) {
    PowerSeries sum(order_ + 1);
    for (Group& group : groups) group.occupancy.assign(group.field.size(), 0);
    for (const auto& [occupied, energy] : cavity.configurations) {
      const int particles = std::popcount(occupied);
      if (particles > order_) continue;
      checkpoint();
      PowerSeries term(order_ + 1 - particles);
      for (const Group& group : groups) {
        if ((group.mask & ~occupied) == 0 && term.size() > 1) add_series(term, group.field);
      }
      term = exp_series(term, factor_(energy));
      add_series(sum, term, 1, particles);
      for (Group& group : groups) {
        if ((group.mask & ~occupied) == 0)
          add_series(group.occupancy, term, 1, particles - std::popcount(group.mask));
      }
    }
    sum = log_series(sum);
    for (Group& group : groups) {
      // At zero temperature a group may never be occupied, and then its field has no effect.
      const bool occurs = !group.field.empty() && group.occupancy[0] != 0;
      group.logarithm = occurs ? log_series(group.occupancy) : PowerSeries(group.field.size());
      add_series(group.logarithm, sum, -1);
    }
  }

  [[nodiscard]] PowerSeries field_of_tails(int type) const {
    PowerSeries field(order_);
    for (const auto& [particles, energy] : set_.tails) {
      for (const Site& own : particles) {
        if (own.basis != type) continue;
        PowerSeries product{-Wide(beta_) * energy};
        for (const Site& other : particles) {
          if (other == own) continue;
          const PowerSeries before = std::exchange(product, PowerSeries(order_));
          for (int n = 0; n < count(before); ++n) add_series(product, density(other.basis), before[n], n + 1);
        }
        add_series(field, product);
      }
    }
    return field;
  }

  void equalise(int size) {
    // The logarithm on which the holders of a group agree.
    std::vector<std::vector<PowerSeries>> common(groups_.size());
    for (int n = 0; n < count(groups_); ++n) common[n].resize(groups_[n].size());
    for (int type = 0; type < count(holders_); ++type) {
      const auto [first, place] = holders_[type].front();
      if (std::popcount(groups_[first][place].mask) != size) continue;
      checkpoint();
      PowerSeries sum(order_ + 1 - size);
      if (size == 1) add_series(sum, field_of_tails(type), set_.denominator);
      long weights = 0;
      for (const auto& [cavity, n] : holders_[type]) {
        weights += set_.cavities[cavity].weight;
        add_series(sum, groups_[cavity][n].logarithm, set_.cavities[cavity].weight);
        add_series(sum, groups_[cavity][n].field, -set_.cavities[cavity].weight);
      }
      for (Wide& coefficient : sum) coefficient /= weights;
      for (const auto& [cavity, n] : holders_[type]) common[cavity][n] = sum;
    }
    for (int cavity = 0; cavity < count(groups_); ++cavity) {
      for (int n = 0; Group & group : groups_[cavity]) {
        PowerSeries& change = common[cavity][n++];
        if (change.empty()) continue;
        add_series(change, group.logarithm, -1);
        add_series(group.field, change);
        for (Group& larger : groups_[cavity]) {
          if ((group.mask & ~larger.mask) == 0) add_series(larger.logarithm, change);
        }
      }
    }
  }

  const CavitySet& set_;
  double beta_;
  int order_;
  BoltzmannFactors factor_;
  std::vector<std::vector<Group>> groups_;  // By cavity.
  std::vector<std::vector<std::pair<int, int>>>
      holders_;  // By type of group: each cavity and its number there.
  std::vector<PowerSeries> densities_;
};

double work_of_expansion(const CavitySet& set, int order) {
  double products = 0;
  for (const Cavity& cavity : set.cavities) {
    const double groups = count(cavity.groups);
    products += groups * order * order;
    for (const Configuration& configuration : cavity.configurations) {
      const int particles = std::popcount(configuration.occupied);
      if (particles > order) continue;
      double subgroups = 0;
      double ways = 1;
      for (int size = 1; size <= std::min(particles, set.model().functional.consistency); ++size)
        subgroups += ways *= (particles + 1.0 - size) / size;
      const double terms = order + 1 - particles;
      products += terms * (terms / 2 + 3 + 2 * std::min(groups, subgroups)) + 2 * groups / kWorkOfProduct;
    }
  }
  for (const OrientedCavity& copy : set.oriented) products += 3.0 * count(copy.groups) * order;
  for (const Interaction& tail : set.tails) products += count(tail.particles) * order * order;
  return kWorkOfProduct * products * order;
}

}  // namespace

PowerSeries functional_expansion(const CavitySet& set, double beta, int order) {
  const FluidExpansion fluid(set, beta, order);
  PowerSeries density(order);
  for (int type = 0; type < set.crystal.particle_types(); ++type)
    add_series(density, fluid.density(type), Wide(1) / set.crystal.basis_sites());
  return density;
}

int functional_reach(const CavitySet& set, int wanted, double work) {
  int order = 1;
  while (order < wanted && work_of_expansion(set, order + 1) <= work) ++order;
  return order;
}

}  // namespace lfmt::internal
