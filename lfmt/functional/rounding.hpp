#pragma once

#include <cmath>
#include <limits>

#include "lfmt/functional/branch.hpp"

// The one estimate of rounding error. Every decision that something is too cold to resolve derives from it.

namespace lfmt::internal {

/// The rounding error of a state's pressure or stability margin. Both are sums of logarithms of
/// probabilities, which have the size of beta mu and beta E, or else that of a few entropies.
inline double rounding_of(const Branch& state) {
  constexpr double kEntropies = 10;
  return std::numeric_limits<double>::epsilon() *
         (kEntropies + std::abs(state.pressure) + std::abs(state.beta_mu));
}

/// Pressures that differ by less than this are equal. The factor covers cavities whose weights are in the
/// hundreds, and whose terms are ten times the sum.
inline double pressure_tolerance(const Branch& state) {
  constexpr double kCancellation = 4500;
  return kCancellation * rounding_of(state);
}

/// A result is resolved if rounding moves it by less than this, in beta mu or relative to a density. The
/// tables print about that many digits.
inline constexpr double kResolution = 1e-7;

/// Whether the zero of a quantity of `state` is resolved, given the quantity's slope.
inline bool is_resolved(const Branch& state, double slope) {
  return rounding_of(state) < kResolution * std::abs(slope);
}

/// The value of beta times an excitation's energy at which a pair of such excitations is lost in rounding.
/// From there on only the ground states count.
inline double frozen_exponent() { return -std::log(std::numeric_limits<double>::epsilon()) / 2; }

}  // namespace lfmt::internal
