#pragma once

#include <vector>

#include "mc/analysis/record.hpp"

namespace lfmt::mc::internal {

/// Binder, Z. Phys. B 43, 119 (1981).
inline double binder_cumulant(double order2, double order4) {
  return order2 > 0 ? 1 - order4 / (3 * order2 * order2) : 0;
}

/// Single-histogram reweighting (Ferrenberg and Swendsen, Phys. Rev. Lett. 61, 2635 (1988)): at a nearby
/// chemical potential, each snapshot counts with the weight exp(N d(beta mu)).
class Reweighting {
 public:
  Reweighting(const Record& record, int sites, double beta_mu);

  [[nodiscard]] int replicas() const { return static_cast<int>(snapshots_.size()); }

  /// The change of beta mu that moves N by its standard deviation. Reweighting is safe about that far.
  [[nodiscard]] double reach() const { return reach_; }

  /// From all the replicas, or from all but one.
  [[nodiscard]] double binder(double beta_mu, int left_out = kNoReplica) const;
  [[nodiscard]] Estimate binder_estimate(double beta_mu) const;
  [[nodiscard]] Estimate binder_slope(double beta_mu) const;

  enum class Side { kBoth, kDisordered, kOrdered };

  /// The mean density of all the snapshots, or of those on one side of the dip in the distribution of m.
  [[nodiscard]] Estimate density(double beta_mu, Side side) const;

 private:
  struct Snapshot {
    int excess = 0;  // Particles, above the fewest seen.
    double density = 0;
    double order2 = 0;
  };

  template <class Visit>
  void for_each(double beta_mu, int left_out, const Visit& visit) const;
  [[nodiscard]] std::array<double, 3> order_moments(double beta_mu, int left_out) const;

  std::vector<std::vector<Snapshot>> snapshots_;
  int range_ = 0;
  double beta_mu_;
  double reach_ = 1;
};

}  // namespace lfmt::mc::internal
