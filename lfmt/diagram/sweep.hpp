#pragma once

#include "lfmt/diagram/network.hpp"

namespace lfmt::internal {

struct SweepOptions {
  double stride = 0;  ///< The longest step along a line.
  /// Whether to end with the first band that has a problem, since other cavities will take over.
  bool stops_at_problem = false;
  /// Asked before each band. If it says no, the sweep ends as if the time had run out.
  std::function<bool()> may_go_on{};
  std::vector<Boundary> seeds{};  ///< Points of lines that are known to cross the window.
};

/// Builds a diagram from hot to cold, one band of temperatures at a time.
///
/// The lines are followed to the cold edge of the band. An isotherm there tests them, probes for phases that
/// are not yet known, and seeds the lines that are missing. Then the band checks itself: every special point
/// must obey the phase rule, and between any two events the lines must form a chain from the lowest mu to the
/// highest. Where they do not, another isotherm decides. A phase that is found late cuts only the lines that
/// it makes metastable.
///
/// If the time runs out, the result is what has been found.
Network sweep(PhaseFinder& finder, const Chart& chart, const SweepOptions& options);

}  // namespace lfmt::internal
