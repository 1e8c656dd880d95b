#pragma once

#include <optional>
#include <vector>

#include "lfmt/diagram/merging.hpp"

namespace lfmt::internal {

/// In the chart. The order shows in the pressure only this far past a point at which it changes.
inline constexpr double kUnseenStretch = 5e-3;

inline Condition<double> on_axis(const ParticleHole& symmetry) {
  return on_line<double>({0, symmetry.axis(1), -1});
}

/// A special point.
struct Junction {
  PointKind kind = PointKind::kTriple;
  Phases<double> phases;  ///< The distinct states there.
  std::vector<std::pair<int, Onset>>
      onsets{};        ///< The orders that set in there, each from one of the phases.
  bool solved = true;  ///< False if it was only closed in on.

  [[nodiscard]] const Branch& state() const { return phases.front(); }

  /// The boundaries through the point whose equations are regular there. Half of each may be metastable.
  [[nodiscard]] std::vector<Boundary> boundaries() const;

  /// Whether the point lies on the axis of half a chart, which then holds only some of its lines.
  [[nodiscard]] bool is_halved(const Chart& chart) const;

  /// By the phase rule, at least this many lines of the chart end at the point.
  [[nodiscard]] int least_lines(const Chart& chart) const;

  /// Whether two solutions are one point. A symmetry of the model can make points of two kinds coincide.
  [[nodiscard]] bool coincides_with(const Chart& chart, const Junction& other) const;

  /// Whether a state a little way from the point is of one of the phases that meet there.
  [[nodiscard]] bool holds(Functionals& functionals, const Branch& state) const;

  /// Adds what another solution for the same point knows.
  void absorb(Functionals& functionals, const Junction& other);
};

/// Solves for the special points that end a line. Each result is checked against all known phases, and must
/// lie within `reach` of the boundary that it started from.
class JunctionSolver {
 public:
  JunctionSolver(PhaseFinder& finder, const Chart& chart) : finder_(&finder), chart_(&chart) {}

  /// Where a third phase, which is better at `beyond`, takes over.
  std::optional<Junction> overtaken(const Boundary& beyond, const Branch& rival, double reach);

  /// Where an order parameter of the line vanishes.
  std::optional<Junction> vanishing(const Boundary& nearby, const OrderParameter& order, double reach);

  /// Where the two phases of a first-order line have the same density.
  std::optional<Junction> congruent(const Boundary& nearby, double reach);

 private:
  std::optional<Junction> solved(Junction junction, const Condition<double>& first,
                                 const Condition<double>& second, const Branch& origin, double reach);
  std::optional<Junction> checked(Junction junction, const Branch& origin, double reach);
  std::optional<Junction> order_changes(const Boundary& continuous, const Branch& origin, double reach);
  std::optional<Junction> order_exchanged(const Boundary& continuous, const Branch& rival, double reach);
  std::optional<Junction> order_lost(const Boundary& before, int which, const Branch& parent, double reach);
  std::optional<Junction> merged_into(const Boundary& nearby, const Branch& parent, double reach);
  std::optional<Junction> extrapolated(const Boundary& nearby, const OrderParameter& order, double reach);

  PhaseFinder* finder_;
  const Chart* chart_;
};

}  // namespace lfmt::internal
