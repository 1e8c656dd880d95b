#include "lfmt/numerics/linear_programme.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

#include "lfmt/numerics/dense.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

// Mehrotra's predictor and corrector (Nocedal and Wright, Numerical Optimization, section 14.2). An interior
// method does not mind that these programmes are highly degenerate.

namespace {

constexpr int kMaxInteriorSteps = 60;
constexpr double kLeastGap = 1e-13;
constexpr double kShareOfStep = 0.995;
constexpr double kRidge = 1e-13;  // Of each diagonal entry, for the dependent constraints.

double step_to_boundary(const Column<double>& from, const Column<double>& change) {
  double step = 1 / kShareOfStep;
  for (int n = 0; n < from.size(); ++n) step = change[n] < 0 ? std::min(step, -from[n] / change[n]) : step;
  return kShareOfStep * step;
}

}  // namespace

std::vector<double> dual_solution(const SparseRows<double>& columns, const std::vector<double>& b,
                                  const std::vector<double>& c) {
  const int size = columns.rows();
  const int constraints = static_cast<int>(b.size());
  const auto times_a = [&](const Column<double>& x) {
    Column<double> product = Column<double>::Zero(constraints);
    for (int n = 0; n < size; ++n) {
      for (const auto& [row, value] : columns[n]) product[row] += value * x[n];
    }
    return product;
  };
  const auto times_transpose = [&](const Column<double>& y) {
    Column<double> product = Column<double>::Zero(size);
    for (int n = 0; n < size; ++n) {
      for (const auto& [row, value] : columns[n]) product[n] += value * y[row];
    }
    return product;
  };

  const Column<double> cost = Column<double>::Map(c.data(), size);
  const double scale = 1 + cost.cwiseAbs().maxCoeff();
  Column<double> x = Column<double>::Ones(size);
  Column<double> slack = Column<double>::Constant(size, scale);
  Column<double> y = Column<double>::Zero(constraints);
  for (int step = 0; step < kMaxInteriorSteps && x.dot(slack) > kLeastGap * scale; ++step) {
    checkpoint();
    const Column<double> ratio = x.cwiseQuotient(slack);
    Matrix<double> normal = Matrix<double>::Zero(constraints, constraints);
    for (int n = 0; n < size; ++n) {
      for (const auto& first : columns[n]) {
        for (const auto& second : columns[n])
          normal(second.column, first.column) += ratio[n] * first.value * second.value;
      }
    }
    normal.diagonal() *= 1 + kRidge;
    const Eigen::LLT<Matrix<double>> factors(normal);
    if (factors.info() != Eigen::Success) break;

    const Column<double> primal = Column<double>::Map(b.data(), constraints) - times_a(x);
    const Column<double> dual = cost - times_transpose(y) - slack;
    Column<double> dx = Column<double>::Zero(size);
    Column<double> ds = dx;
    Column<double> dy;
    double target = 0;
    for (const bool is_predictor : {true, false}) {
      const Column<double> pull = ((target - dx.array() * ds.array()) / slack.array()).matrix() - x;
      dy = factors.solve(primal + times_a(ratio.cwiseProduct(dual) - pull));
      ds = dual - times_transpose(dy);
      dx = pull - ratio.cwiseProduct(ds);
      if (!is_predictor) break;
      const double gap = (x + step_to_boundary(x, dx) * dx).dot(slack + step_to_boundary(slack, ds) * ds);
      target = std::pow(gap / x.dot(slack), 3) * x.dot(slack) / size;
    }
    if (!dy.allFinite()) break;
    x += step_to_boundary(x, dx) * dx;
    const double share = step_to_boundary(slack, ds);
    y += share * dy;
    slack += share * ds;
  }
  return {y.begin(), y.end()};
}

}  // namespace lfmt::internal
