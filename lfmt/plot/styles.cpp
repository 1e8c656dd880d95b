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

PlotPoint share_of_frame(const Figure& figure, const PlotPoint& point) {
  const auto along = [](const Axis& axis, double value) {
    return (value - axis.min.value()) / (axis.max.value() - axis.min.value());
  };
  return {along(figure.x, point.x), along(figure.y, point.y)};
}

PlotPoint location_in_frame(const Figure& figure, const PlotPoint& share) {
  return {std::lerp(figure.x.min.value(), figure.x.max.value(), share.x),
          std::lerp(figure.y.min.value(), figure.y.max.value(), share.y)};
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
