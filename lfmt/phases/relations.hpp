#pragma once

#include <optional>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/functional/rounding.hpp"

namespace lfmt::internal {

/// Occupancies that differ by less than this are equal. At a continuous transition the grand potential is
/// quartic in the order, so rounding errors of 1e-16 leave the order uncertain by this much.
inline constexpr double kSameOccupancy = 1e-4;

/// In occupancy. Order that is stronger shows in the pressure.
inline constexpr double kFaintOrder = 0.05;

/// Whether the pressure of `a` is higher by more than the rounding errors of both.
inline bool is_clearly_above(const Branch& a, const Branch& b) {
  return a.pressure > b.pressure + 2 * pressure_tolerance(b);
}

/// The same for the pressure at which an unfinished descent stopped. Its cavities agree only to 1e-3, and its
/// error is the square of that.
inline bool is_well_above(double pressure, const Branch& minimum) {
  constexpr double kUnfinishedError = 1e-6;
  return pressure > minimum.pressure + kUnfinishedError * (1 + std::abs(minimum.pressure));
}

/// The state written in another functional; `columns` is a result of Functional::columns_in.
Branch rewritten(const Branch& branch, const Functional& functional, const std::vector<int>& columns);

/// The reverse: for each of the parent's columns, the mean of the fields that it stands for.
Column<double> parent_fields(const Functional& parent, const std::vector<int>& columns,
                             const Column<double>& fields);

/// The occupancy of every place of the cell, by slot.
std::vector<double> site_densities(const Branch& branch);

/// A stationary state in the functional of the highest symmetry that it has, within `tolerance`.
/// With the default tolerance it is the same state; with a wider one it is a nearby stationary state.
Branch with_full_symmetry(Functionals& functionals, const Branch& branch, double tolerance = kSameOccupancy);

/// Order that changes the fields this many times more than any occupancy lies in very rare configurations.
inline constexpr double kHiddenFromOccupancies = 1000;

/// Whether `child` is `parent` with an order that lies only in very rare configurations.
bool has_hidden_order(Functionals& functionals, const Branch& parent, const Branch& child);

/// The state with more symmetry, if the order of `branch` lies only in very rare configurations.
std::optional<Branch> without_hidden_order(Functionals& functionals, const Branch& branch);

/// Of phases that a functional cannot tell apart, the simplest is reported.
bool is_simpler(const Functional& a, const Functional& b);

/// Twins are plainly different arrangements, such as two stackings of the same layers, in which every cavity
/// sees the same. To the functional they are one phase, and the simplest stands for them all.
bool is_simpler_twin(Functionals& functionals, const Branch& a, const Branch& b);

/// Whether `parent` is unstable towards the order that `child` has. This decides between the two where the
/// order is in occupancies too small to show in the pressure.
bool gives_way_to(Functionals& functionals, const Branch& parent, const Branch& child);

/// Whether the symmetry of `child` is a proper subgroup of that of `parent`.
bool is_subgroup(Functionals& functionals, const Functional& child, const Functional& parent);

/// The way of writing one state in another's functional that brings the two closest.
struct Alignment {
  const std::vector<int>* columns = nullptr;
  double distance = 0;  ///< The largest difference in an occupancy.
};
std::optional<Alignment> best_alignment(Functionals& functionals, const Branch& parent, const Branch& child);

/// The distance of the best alignment, whichever state is the parent. Nothing if neither has all the symmetry
/// of the other.
std::optional<double> distance(Functionals& functionals, const Branch& a, const Branch& b);

/// The largest difference in a field between a state and its parent, in the best alignment. Unlike a
/// difference of occupancies, it also measures order among rare defects.
std::optional<double> field_distance(Functionals& functionals, const Branch& a, const Branch& b);

/// The largest difference in an occupancy between two states that share a functional and an alignment.
double aligned_distance(const Branch& a, const Branch& b);

bool is_same_state(Functionals& functionals, const Branch& a, const Branch& b);

}  // namespace lfmt::internal
