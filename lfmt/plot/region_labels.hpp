#pragma once

#include <string>
#include <vector>

#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// A point that is known to lie in a region.
struct RegionSample {
  std::string name;
  PlotPoint point;
  bool optional = false;   ///< The region goes without a label if there is no room for one.
  bool may_repeat = true;  ///< False if parts of one region may lack the samples that would join them.
};

inline constexpr const char* kLeaderColor = "#707070";

/// Labels each region at the sample with the most room around it, or beside it with a short leader. A name
/// that finds no such location goes to the key, under a number.
/// The figure's axes must have both their limits.
void label_regions(Figure& figure, const std::vector<RegionSample>& samples,
                   const std::vector<Path>& boundaries, const Path& clutter);

}  // namespace lfmt::internal
