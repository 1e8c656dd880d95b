#include "mc/estimators/sliding.hpp"

#include <Eigen/Core>
#include <complex>
#include <numbers>
#include <numeric>

namespace lfmt::mc::internal {
namespace {

// A wave is at rest if its mean angle is so many times its scatter. A random walk gets there once in fifty
// runs.
constexpr double kAtRest = 8;
// A wave that has gone is noise, whose mean has less than this share of its mean size.
constexpr double kLeastCoherence = 0.7;

// By cell and type.
Eigen::Map<const Eigen::MatrixXd> matrix_of(const Occupation& occupation) {
  const int cells = occupation.cell.cells();
  return {occupation.densities.data(), cells, count(occupation.densities) / cells};
}

// The plane waves of the start's cell that it has, and that are not their own conjugates. The strongest is
// first.
std::vector<Eigen::VectorXcd> waves_of(const Occupation& start) {
  constexpr double kRounding = 1e-6;
  const Superlattice& cell = start.cell;
  std::vector<Eigen::VectorXcd> waves;
  const auto size_of = [&](const Eigen::VectorXcd& wave) {
    return (wave.adjoint() * matrix_of(start)).norm();
  };
  for (int number = 1; number < cell.cells(); ++number) {
    const Cell turns = cell.cell(number);
    Eigen::VectorXcd wave(cell.cells());
    for (int n = 0; n < cell.cells(); ++n) {
      const Vector place = cell.fractions(cell.cell(n));
      wave[n] = std::polar(
          1 / std::sqrt(cell.cells()),
          2 * std::numbers::pi * std::inner_product(place.begin(), place.end(), turns.begin(), 0.0));
    }
    if (wave.imag().norm() > kRounding && size_of(wave) > kRounding) waves.push_back(wave);
  }
  std::ranges::stable_sort(waves, std::greater(), size_of);
  return waves;
}

}  // namespace

std::vector<Occupation> slides_of(const Occupation& occupation) {
  constexpr int kAngles = 36;
  constexpr double kNoise = 0.1;
  const std::vector<Eigen::VectorXcd> waves = waves_of(occupation);
  std::vector<Occupation> slides;
  for (int n = 1; n < kAngles && !waves.empty(); ++n) {
    const std::complex<double> change = std::polar(1.0, 2 * std::numbers::pi * n / kAngles) - 1.0;
    const Eigen::MatrixXd moved =
        matrix_of(occupation) + 2 * (change * waves[0] * (waves[0].adjoint() * matrix_of(occupation))).real();
    if (moved.minCoeff() < -kNoise || moved.maxCoeff() > 1 + kNoise) continue;
    slides.push_back({occupation.cell, {moved.data(), moved.data() + moved.size()}});
  }
  return slides;
}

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
