#pragma once

#include <optional>

#include "lfmt/diagram/boundary.hpp"
#include "lfmt/phases/finder.hpp"

namespace lfmt::internal {

/// A boundary compared with all the known phases. Isotherms and lines accept a transition by this one test.
struct Assessment {
  Ranking ranking;  ///< On the boundary, or just on the ordered side of a continuous one.
  /// What is stable instead of one of the boundary's phases. If the ordered phase of a continuous boundary is
  /// its own rival, its order jumps.
  std::optional<Branch> rival{};
  std::optional<Problem> flaw{};  ///< Of the functional there. Modulation is in Boundary::modulated.

  [[nodiscard]] bool is_stable() const { return !rival; }
};

/// Also brings the boundary's `modulated`, and the ordered state of its onset, up to date. `suspects` are
/// rivals that have been seen nearby.
Assessment assess(PhaseFinder& finder, Boundary& boundary, const Phases<double>& suspects = {});

}  // namespace lfmt::internal
