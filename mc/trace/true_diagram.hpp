#pragma once

#include "mc/trace/laboratory.hpp"

namespace lfmt::mc::internal {

/// A range of mu that is open between two temperatures.
struct OpenRegion {
  std::array<double, 2> beta{};
  OpenRange range;
  std::optional<double> measured_at{};        ///< The beta of that range, unless it holds for all of them.
  std::array<double, 2> densities{NAN, NAN};  ///< Between which it lies there.
};

/// Mu is counted from Crystal::mu_origin.
struct TrueDiagram {
  std::vector<Cut> cuts;  ///< By rising beta. It lacks those that were not settled beside a special point.
  std::vector<TrueLine> lines;
  std::vector<TruePoint> points;
  std::vector<OpenRegion> open;
};

/// Measures the isotherms that are asked for, joins their transitions into lines, and adds isotherms wherever
/// lines begin or end, until those points are placed.
TrueDiagram trace_diagram(Laboratory& laboratory, const std::vector<CutRequest>& first);

}  // namespace lfmt::mc::internal
