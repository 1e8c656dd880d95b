#pragma once

#include <cmath>

namespace lfmt::internal {

/// A number with its standard error. The operators take the errors of their operands as independent.
struct Uncertain {
  double mean = 0;
  double error = 0;

  [[nodiscard]] bool is_known() const { return std::isfinite(mean); }
};

inline constexpr Uncertain kUnknownValue{NAN, NAN};

inline Uncertain operator+(const Uncertain& a, const Uncertain& b) {
  return {a.mean + b.mean, std::hypot(a.error, b.error)};
}
inline Uncertain operator-(const Uncertain& a, const Uncertain& b) {
  return {a.mean - b.mean, std::hypot(a.error, b.error)};
}
inline Uncertain operator*(double factor, const Uncertain& a) {
  return {factor * a.mean, std::abs(factor) * a.error};
}

/// The weighted mean of two independent measurements of one number. Either may be unknown.
inline Uncertain combined(const Uncertain& a, const Uncertain& b) {
  if (!a.is_known() || !b.is_known()) return a.is_known() ? a : b;
  const double both = std::hypot(a.error, b.error);
  if (both == 0) return a;
  return {std::lerp(a.mean, b.mean, std::pow(a.error / both, 2)), a.error * (b.error / both)};
}

}  // namespace lfmt::internal
