#pragma once

#include <cstddef>

namespace lfmt::internal {

/// A matrix of doubles inside a larger array: element (i, j) is data[i * row_stride + j * column_stride].
struct Strided {
  const double* data;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
};

/// c += a b, with a of size rows x inner. The rows of b and c are contiguous, `b_stride` and `c_stride`
/// apart. This is the inner loop of every large sum and solution. Eigen would fix its vector width when
/// compiled; this takes the widest that the processor has when run.
void multiply_add(int rows, int inner, int columns, Strided a, const double* b, std::ptrdiff_t b_stride,
                  double* c, std::ptrdiff_t c_stride);

/// target += factor * source, with the same vectors. The call pays for rows of a few dozen entries.
void add_scaled_wide(double factor, const double* source, double* target, int length);

}  // namespace lfmt::internal
