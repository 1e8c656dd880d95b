#pragma once

#include <Eigen/Core>

namespace lfmt::internal {

/// The least curved values that are off by less than one error on average, and by less than two anywhere
/// (Reinsch, Numer. Math. 10, 177 (1967)). The locations must rise, and be three or more. The first and the
/// last value are kept.
Eigen::VectorXd least_curved(const Eigen::VectorXd& locations, const Eigen::VectorXd& values,
                             Eigen::VectorXd errors);

}  // namespace lfmt::internal
