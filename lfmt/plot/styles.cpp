#include "lfmt/plot/styles.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace lfmt::internal {

void Range::include(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

Range Range::padded(double fraction) const {
  if (low > high) return {0, 1};
  const double margin =
      span() > 1e-6 * std::abs(high) ? fraction * span() : (high == 0 ? 1 : std::abs(high) / 2);
  return {low - margin, high + margin};
}

std::string series_color(std::size_t index) {
  // The palette of Okabe and Ito.
  constexpr std::array kColors{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
  return kColors[index % kColors.size()];
}

Marker series_marker(std::size_t index) {
  constexpr std::array kMarkers{Marker::kCircle,  Marker::kSquare,           Marker::kTriangle,
                                Marker::kDiamond, Marker::kInvertedTriangle, Marker::kPentagon};
  return kMarkers[index % kMarkers.size()];
}

}  // namespace lfmt::internal
