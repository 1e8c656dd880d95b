#include "lfmt/numerics/minimax.hpp"

#include <algorithm>

#include "lfmt/numerics/linear_solve.hpp"

namespace lfmt::internal {

Minimax::Solution Minimax::on(const std::vector<int>& active, const Column<double>& pull) const {
  const Eigen::Index size = curvature.rows();
  const Eigen::Index last = size + std::ssize(active);
  RowMatrix<double> matrix = RowMatrix<double>::Zero(last + 1, last + 1);
  Column<double> sides = Column<double>::Ones(last + 1);
  matrix.topLeftCorner(size, size) = curvature;
  sides.head(size) = pull;
  for (Eigen::Index n = size; n < last; ++n) {
    matrix.col(n).head(size) = slopes.col(active[n - size]);
    matrix.row(n).head(size) = slopes.col(active[n - size]);
    matrix(n, last) = -1;
    matrix(last, n) = 1;
    sides[n] = heights[active.front()] - heights[active[n - size]];
  }
  solve_in_place(matrix.data(), static_cast<int>(last + 1), sides.data(), 1);
  return {sides.head(size),
          active,
          {sides.data() + size, sides.data() + last},
          sides[last] + heights[active.front()]};
}

// Each round takes in the plane that lies highest above the last solution, with the best subset of the
// others. The value rises every time, so no set comes twice.
Minimax::Solution Minimax::solve() const {
  const Column<double> no_pull = Column<double>::Zero(curvature.rows());
  const auto value = [&](const Solution& one) { return one.level + one.step.dot(curvature * one.step) / 2; };
  Eigen::Index highest = 0;
  heights.maxCoeff(&highest);
  Solution best = on({static_cast<int>(highest)}, no_pull);
  for (bool has_risen = true; has_risen;) {
    (heights + slopes.transpose() * best.step).maxCoeff(&highest);
    if (std::ranges::count(best.active, highest) > 0) break;
    has_risen = false;
    const std::vector<int> before = best.active;
    for (unsigned long kept = 0; kept < 1UL << before.size(); ++kept) {
      std::vector<int> active{static_cast<int>(highest)};
      for (std::size_t n = 0; n < before.size(); ++n) {
        if ((kept >> n & 1) != 0) active.push_back(before[n]);
      }
      if (std::ssize(active) > curvature.rows() + 1) continue;
      Solution trial = on(active, no_pull);
      if (!std::ranges::all_of(trial.weights, [](double weight) { return weight > 0; }) ||
          !(value(trial) > value(best)))
        continue;
      best = std::move(trial);
      has_risen = true;
    }
  }
  return best;
}

}  // namespace lfmt::internal
