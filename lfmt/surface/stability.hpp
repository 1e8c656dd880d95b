#pragma once

#include <set>

#include "lfmt/surface/sheets.hpp"

namespace lfmt::surface {

/// Which sheet is the stable one at each node.
struct Stability {
  /// It asks for the pressures and levels that it lacks.
  Stability(Analysis& analysis, const Sheets& sheets);

  static constexpr int kNone = -1;

  std::vector<int> stable;  ///< By node.
  /// The nodes and sheets that were passed over, since their pressure could not be told from another's.
  std::set<std::pair<int, int>> ties;
  bool has_two_sheets =
      false;  ///< Whether more than one is the highest somewhere, even if that is not yet sure.
};

/// Whether a state may be another that has not had the time to order, as happens beside a continuous
/// transition.
bool is_young_parent(const Analysis& analysis, const SheetState& parent, const SheetState& child);

}  // namespace lfmt::surface
