#include "mc/estimators/sliding.hpp"

#include "lfmt/patterns/waves.hpp"

namespace lfmt::mc::internal {
namespace {

// A wave is at rest if its mean angle is so many times its scatter. A random walk gets there once in fifty
// runs.
constexpr double kAtRest = 8;
// A wave that has gone is noise, whose mean has less than this share of its mean size.
constexpr double kLeastCoherence = 0.7;

}  // namespace

std::vector<History> without_sliding(const Crystal& crystal, const Occupation& start,
                                     std::span<const History> histories) {
  const std::vector<Eigen::VectorXcd> waves = waves_of(start);
  if (waves.empty()) return {};
  const auto amplitudes = [](const Eigen::VectorXcd& wave, const Occupation& occupation) {
    return Eigen::RowVectorXcd(wave.adjoint() * matrix_of(occupation));
  };
  const auto overlap = [&](const Eigen::VectorXcd& wave, const Occupation& occupation) {
    return amplitudes(wave, start).dot(amplitudes(wave, occupation));
  };
  int sliding = 0;
  for (const History& history : histories) {
    std::complex<double> sum;
    double sizes = 0;
    for (const Occupation& one : history.occupations) {
      sum += overlap(waves[0], one);
      sizes += std::abs(overlap(waves[0], one));
    }
    double scatter = 0;
    for (const Occupation& one : history.occupations)
      scatter += std::pow(std::arg(overlap(waves[0], one) * std::conj(sum)), 2) / count(history.occupations);
    sliding +=
        std::abs(sum) > kLeastCoherence * sizes && std::abs(std::arg(sum)) < kAtRest * std::sqrt(scatter) ? 1
                                                                                                          : 0;
  }
  if (2 * sliding < count(histories)) return {};
  std::vector<History> slid(histories.begin(), histories.end());
  for (History& history : slid) {
    const auto product = [&] {
      return matrix_of(history.occupations[kEarlyReadings - 1])
                 .cwiseProduct(matrix_of(history.occupations.back()))
                 .sum() /
             start.cell.cells() / crystal.basis_sites();
    };
    history.overlap -= product();
    for (Occupation& one : history.occupations) {
      Eigen::MatrixXd moved = matrix_of(one);
      for (const Eigen::VectorXcd& wave : waves)
        moved +=
            ((std::polar(1.0, -std::arg(overlap(wave, one))) - 1.0) * wave * amplitudes(wave, one)).real();
      one.densities.assign(moved.data(), moved.data() + moved.size());
    }
    history.overlap += product();
  }
  return slid;
}

}  // namespace lfmt::mc::internal
