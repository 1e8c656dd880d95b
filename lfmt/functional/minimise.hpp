#pragma once

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// A stability margin smaller than this cannot be told from zero. It is what a state within the solver's
/// tolerance of a critical one can have.
inline constexpr double kFlatMargin = 1e-9;

enum class Descent {
  kMinimum,
  kOutranked,  ///< Stopped early, near a minimum whose pressure is well below the one to beat.
  kRunaway,    ///< The functional falls all the way to the edge of its domain: no physical minimum this way.
  kFailed,  ///< The solver gave up, which says nothing about the functional. The pressure is a lower bound.
};

inline bool has_arrived(Descent outcome) {
  return outcome == Descent::kMinimum || outcome == Descent::kOutranked;
}

/// Descends from the branch's fields to a local minimum of the grand potential, within the branch's symmetry.
Descent minimise(Branch& branch, double pressure_to_beat = -kInfinity);

struct Attempt {
  Branch branch;
  Descent outcome = Descent::kFailed;
};

/// Carries a minimum to other parameters, in as many strides as that takes. A failure may lie part of the
/// way.
Attempt follow(const Branch& from, double beta, double beta_mu, double pressure_to_beat = -kInfinity);

/// Newton's method from a nearby state. The result is stationary, but need not be a minimum.
bool make_stationary(Branch& branch);

/// Fills in all that follows from the fields of a stationary branch.
void measure_in_place(Branch& branch);

/// Whether the margin is below -kFlatMargin. This is quicker than finding it.
bool is_unstable(Branch& branch);

/// Curvature::margin of a stationary branch, whose frame it brings up to date.
double stability_margin(Branch& branch);

}  // namespace lfmt::internal
