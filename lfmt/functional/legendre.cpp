#include "lfmt/functional/legendre.hpp"

#include "lfmt/numerics/linear_solve.hpp"

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

CavityTransform::CavityTransform(const CavitySet& set, const Block& block)
    : set_(&set),
      block_(&block),
      padded_fields_(Column<double>::Zero(block.columns())),
      mean_(block.columns() - 1),
      step_(mean_.size()),
      covariance_(mean_.size(), mean_.size()),
      stiffness_(mean_.size(), mean_.size()) {}

void CavityTransform::evaluate(double beta, const Eigen::Ref<const Column<double>>& fields) {
  padded_fields_.tail(fields.size()) = fields;
  probabilities_.update(*set_, *block_, beta, 0, padded_fields_.data());
  mean_.setZero();
  covariance_.setZero();
  for (int row = 0; row < block_->rows(); ++row) {
    const auto groups = block_->occupied[row].subspan(1);
    for (const auto& [column, number] : groups) {
      const double weight = probabilities_.value[row] * number;
      mean_[column - 1] += weight;
      for (const auto& other : groups) covariance_(other.column - 1, column - 1) += weight * other.value;
    }
  }
  for (int column = 0; column < mean_.size(); ++column) covariance_.col(column) -= mean_[column] * mean_;
}

void CavityTransform::solve_covariance(double* sides, int width) {
  factors_ = covariance_;
  for (int n = 0; n < mean_.size(); ++n) {
    if (padded_fields_[n + 1] == -kInfinity) factors_(n, n) = 1;
  }
  solve_in_place(factors_.data(), count(mean_), sides, width);
}

const Matrix<double>& CavityTransform::stiffness() {
  stiffness_.setIdentity();
  solve_covariance(stiffness_.data(), count(mean_));
  return stiffness_;
}

std::optional<double> CavityTransform::free_energy(double beta, const Column<double>& occupancies,
                                                   Eigen::Ref<Column<double>> fields, double last_step) {
  constexpr int kMaxSteps = 300;
  constexpr double kLongestStep = 2;  // In a field. Further out, Newton's quadratic model means nothing.
  const int size = count(occupancies);
  for (int n = 0; n < size; ++n) {
    if (occupancies[n] == 0) fields[n] = -kInfinity;
  }
  double best = -kInfinity;
  for (int iteration = 0; iteration < kMaxSteps; ++iteration) {
    constexpr int kFewRows = 100;  // A step with no more is too short to read the clock in.
    if (block_->rows() > kFewRows) checkpoint();
    evaluate(beta, fields);
    double value = -log_partition();
    for (int n = 0; n < size; ++n) value += occupancies[n] > 0 ? fields[n] * occupancies[n] : 0;
    if (value < best - 1e-12 * (1 + std::abs(log_partition()))) {
      step_ /= 2;
      fields -= step_;
      continue;
    }
    best = value;
    step_ = occupancies - mean_;
    if ((step_.array().abs() <= 1e-15 * occupancies.array()).all()) return value;
    solve_covariance(step_.data(), 1);
    const double gain = step_.dot(occupancies - mean_) / 2;
    if (!std::isfinite(gain) || gain < 0) break;
    const double length = step_.cwiseAbs().maxCoeff();
    if (length > kLongestStep) step_ *= kLongestStep / length;
    fields += step_;
    if (length < last_step) return value + gain;
  }
  return std::nullopt;
}

std::optional<CavityFreeEnergy> free_energy(const Functional& functional, double beta,
                                            const Column<double>& occupancies) {
  const int variables = functional.variable_count;
  if ((occupancies.array() <= 0).any()) return std::nullopt;
  CavityFreeEnergy total{0, Column<double>::Zero(variables), Matrix<double>::Zero(variables, variables),
                         Column<double>::Zero(functional.columns())};
  for (const Term& term : functional.terms) {
    const int size = term.block->columns() - 1;
    Matrix<double> spread = Matrix<double>::Zero(size, variables);  // From variables to the block's columns.
    for (int n = 0; n < size; ++n) {
      spread(n, functional.variable_of_column[term.first_column + n + 1]) =
          term.block->groups_in_column[n + 1];
    }
    CavityTransform transform(*functional.set, *term.block);
    Column<double> fields = Column<double>::Zero(size);
    const auto value = transform.free_energy(beta, spread.lazyProduct(occupancies), fields, 1e-11);
    if (!value) return std::nullopt;
    const double weight = static_cast<double>(term.weight) / static_cast<double>(functional.norm());
    total.value += weight * *value;
    total.gradient += weight * spread.transpose().lazyProduct(fields);
    const Matrix<double> response = transform.stiffness().lazyProduct(spread);
    total.hessian += weight * spread.transpose().lazyProduct(response);
    total.fields.segment(term.first_column + 1, size) = fields;
  }
  return total;
}

}  // namespace lfmt::internal
