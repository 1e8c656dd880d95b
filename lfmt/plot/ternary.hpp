#pragma once

#include <array>

#include "lfmt/figure.hpp"

namespace lfmt::internal {

/// Where two shares lie on the triangle of compositions. The third is what they leave, and has the corner at
/// the origin.
PlotPoint on_triangle(double first, double second);

/// The empty triangle, with lines at every tenth, and the names at the origin and at the two other corners.
Figure ternary_figure(const std::string& name, const std::array<std::string, 3>& corners);

}  // namespace lfmt::internal
