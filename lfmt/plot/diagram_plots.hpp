#pragma once

#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/plot/planes.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// `styles` are as in `overlays`. No region beside one of the `unknown` lines gets a label there. The caller
/// adds what it likes, and then calls `unmirror`.
Figure plane_figure(const Diagram& diagram, const DiagramPlane& plane,
                    const std::vector<SimulationTable>& tables, const std::vector<Style>& styles = {},
                    const std::vector<Line>& unknown = {});

/// Sets the height, so that a long key above the frame does not flatten it.
void make_room_for_key(Figure& figure);

/// One side of a line, cut off where it leaves the range of temperatures.
Path project_line(const Line& line, int side, const DiagramPlane& plane);

Style anomaly_style(AnomalyKind kind);

/// If the plane shows them: those of the theory as lines, and measured ones as markers. Returns their points.
Path draw_anomalies(const std::vector<AnomalyLine>& lines, const DiagramPlane& plane, Figure& figure);

Style line_style(const Line& line);
Style point_style(const SpecialPoint& point);

}  // namespace lfmt::internal
