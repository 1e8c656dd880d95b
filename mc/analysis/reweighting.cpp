#include "mc/analysis/reweighting.hpp"

#include <algorithm>
#include <cmath>

namespace lfmt::mc::internal {

Reweighting::Reweighting(const Record& record, int sites, double beta_mu) : beta_mu_(beta_mu) {
  double fewest = kInfinity;
  for (const auto& replica : record.readings) {
    for (const Observation& reading : replica) fewest = std::min(fewest, reading.density);
  }
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const auto& replica : record.readings) {
    snapshots_.emplace_back();
    for (const Observation& reading : replica) {
      const int excess = static_cast<int>(std::lround((reading.density - fewest) * sites));
      snapshots_.back().push_back({excess, reading.density, reading.order2});
      range_ = std::max(range_, excess);
      ++count;
      sum += excess;
      squares += 1.0 * excess * excess;
    }
  }
  reach_ = 1 / std::sqrt(std::max(1.0, squares / count - sum * sum / (count * count)));
}

template <class Visit>
void Reweighting::for_each(double beta_mu, int left_out, const Visit& visit) const {
  const double shift = beta_mu - beta_mu_;
  std::vector<double> weights(range_ + 1);
  for (int n = 0; n <= range_; ++n) weights[n] = std::exp(shift * (shift > 0 ? n - range_ : n));
  for (int replica = 0; replica < replicas(); ++replica) {
    if (replica == left_out) continue;
    for (const Snapshot& snapshot : snapshots_[replica]) visit(weights[snapshot.excess], snapshot);
  }
}

// The weighted sums of 1, m^2 and m^4.
std::array<double, 3> Reweighting::order_moments(double beta_mu, int left_out) const {
  std::array<double, 3> sums{};
  for_each(beta_mu, left_out, [&](double weight, const Snapshot& snapshot) {
    sums = {sums[0] + weight, sums[1] + weight * snapshot.order2,
            sums[2] + weight * snapshot.order2 * snapshot.order2};
  });
  return sums;
}

double Reweighting::binder(double beta_mu, int left_out) const {
  const auto [total, order2, order4] = order_moments(beta_mu, left_out);
  return binder_cumulant(order2 / total, order4 / total);
}

Estimate Reweighting::binder_estimate(double beta_mu) const {
  return jackknife(replicas(), [&](int left_out) { return binder(beta_mu, left_out); });
}

Estimate Reweighting::binder_slope(double beta_mu) const {
  const double step = reach_ / 100;
  return jackknife(replicas(), [&](int left_out) {
    return (binder(beta_mu + step, left_out) - binder(beta_mu - step, left_out)) / (2 * step);
  });
}

Estimate Reweighting::density(double beta_mu, Side side) const {
  // With two peaks, at m = 0 and at m0, <m^4> / <m^2> is m0^2. The sides part at m = m0 / 2.
  const auto [all, order2, order4] = order_moments(beta_mu, kNoReplica);
  const double divide = order4 / order2 / 4;
  return jackknife(replicas(), [&](int left_out) {
    double total = 0;
    double sum = 0;
    for_each(beta_mu, left_out, [&](double weight, const Snapshot& snapshot) {
      if (side != Side::kBoth && (snapshot.order2 > divide) != (side == Side::kOrdered)) return;
      total += weight;
      sum += weight * snapshot.density;
    });
    return sum / total;
  });
}

}  // namespace lfmt::mc::internal
