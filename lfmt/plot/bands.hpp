#pragma once

#include "lfmt/plot/planes.hpp"

namespace lfmt::internal {

inline constexpr const char* kBandColor = "#cfe3f5";

/// Shades the uncertainty of each line that has one. Only its part across the drawn line widens the band,
/// since a shift along a line leaves the line where it is. Near a top or a critical point, the band is at
/// least as high as that point's temperature is uncertain. Each point that is not doubtful gets a pale bar.
void shade_uncertainties(const Diagram& diagram, const DiagramPlane& plane, Figure& figure);

}  // namespace lfmt::internal
