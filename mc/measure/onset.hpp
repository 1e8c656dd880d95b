#pragma once

#include <functional>

#include "mc/measure/method.hpp"

namespace lfmt::mc::internal {

/// Where along a route an order sets in.
struct OnsetOfOrder {
  Estimate at;
  Estimate density;    ///< Of all species.
  Estimate steepness;  ///< About 1 / nu.
  bool is_continuous = false;
  double critical_range = 0;  ///< As in Border.
  int stage = 0;
};

/// Finds where the order decays with the exponent of a continuous transition, over ever greater lengths, and
/// extrapolates. That place tends to the transition whatever its order. The search starts between a
/// disordered and an ordered place, may go as far as `limits`, and stops at an error of `goal`. It also stops
/// if a decay is too steep for a continuous transition, and `is_jump` then finds a first-order one there.
std::optional<OnsetOfOrder> locate_onset(Method& method, const Ordering& ordering, int dimension,
                                         const Route& route, const std::array<double, 2>& start,
                                         const std::array<double, 2>& limits, double goal,
                                         const std::function<bool(const OnsetOfOrder&)>& is_jump = {});

}  // namespace lfmt::mc::internal
