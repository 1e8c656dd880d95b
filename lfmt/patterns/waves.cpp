#include "lfmt/patterns/waves.hpp"

#include <complex>
#include <numbers>
#include <numeric>

namespace lfmt::internal {

Eigen::Map<const Eigen::MatrixXd> matrix_of(const Occupation& occupation) {
  const int cells = occupation.cell.cells();
  return {occupation.densities.data(), cells, count(occupation.densities) / cells};
}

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

}  // namespace lfmt::internal
