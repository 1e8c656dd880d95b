#pragma once

#include <vector>

#include "lfmt/diagram/trace.hpp"

namespace lfmt::internal {

/// Adds a trace, from hot to cold, split wherever its phases change sides.
void add_lines(PhaseFinder& finder, const Chart& chart, Trace trace, std::vector<Line>& lines);

Line spinodal_line(PhaseFinder& finder, const std::vector<Branch>& states);

}  // namespace lfmt::internal
