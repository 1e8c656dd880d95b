#pragma once

#include <map>
#include <optional>
#include <variant>

#include "lfmt/phases/search.hpp"
#include "lfmt/phases/soft_modes.hpp"

namespace lfmt::internal {

/// A margin below minus this is an instability. It is a hundred times kFlatMargin, as the Hessian over wave
/// vectors is built without the symmetry that spares the minimiser some rounding.
inline constexpr double kUnstableMargin = 100 * kFlatMargin;

/// Looks for phases along the soft modes of a state. This finds those that set in continuously, and those
/// that no pattern of filled and empty sites describes.
///
/// Only a wave vector that symmetry pins, such as one at a corner of the zone, stays the softest while the
/// parameters change (Lifshitz's condition). If the softest lies anywhere else, the order is modulated: it
/// has no one cell, and ever larger cells would only give ever better approximants.
class WaveSearch {
 public:
  WaveSearch(Functionals& functionals, Catalogue& catalogue, SearchLog& log, int max_cell_sites)
      : functionals_(&functionals), catalogue_(&catalogue), log_(&log), max_cell_sites_(max_cell_sites) {}

  struct Stable {};
  /// A better phase, the wave of modulated order, or the way in which the descent along a soft mode failed.
  using Result = std::variant<Stable, Branch, SoftMode, Descent>;
  Result run(const Branch& state, const SearchDepth& effort);

  /// A phase that loses narrowly may win with less symmetry. Returns the best such that displaces `best`.
  std::optional<Branch> from_close_rivals(const Ranking& known, const Branch& best,
                                          const SearchDepth& effort);

 private:
  const std::vector<Wave>& waves_of(const Functional& phase);
  std::vector<Wave> affordable_waves(const Functional& phase, const SearchDepth& effort);
  Attempt descend_in(const Superlattice& cell, const Branch& state);
  Result order_among_defects(const Branch& state, const Spectrum& spectrum);

  Functionals* functionals_;
  Catalogue* catalogue_;
  SearchLog* log_;
  int max_cell_sites_;
  std::map<const Functional*, std::vector<Wave>> waves_;
};

/// Below this margin on the grid of simple wave vectors, an instability may lie between its points. The
/// margin varies by about 1 over the zone, and quadratically near its minimum.
inline constexpr double kNearlySoft = 0.02;

}  // namespace lfmt::internal
