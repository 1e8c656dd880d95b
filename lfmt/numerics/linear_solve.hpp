#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>

#include "lfmt/numerics/kernels.hpp"
#include "lfmt/numerics/precision.hpp"

namespace lfmt::internal {

/// target += factor * source. The factor is copied, since it may be an entry of the target.
template <class Real>
// NOLINTNEXTLINE(performance-unnecessary-value-param)
[[gnu::always_inline]] inline void add_scaled(const Real factor, const Real* source, Real* target,
                                              int length) {
  if (factor == Real(0)) return;
  if constexpr (kIsDouble<Real>) {
    constexpr int kLongRow = 32;
    if (length >= kLongRow) {
      add_scaled_wide(factor, source, target, length);
      return;
    }
#pragma omp simd
    for (int n = 0; n < length; ++n) target[n] += factor * source[n];
  } else {
    using Row = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
    Eigen::Map<Row>(target, length) += Eigen::Map<const Row>(source, length) * factor;
  }
}

/// Gaussian elimination with partial pivoting, on arrays stored by rows. It stands in for Eigen's because
/// most systems here have fewer than ten unknowns, where that spends its time on set-up, and the others gain
/// from multiply_add.
template <class Real>
class Elimination {
 public:
  Elimination(Real* matrix, int size, Real* sides, int width)
      : matrix_(matrix), sides_(sides), size_(size), width_(width) {}

  void run() {
    // The factors are stored negated, so that every update is a sum. Doubles are updated a panel at a time.
    const int panel = kIsDouble<Real> && size_ > 8 ? (size_ > 48 ? 8 : 4) : size_;
    for (int first = 0; first < size_; first += panel) {
      const int last = std::min(first + panel, size_);
      for (int k = first; k < last; ++k) eliminate_column(k, last);
      for (int k = first; k < last; ++k) {
        for (int row = k + 1; row < last; ++row) {
          add_scaled(a(row)[k], a(k) + last, a(row) + last, size_ - last);
          add_scaled(a(row)[k], b(k), b(row), width_);
        }
      }
      update(last, size_, first, last, matrix_ + last, size_, size_ - last);
      update(last, size_, first, last, sides_, width_, width_);
    }
    for (int last = size_; last > 0; last -= panel) {
      const int first = std::max(last - panel, 0);
      for (int k = last - 1; k >= first; --k) {
        for (int n = 0; n < width_; ++n) b(k)[n] *= a(k)[k];
        for (int row = 0; row < k; ++row) a(row)[k] = -a(row)[k];
        for (int row = first; row < k; ++row) add_scaled(a(row)[k], b(k), b(row), width_);
      }
      update(0, first, first, last, sides_, width_, width_);
    }
  }

 private:
  [[nodiscard]] Real* a(std::ptrdiff_t row) const { return matrix_ + row * size_; }
  [[nodiscard]] Real* b(std::ptrdiff_t row) const { return sides_ + row * width_; }

  void eliminate_column(int k, int last) {
    using std::abs;
    int pivot = k;
    for (int row = k + 1; row < size_; ++row) {
      if (abs(a(row)[k]) > abs(a(pivot)[k])) pivot = row;
    }
    if (pivot != k) {
      std::swap_ranges(a(k), a(k + 1), a(pivot));
      std::swap_ranges(b(k), b(k + 1), b(pivot));
    }
    a(k)[k] = 1 / a(k)[k];
    for (int row = k + 1; row < size_; ++row) {
      a(row)[k] *= -a(k)[k];
      add_scaled(a(row)[k], a(k) + k + 1, a(row) + k + 1, last - k - 1);
    }
  }

  // Adds to rows `from` to `to` of an array the rows `first` to `last`, times the matrix's entries.
  void update(int from, int to, int first, int last, Real* array, std::ptrdiff_t stride, int length) const {
    if constexpr (kIsDouble<Real>) {
      if (from == to) return;
      multiply_add(to - from, last - first, length, {a(from) + first, size_, 1}, array + first * stride,
                   stride, array + from * stride, stride);
    }
  }

  Real* matrix_;
  Real* sides_;
  int size_;
  int width_;
};

/// Overwrites `sides` (size x width) with the solution of matrix * x = sides, and destroys `matrix`.
template <class Real>
void solve_in_place(Real* matrix, int size, Real* sides, int width) {
  Elimination<Real>(matrix, size, sides, width).run();
}

}  // namespace lfmt::internal
