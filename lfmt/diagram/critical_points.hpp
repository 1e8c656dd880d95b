#pragma once

#include <functional>
#include <optional>

#include "lfmt/diagram/boundary.hpp"

namespace lfmt::internal {

/// The point at which two coexisting phases of one symmetry become one: d(mu)/d(rho) and its derivative are
/// zero.
std::optional<Branch> critical_point(Functionals& functionals, const Boundary& nearby);

/// The Landau expansion of the grand potential along the soft mode m of a continuous boundary, with all else
/// relaxed. The two values have the signs and the zeros of the coefficients of m^3 and m^4.
struct Landau {
  double cubic = 0;
  double quartic = 0;

  /// Symmetry either forbids the term, or leaves it as large as the other. The limit is above what rounding
  /// and the fifth order add to its estimate.
  [[nodiscard]] bool has_cubic_term() const {
    constexpr double kRounding = 1e-7;
    constexpr double kShareOfQuartic = 1e-4;
    return std::abs(cubic) > kRounding + kShareOfQuartic * std::abs(quartic);
  }
};
std::optional<Landau> landau_expansion(const Boundary& boundary);

/// The first-order transition on `cut` that comes just before a parent's spinodal, at `marginal`. Its
/// hysteresis can be too narrow for bisection to find. `ordered` is some state of the other phase nearby.
std::optional<Boundary> weak_coexistence(Functionals& functionals, const Branch& marginal,
                                         const Branch& ordered, const Condition<double>& cut);

/// The point of a boundary, within `reach`, at which `function` is zero.
std::optional<Boundary> root_on_boundary(const Chart& chart, const Boundary& start, double reach,
                                         const std::function<double(const Boundary&)>& function);

/// The point near a continuous boundary at which the transition changes its order.
struct ChangeOfOrder {
  Boundary boundary;
  bool is_tricritical =
      true;  ///< If not, the cubic term vanishes there, and the transition is continuous only there.
};
std::optional<ChangeOfOrder> change_of_order(const Chart& chart, const Boundary& start, double reach);

}  // namespace lfmt::internal
