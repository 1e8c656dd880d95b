#include "lfmt/transfer/arnoldi.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/numerics/dense.hpp"

namespace lfmt::internal {

namespace {

using Complex = std::complex<double>;

constexpr int kMaxBasis = 80;
constexpr int kMaxRestarts = 6;
constexpr double kLeadOfPositive = 1e-6;
constexpr double kExhausted = 1e-14;  // The share of a product that is left when the space holds no more.

Eigen::Map<Column<Complex>> column_of(ComplexVector& vector) { return {vector.data(), std::ssize(vector)}; }

}  // namespace

Arnoldi::Arnoldi(ComplexVector start, int wanted, double tolerance)
    : tolerance_(tolerance),
      is_real_(std::ranges::all_of(start, [](const Complex& z) { return z.imag() == 0; })),
      values_(wanted) {
  begin(std::move(start));
}

void Arnoldi::begin(ComplexVector start) {
  const double norm = column_of(start).norm();
  is_done_ = has_converged_ = norm == 0;
  if (norm > 0) column_of(start) /= norm;
  basis_ = {std::move(start)};
  columns_.clear();
  next_assessment_ = 6;
}

void Arnoldi::extend(ComplexVector product) {
  auto vector = column_of(product);
  const double before = vector.norm();
  ComplexVector& column = columns_.emplace_back(basis_.size() + 1);
  // Gram and Schmidt's method, a second time if the first has cancelled most digits.
  double norm = before;
  for (int pass = 0; pass < 2 && (pass == 0 || norm < before / 100); ++pass) {
    for (std::size_t n = 0; n < basis_.size(); ++n) {
      const Complex overlap = column_of(basis_[n]).dot(vector);
      vector -= overlap * column_of(basis_[n]);
      column[n] += overlap;
    }
    norm = vector.norm();
  }
  column.back() = norm;
  const int size = static_cast<int>(basis_.size());
  if (!std::isfinite(norm)) {
    is_done_ = true;
    return;
  }
  const bool is_exhausted = norm <= kExhausted * before || size == vector.size();
  if (is_exhausted || size >= std::min(next_assessment_, kMaxBasis))
    assess(is_exhausted ? 0 : norm, size == kMaxBasis);
  if (is_done_) return;
  if (size == kMaxBasis) {
    is_done_ = ++restarts_ > kMaxRestarts;
    if (!is_done_) begin(restart_);
    return;
  }
  vector /= norm;
  basis_.push_back(std::move(product));
}

void Arnoldi::assess(double next_norm, bool is_last) {
  const int size = static_cast<int>(basis_.size());
  next_assessment_ = size + 2 + size / 8;
  Matrix<Complex> hessenberg = Matrix<Complex>::Zero(size, size);
  for (int k = 0; k < size; ++k) {
    for (int n = 0; n < std::min(size, k + 2); ++n) hessenberg(n, k) = columns_[k][n];
  }
  const Eigen::ComplexEigenSolver<Matrix<Complex>> solver(hessenberg);
  if (solver.info() != Eigen::Success) {
    is_done_ = true;
    has_converged_ = false;
    return;
  }
  // In an ordered phase several have one magnitude, and the positive one leads.
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](int n) {
    return std::abs(solver.eigenvalues()[n]) + kLeadOfPositive * solver.eigenvalues()[n].real();
  });
  order.resize(std::min(order.size(), values_.size()));
  has_converged_ = true;
  for (std::size_t n = 0; n < order.size(); ++n) {
    values_[n] = solver.eigenvalues()[order[n]];
    has_converged_ = has_converged_ && next_norm * std::abs(solver.eigenvectors()(size - 1, order[n])) <=
                                           tolerance_ * std::abs(values_[0]);
  }
  is_done_ = has_converged_;
  if (!is_done_ && !is_last) return;

  restart_.assign(basis_[0].size(), 0);
  std::ranges::reverse(order);
  for (const int n : order) {
    leading_.assign(basis_[0].size(), 0);
    const Complex first = solver.eigenvectors()(0, n);
    const Complex phase = first == 0.0 ? 1 : std::abs(first) / first;
    for (int k = 0; k < size; ++k) {
      const Complex share = phase * solver.eigenvectors()(k, n);
      column_of(leading_) += (is_real_ ? share.real() : share) * column_of(basis_[k]);
    }
    column_of(restart_) += column_of(leading_);
  }
}

}  // namespace lfmt::internal
