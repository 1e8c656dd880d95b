#include "lfmt/numerics/dense.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <limits>

namespace lfmt::internal {
namespace {

template <class T>
double least_generalised_eigenvalue(const Matrix<T>& matrix, const Matrix<T>& metric) {
  const Eigen::LLT<Matrix<T>> root(metric);
  if (root.info() != Eigen::Success || !matrix.allFinite()) return std::numeric_limits<double>::quiet_NaN();
  Matrix<T> relative = matrix;
  root.matrixL().solveInPlace(relative);
  relative.adjointInPlace();
  root.matrixL().solveInPlace(relative);
  const Eigen::SelfAdjointEigenSolver<Matrix<T>> solver(relative, Eigen::EigenvaluesOnly);
  return solver.info() == Eigen::Success ? solver.eigenvalues()[0] : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

bool is_positive_definite(const Matrix<double>& matrix) {
  return matrix.allFinite() && matrix.llt().info() == Eigen::Success;
}

double least_ratio(const Matrix<double>& matrix, const Matrix<double>& metric) {
  return least_generalised_eigenvalue(matrix, metric);
}

double least_ratio(const Matrix<double>& matrix, const Matrix<double>& metric, double ceiling) {
  return is_positive_definite(matrix - ceiling * metric) ? ceiling : least_ratio(matrix, metric);
}

double least_ratio(const Matrix<std::complex<double>>& matrix, const Matrix<std::complex<double>>& metric,
                   double ceiling) {
  const Matrix<std::complex<double>> shifted = matrix - ceiling * metric;
  if (shifted.allFinite() && shifted.llt().info() == Eigen::Success) return ceiling;
  return least_generalised_eigenvalue(matrix, metric);
}

}  // namespace lfmt::internal
