#pragma once

#include "lfmt/figure.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

/// The extent of some finite values.
struct Range {
  double low = kInfinity;
  double high = -kInfinity;

  void include(double value);
  [[nodiscard]] double span() const { return high - low; }
  /// Wider on each side by this fraction of its span. An empty range or a single value gets a span too.
  [[nodiscard]] Range padded(double fraction) const;
};

/// The usual width of a plot's frame, over its height.
inline constexpr double kFrameAspect = 1.3;

/// Between a figure's own units and fractions of its frame. Its axes must have both their limits.
PlotPoint share_of_frame(const Figure& figure, const PlotPoint& point);
PlotPoint location_in_frame(const Figure& figure, const PlotPoint& share);

inline constexpr const char* kDoubtfulColor = "#d55e00";

/// Colours that colour-blind readers can tell apart, and markers, in a cycle.
std::string series_color(std::size_t index);

Marker series_marker(std::size_t index);

}  // namespace lfmt::internal
