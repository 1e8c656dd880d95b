#pragma once

#include "lfmt/figure.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

/// The extent of some finite values.
struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double value);
  [[nodiscard]] double span() const { return high - low; }
  /// Wider on each side by this fraction of its span. An empty range or a single value gets a span too.
  [[nodiscard]] Range padded(double fraction) const;
};

/// Colours that colour-blind readers can tell apart, and markers, in a cycle.
std::string series_color(std::size_t index);

Marker series_marker(std::size_t index);

}  // namespace lfmt::internal
