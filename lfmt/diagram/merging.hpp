#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lfmt/diagram/boundary.hpp"
#include "lfmt/phases/finder.hpp"

namespace lfmt::internal {

/// A quantity whose zero ends a line: the order that one of its phases has over a phase of higher symmetry,
/// or the difference between two phases of one symmetry. It is linear in the fields, so it also measures
/// order among rare defects.
struct OrderParameter {
  std::array<Column<double>, 2> weights;  ///< On the fields of each phase; empty for one that does not count.
  int phase = 0;
  const Functional* parent = nullptr;         ///< Null for a difference.
  const std::vector<int>* columns = nullptr;  ///< As in Onset.

  /// Where it was made, this is the largest difference in a field.
  [[nodiscard]] double operator()(const Phases<double>& phases) const;

  /// The stationary state of the parent that is nearest to the phase.
  [[nodiscard]] std::optional<Branch> parent_state(const Phases<double>& phases) const;
};

/// Those of a boundary, against all the known symmetries; the highest symmetry first and a difference last.
std::vector<OrderParameter> order_parameters(PhaseFinder& finder, const Boundary& boundary);

struct VanishingPoint {
  Phases<double> phases;  ///< Extrapolated, and so not quite stationary.
  double exponent = 0;    ///< The distance from the point grows as this power of the order parameter.
};

/// The point at which an order parameter vanishes on a line, whatever meets there. The equations are singular
/// at that point, but beta, mu and all fields are analytic in the order parameter m. They are solved for at
/// ever smaller m, and extrapolated to m = 0 by Neville's scheme. Nothing if that does not converge.
std::optional<VanishingPoint> vanishing_point(const Chart& chart, const Boundary& start,
                                              const OrderParameter& order);

}  // namespace lfmt::internal
