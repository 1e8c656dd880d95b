#pragma once

#include <Eigen/Core>
#include <complex>

// Eigen's decompositions are slow to compile, so they are instantiated once, behind these functions.

namespace lfmt::internal {

template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;
template <class T>
using RowMatrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
template <class T>
using Column = Eigen::Matrix<T, Eigen::Dynamic, 1>;

bool is_positive_definite(const Matrix<double>& matrix);

/// The least eigenvalue of a symmetric matrix relative to a positive definite one; NaN if that is not.
double least_ratio(const Matrix<double>& matrix, const Matrix<double>& metric);

/// The same, but `ceiling` if it is no lower than that, which is quicker to tell. Complex ones are Hermitian.
double least_ratio(const Matrix<double>& matrix, const Matrix<double>& metric, double ceiling);
double least_ratio(const Matrix<std::complex<double>>& matrix, const Matrix<std::complex<double>>& metric,
                   double ceiling);

}  // namespace lfmt::internal
