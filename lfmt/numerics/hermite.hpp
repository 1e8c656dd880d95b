#pragma once

#include <array>
#include <cmath>

namespace lfmt::internal {

/// Hermite's cubic, which has these values and slopes where `way` is 0 and 1.
inline double hermite(const std::array<double, 2>& values, const std::array<double, 2>& slopes, double way) {
  const double rise = values[1] - values[0];
  return values[0] + way * rise + way * (1 - way) * std::lerp(slopes[0] - rise, rise - slopes[1], way);
}

}  // namespace lfmt::internal
