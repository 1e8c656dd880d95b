#pragma once

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <type_traits>

namespace lfmt::internal {

template <class Real>
inline constexpr bool kIsDouble = std::is_same_v<Real, double>;

/// The number that a user meant: 0.1 in a file is one tenth at any precision.
template <class Real>
Real from_decimal(double value) {
  if constexpr (kIsDouble<Real>) {
    return value;
  } else {
    return Real(fmt::format("{}", value));
  }
}

/// The relative rounding error.
template <class Real>
double rounding_error() {
  if constexpr (kIsDouble<Real>) {
    return std::numeric_limits<double>::epsilon();
  } else {
    return std::pow(10.0, -static_cast<double>(Real::default_precision()));
  }
}

/// The size of a number, roughly and cheaply.
template <class T>
double magnitude(const T& x) {
  return std::abs(static_cast<double>(x));
}

/// exp(x), without the slow path through numbers too small for a double.
template <class Real>
Real exp_or_zero(const Real& x) {
  using std::exp;
  if constexpr (kIsDouble<Real>) {
    if (x < -700) return 0;
  }
  return exp(x);
}

}  // namespace lfmt::internal
