#include "mc/estimators/moments.hpp"

#include <Eigen/Core>

#include "lfmt/numerics/roots.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;

// Given all other places, one is filled with the heat-bath probability. So beta mu is that at which those
// probabilities add up to the particles that are there (Besag's pseudo-likelihood, The Statistician 24, 179
// (1975)).
double beta_mu_from(const std::vector<double>& costs, double particles) {
  constexpr double kBeyond = 40;
  if (costs.empty() || particles <= 0 || particles >= count(costs)) return NAN;
  const auto excess = [&](double beta_mu) {
    double sum = -particles;
    for (const double cost : costs) sum += 1 / (1 + std::exp(cost - beta_mu));
    return sum;
  };
  const auto [least, most] = std::ranges::minmax(costs);
  return lfmt::internal::root_between(excess, least - kBeyond, most + kBeyond, 1e-7).value_or(NAN);
}

}  // namespace

std::vector<std::vector<estimators::Fluctuations>> sample_moments(Lanes& kernel,
                                                                  const lfmt::internal::Crystal& crystal,
                                                                  const lfmt::internal::PairShells& pairs,
                                                                  const std::vector<Lane>& lanes,
                                                                  int replicas, int sweeps) {
  constexpr int kReadings = 48;
  const int size = 1 + count(pairs.sums);
  std::vector<Eigen::MatrixXd> series(lanes.size() / replicas, Eigen::MatrixXd(size, replicas * kReadings));
  kernel.sweep(sweeps / 2);
  for (int reading = 0; reading < kReadings; ++reading) {
    kernel.sweep(sweeps / 2 / kReadings);
    for (int n = 0; n < size; ++n) {
      const ByLane<double> values = n == 0 ? kernel.energies() : kernel.sum(n - 1);
      for (int lane = 0; lane < count(lanes); ++lane)
        series[lane / replicas](n, lane % replicas * kReadings + reading) = values[lane] / kernel.cells();
    }
  }
  std::vector<std::vector<estimators::Fluctuations>> all(series.size());
  const int width = replicas / kPartsOfMoments;
  for (int state = 0; state < count(series); ++state) {
    const Eigen::MatrixXd deviations = series[state].colwise() - series[state].rowwise().mean();
    Eigen::VectorXd follows = Eigen::VectorXd::Zero(size);
    for (int type = 0; type < crystal.particle_types(); ++type)
      follows[1 + type] = crystal.amounts_of(type).particles;
    for (int first = 0; first < replicas; first += width) {
      const Lane& lane = lanes[state * replicas + first];
      const auto own = deviations.middleCols(1L * first * kReadings, 1L * width * kReadings);
      const double factor = 1.0 * kernel.cells() / (width * kReadings);
      const Eigen::VectorXd means =
          series[state].middleCols(1L * first * kReadings, 1L * width * kReadings).rowwise().mean();
      const Eigen::VectorXd slopes = factor * own * (own.transpose() * follows);
      estimators::Fluctuations& part =
          all[state].emplace_back(estimators::Fluctuations{lane.beta_mu,
                                                           {means.begin(), means.end()},
                                                           {slopes.begin(), slopes.end()},
                                                           factor * own.row(0).squaredNorm()});
      for (int amount = 0; amount < kernel.amounts(); ++amount) {
        std::vector<double> costs;
        int particles = 0;
        for (int n = 0; n < width; ++n)
          particles += kernel.add_costs(state * replicas + first + n, amount, lane.beta, costs);
        part.beta_mus.push_back(beta_mu_from(costs, particles));
      }
    }
  }
  return all;
}

}  // namespace lfmt::mc::internal
