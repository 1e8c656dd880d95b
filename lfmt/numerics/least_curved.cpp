#include "lfmt/numerics/least_curved.hpp"

#include <Eigen/Cholesky>
#include <cmath>

namespace lfmt::internal {

Eigen::VectorXd least_curved(const Eigen::VectorXd& locations, const Eigen::VectorXd& values,
                             Eigen::VectorXd errors) {
  constexpr double kShareOfSquares = 0.5;
  const Eigen::Index size = locations.size();
  errors[0] = errors[size - 1] = 0;
  Eigen::MatrixXd bends = Eigen::MatrixXd::Zero(size - 2, size);
  for (Eigen::Index n = 1; n + 1 < size; ++n) {
    const double before = locations[n] - locations[n - 1];
    const double after = locations[n + 1] - locations[n];
    bends.block<1, 3>(n - 1, n - 1) << 1 / before, -1 / before - 1 / after, 1 / after;
    bends.row(n - 1) /= std::sqrt(before + after);
  }
  const Eigen::MatrixXd scaled = bends * errors.asDiagonal();
  const Eigen::MatrixXd products = scaled * scaled.transpose();
  Eigen::VectorXd shifts = Eigen::VectorXd::Zero(size);
  for (int step = 0; step < 40 && products.norm() > 0; ++step) {
    const Eigen::MatrixXd slack =
        std::ldexp(products.norm(), 4 - step) * Eigen::MatrixXd::Identity(size - 2, size - 2);
    const Eigen::VectorXd next = scaled.transpose() * (products + slack).ldlt().solve(bends * values);
    if (!(next.squaredNorm() < kShareOfSquares * static_cast<double>(size - 2) &&
          next.lpNorm<Eigen::Infinity>() < 2))
      break;
    shifts = next;
  }
  return values - errors.cwiseProduct(shifts);
}

}  // namespace lfmt::internal
