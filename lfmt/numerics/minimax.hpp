#pragma once

#include <vector>

#include "lfmt/numerics/dense.hpp"

namespace lfmt::internal {

/// The least over x of
///   max over k of (heights[k] + slopes.col(k) . x) + x . curvature x / 2,
/// which is one step towards the minimum of the largest of several smooth functions (Han, Math. Program. 20,
/// 1 (1981)). The curvature must be positive definite.
struct Minimax {
  Column<double> heights;
  Matrix<double> slopes;
  Matrix<double> curvature;

  struct Solution {
    Column<double> step;
    std::vector<int> active;      ///< The planes that are highest there,
    std::vector<double> weights;  ///< and their multipliers, which add up to 1.
    double level = 0;             ///< The height of those planes.
  };

  [[nodiscard]] Solution solve() const;

  /// Where the planes `active` are equally high, and their mean slope plus curvature x is `pull`.
  [[nodiscard]] Solution on(const std::vector<int>& active, const Column<double>& pull) const;
};

}  // namespace lfmt::internal
