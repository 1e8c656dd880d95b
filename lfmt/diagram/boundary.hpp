#pragma once

#include <array>
#include <optional>

#include "lfmt/diagram/chart.hpp"
#include "lfmt/diagram/onset.hpp"

namespace lfmt::internal {

/// Whether a state has correlations so long, as strongly bound rows do, that rounding errors decide its
/// density.
bool lacks_walls(Branch state);

/// Whether what tells these states from their neighbours is lost in rounding (see rounding.hpp). That is of
/// second order in a rare excitation: a defect in each of the states, or a wall in any of them.
bool is_lost_in_rounding(const Phases<double>& states);

/// In the fields. An order parameter below this may vanish within a step or two.
inline constexpr double kFadingOrder = 0.6;

/// Whether two states of plainly different order agree so closely in density and energy that, as far as the
/// resolution reaches, their pressures are equal within the tolerance.
bool differ_by_rounding(Functionals& functionals, const Branch& a, const Branch& b);

/// A point on a phase boundary. Its sides are numbered 0 and 1; the parent of an onset is side 0.
struct Boundary {
  Phases<double> phases;            ///< The two that coexist, or the parent if there is an onset.
  std::optional<Onset> onset{};     ///< Only at a continuous transition.
  Equation<double> equation{};      ///< The boundary's own condition, which is positive on side 0.
  std::array<bool, 2> modulated{};  ///< The sides on which the best known state is unstable to a modulation.

  [[nodiscard]] const Branch& state() const { return phases.front(); }
  /// A state of the phase on one side.
  [[nodiscard]] const Branch& side(int n) const { return n == 1 && onset ? onset->ordered : phases[n]; }
  [[nodiscard]] bool has_wave() const { return onset && onset->wave; }
  [[nodiscard]] bool borders_modulation() const { return modulated[0] || modulated[1]; }
  [[nodiscard]] Condition<double> condition() const;

  /// Solves for the crossing of the boundary with `cut`.
  bool project(const Condition<double>& cut);

  /// The boundary at `distance` along a direction, or nothing if Newton's method does not find it.
  [[nodiscard]] std::optional<Boundary> advanced(const Chart& chart, const Point& direction,
                                                 double distance) const;

  /// Whether every phase is a minimum within its symmetry, and no two are the same.
  bool is_sound(Functionals& functionals);

  /// Whether rounding errors leave the location of the boundary determined.
  [[nodiscard]] bool is_resolved() const;

  /// The side that has the lower mu.
  [[nodiscard]] int side_below() const { return equation.by_beta_mu < 0 ? 0 : 1; }

  /// Makes that side 0, if the boundary is of first order.
  void put_lower_side_first();

  /// Frees the frames, which are large and can be rebuilt.
  void shrink();
};

}  // namespace lfmt::internal
