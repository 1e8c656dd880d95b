#pragma once

#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// The work of a hull grows too fast with more species than this.
inline constexpr int kMostSpeciesOfHull = 5;

/// The lower convex hull of the patterns' energies over the densities of all species. No symmetry of the
/// crystal may exchange species.
struct LowerHull {
  LowerHull(const Crystal& crystal, const PatternList& list);

  std::vector<int> corners;             ///< Patterns, by their densities.
  std::vector<std::vector<int>> faces;  ///< Simplices, as places in `corners`.
  /// For each corner, a mu for each species at which it is the ground state.
  std::vector<std::vector<double>> mus;
};

}  // namespace lfmt::internal
