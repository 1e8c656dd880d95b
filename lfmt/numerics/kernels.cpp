#include "lfmt/numerics/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lfmt/numerics/kernels.cpp"
#include <hwy/foreach_target.h>
// Highway's operations must follow the header that compiles this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lfmt::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Four rows of c, two vectors wide, stay in registers while the inner index runs.
template <class D>
HWY_INLINE void four_rows(D d, int inner, Strided a, const double* b, std::ptrdiff_t b_stride, double* c,
                          std::ptrdiff_t c_stride) {
  const std::size_t lanes = hn::Lanes(d);
  auto c00 = hn::Zero(d), c01 = c00, c10 = c00, c11 = c00;  // NOLINT(readability-isolate-declaration)
  auto c20 = c00, c21 = c00, c30 = c00, c31 = c00;          // NOLINT(readability-isolate-declaration)
  for (int k = 0; k < inner; ++k, b += b_stride, a.data += a.column_stride) {
    const auto b0 = hn::LoadU(d, b);
    const auto b1 = hn::LoadU(d, b + lanes);
    const auto add = [&](int row, auto& left, auto& right) HWY_ATTR {
      const auto factor = hn::Set(d, a.data[row * a.row_stride]);
      left = hn::MulAdd(factor, b0, left);
      right = hn::MulAdd(factor, b1, right);
    };
    add(0, c00, c01);
    add(1, c10, c11);
    add(2, c20, c21);
    add(3, c30, c31);
  }
  const auto store = [&](int row, auto left, auto right) HWY_ATTR {
    double* const target = c + row * c_stride;
    hn::StoreU(hn::Add(left, hn::LoadU(d, target)), d, target);
    hn::StoreU(hn::Add(right, hn::LoadU(d, target + lanes)), d, target + lanes);
  };
  store(0, c00, c01);
  store(1, c10, c11);
  store(2, c20, c21);
  store(3, c30, c31);
}

template <class D>
HWY_INLINE void one_row(D d, int inner, Strided a, const double* b, std::ptrdiff_t b_stride, double* c) {
  auto sum = hn::LoadU(d, c);
  for (int k = 0; k < inner; ++k) {
    sum = hn::MulAdd(hn::Set(d, a.data[k * a.column_stride]), hn::LoadU(d, b + k * b_stride), sum);
  }
  hn::StoreU(sum, d, c);
}

// Takes strips of columns that are two vectors of `d` wide, from `column` on. Returns where it stopped.
template <class D>
HWY_INLINE int strips(D d, int column, int rows, int inner, int columns, Strided a, const double* b,
                      std::ptrdiff_t b_stride, double* c, std::ptrdiff_t c_stride) {
  const int lanes = static_cast<int>(hn::Lanes(d));
  for (; column + 2 * lanes <= columns; column += 2 * lanes) {
    for (int row = 0; row < rows;) {
      const Strided part{a.data + row * a.row_stride, a.row_stride, a.column_stride};
      double* const target = c + row * c_stride + column;
      if (row + 4 <= rows) {
        four_rows(d, inner, part, b + column, b_stride, target, c_stride);
        row += 4;
      } else {
        one_row(d, inner, part, b + column, b_stride, target);
        one_row(d, inner, part, b + column + lanes, b_stride, target + lanes);
        ++row;
      }
    }
  }
  return column;
}

void multiply_add_here(int rows, int inner, int columns, Strided a, const double* b, std::ptrdiff_t b_stride,
                       double* c, std::ptrdiff_t c_stride) {
  const hn::CappedTag<double, 1> single;
  int column = strips(hn::ScalableTag<double>(), 0, rows, inner, columns, a, b, b_stride, c, c_stride);
  column = strips(hn::CappedTag<double, 2>(), column, rows, inner, columns, a, b, b_stride, c, c_stride);
  column = strips(single, column, rows, inner, columns, a, b, b_stride, c, c_stride);
  for (int row = 0; row < rows && column < columns; ++row) {
    one_row(single, inner, {a.data + row * a.row_stride, 0, a.column_stride}, b + column, b_stride,
            c + row * c_stride + column);
  }
}

void add_scaled_here(double factor, const double* source, double* target, int length) {
  const hn::ScalableTag<double> d;
  const int lanes = static_cast<int>(hn::Lanes(d));
  int n = 0;
  for (; n + lanes <= length; n += lanes)
    hn::StoreU(hn::MulAdd(hn::Set(d, factor), hn::LoadU(d, source + n), hn::LoadU(d, target + n)), d,
               target + n);
  for (; n < length; ++n) target[n] += factor * source[n];
}

}  // namespace lfmt::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lfmt::internal {

HWY_EXPORT(multiply_add_here);
HWY_EXPORT(add_scaled_here);

void add_scaled_wide(double factor, const double* source, double* target, int length) {
  HWY_DYNAMIC_DISPATCH(add_scaled_here)(factor, source, target, length);
}

void multiply_add(int rows, int inner, int columns, Strided a, const double* b, std::ptrdiff_t b_stride,
                  double* c, std::ptrdiff_t c_stride) {
  HWY_DYNAMIC_DISPATCH(multiply_add_here)(rows, inner, columns, a, b, b_stride, c, c_stride);
}

}  // namespace lfmt::internal
#endif
