#pragma once

#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/plot/planes.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// `styles` are as in `overlays`.
Figure plane_figure(const Diagram& diagram, const DiagramPlane& plane,
                    const std::vector<SimulationTable>& tables, const std::vector<Style>& styles = {});

/// One side of a line, cut off where it leaves the range of temperatures.
Path project_line(const Line& line, int side, const DiagramPlane& plane);

Style line_style(const Line& line);
Style point_style(const SpecialPoint& point);

}  // namespace lfmt::internal
