#include "lfmt/boxes/sparse_solver.hpp"

#include <Eigen/SparseCholesky>
#include <random>
#include <utility>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr int kNarrowSystem = 40;     // Up to this width, factors cost less than iterations.
constexpr int kWidestFactors = 1200;  // Past this width, they take minutes and gigabytes.
constexpr int kIterationsBeforeFactors = 1500;
constexpr int kMostIterations = 20000;

}  // namespace

Column<double> Sparsity::multiply(const Column<double>& values, const Column<double>& vector) const {
  Column<double> product(rows());
  for (int row = 0; row < rows(); ++row) {
    double sum = 0;
    for (int place = starts[row]; place < starts[row + 1]; ++place)
      sum += values[place] * vector[columns[place]];
    product[row] = sum;
  }
  return product;
}

struct SparseSolver::Factors {
  Eigen::SparseMatrix<double> matrix;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> cholesky;
};

SparseSolver::SparseSolver(const Sparsity& sparsity, int width)
    : sparsity_(&sparsity), width_(width), direct_(width <= kNarrowSystem) {}

SparseSolver::~SparseSolver() = default;

void SparseSolver::set_matrix(Column<double> values) {
  values_ = std::move(values);
  factors_are_current_ = false;
}

Definiteness SparseSolver::solve(Column<double>& side, double tolerance) {
  if (!direct_) {
    const Definiteness outcome = iterate(side, tolerance, false);
    if (!direct_) return outcome;
  }
  const Definiteness outcome = factorise();
  if (outcome == Definiteness::kPositive) side = factors_->cholesky.solve(side).eval();
  return outcome;
}

// While every curvature that conjugate gradients meet is positive, the part of the residual along an
// eigenvector of negative eigenvalue cannot shrink. So if a random side is solved to 1e-10, there is no such
// eigenvector, but for a chance of about 1e-10 times the root of the size.
Definiteness SparseSolver::definiteness() {
  if (!direct_) {
    Column<double> side = random_side();
    const Definiteness outcome = iterate(side, 1e-10, true);
    if (!direct_) return outcome;
  }
  return factorise();
}

Column<double> SparseSolver::random_side() const {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): results must be repeatable
  Column<double> side(sparsity_->rows());
  for (int row = 0; row < side.size(); ++row) {
    const double uniform = static_cast<double>(random()) / std::mt19937::max();
    side[row] = (uniform - 0.5) * std::sqrt(std::abs(values_[sparsity_->diagonal[row]]));
  }
  return side;
}

// Conjugate gradients, preconditioned by the diagonal. The residual is measured by its largest entry, or if
// `weighted` in the preconditioner's norm.
Definiteness SparseSolver::iterate(Column<double>& side, double tolerance, bool weighted) {
  Column<double> scale(side.size());
  for (int row = 0; row < side.size(); ++row) scale[row] = 1 / values_[sparsity_->diagonal[row]];
  if (!(scale.array() > 0).all()) return Definiteness::kNotPositive;

  Column<double> solution = Column<double>::Zero(side.size());
  Column<double> residual = side;
  Column<double> direction = scale.cwiseProduct(residual);
  double norm = residual.dot(direction);
  const auto error = [&] { return weighted ? std::sqrt(norm) : residual.cwiseAbs().maxCoeff(); };
  const double goal = tolerance * error();
  const bool may_factorise = width_ <= kWidestFactors;
  for (int iteration = 0; error() > goal && norm > 0; ++iteration) {
    if (iteration == (may_factorise ? kIterationsBeforeFactors : kMostIterations)) {
      direct_ = may_factorise;
      return Definiteness::kUndecided;
    }
    checkpoint();
    const Column<double> force = sparsity_->multiply(values_, direction);
    const double curvature = direction.dot(force);
    if (!(curvature > 0)) return Definiteness::kNotPositive;
    solution += norm / curvature * direction;
    residual -= norm / curvature * force;
    const double last_norm = std::exchange(norm, residual.dot(scale.cwiseProduct(residual)));
    direction = scale.cwiseProduct(residual) + norm / last_norm * direction;
  }
  side = solution;
  return Definiteness::kPositive;
}

Definiteness SparseSolver::factorise() {
  if (!factors_) {
    factors_ = std::make_unique<Factors>();
    Eigen::SparseMatrix<double>& matrix = factors_->matrix;
    matrix = Eigen::Map<const Eigen::SparseMatrix<double>>(sparsity_->rows(), sparsity_->rows(),
                                                           values_.size(), sparsity_->starts.data(),
                                                           sparsity_->columns.data(), values_.data());
    matrix.coeffs().setOnes();
    factors_->cholesky.analyzePattern(matrix);
  }
  if (!std::exchange(factors_are_current_, true)) {
    factors_->matrix.coeffs() = values_;
    factors_->cholesky.factorize(factors_->matrix);
  }
  return factors_->cholesky.info() == Eigen::Success ? Definiteness::kPositive : Definiteness::kNotPositive;
}

}  // namespace lfmt::internal
