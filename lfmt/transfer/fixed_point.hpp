#pragma once

#include "lfmt/transfer/corners.hpp"

namespace lfmt::internal {

struct CornerAim {
  double cutoff = 0;  ///< As in Corners::step.
  double most_steps = 0;
  double most_operations = 0;
};

/// Where the steps of corner transfer matrices have led.
struct FixedPoint {
  /// Nothing if the matrices oscillate or mix ordered states, since the period cannot hold the order.
  std::optional<CornerAverages> averages{};
  bool has_converged = false;
  double pressure_error = 0;
  double density_error = 0;
  double correlation_steps = 0;   ///< The correlation length in steps, along the axis where it is shorter;
  double correlation_length = 0;  ///< and the longer one, in the unit of the lattice vectors.
  double operations = 0;
  bool is_limited_by_truncation = false;  ///< More of `density_error` comes from that than from the steps.
};

/// Steps until the densities have stopped changing, with Aitken's extrapolation of a slow mode.
FixedPoint find_fixed_point(const Crystal& crystal, Corners& corners, const CornerAim& aim);

/// How far the densities of a fixed point would move with a lower cutoff. Near a critical point the
/// truncation shortens the correlations, and so hides its own error. It moves the matrices, and adds to the
/// operations.
double change_at_cutoff(Corners& corners, double cutoff, FixedPoint& point);

}  // namespace lfmt::internal
