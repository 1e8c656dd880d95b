#pragma once

#include <vector>

#include "lfmt/plot/planes.hpp"
#include "lfmt/plot/region_labels.hpp"

namespace lfmt::internal {

/// The point at `beta` on the chord between two points of a line.
LinePoint interpolate(const LinePoint& a, const LinePoint& b, double beta);

/// Points all over the plane, each with its phase or pair of phases. The lines that cross an isotherm tell
/// which phase lies between them; where they disagree, as in an incomplete diagram, there are no samples.
std::vector<RegionSample> sample_regions(const Diagram& diagram, const DiagramPlane& plane);

}  // namespace lfmt::internal
