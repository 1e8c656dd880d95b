#pragma once

#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"

namespace lfmt::internal {

/// The places that were added last: bit n is the one that came n steps before the newest.
__extension__ using Recent = unsigned __int128;
inline constexpr int kRecentPlaces = 128;

/// What happens when one place of a row is added.
struct RowStep {
  int type = 0;
  Recent excluded = 0;                           ///< With the new place as bit 0: those that exclude it,
  std::vector<std::pair<Recent, double>> terms;  ///< and its partners in any other interaction.
  Recent live = 0;                               ///< Those that later places still interact with.
};

/// A cylinder as a sequence of places: row after row, and in a row cell after cell.
struct CylinderRows {
  /// `around` is a primitive lattice vector, and `cells` of them close the cylinder. With `all_hard`, every
  /// interaction excludes. Throws InputError if a particle would meet its own image.
  CylinderRows(const Crystal& crystal, const Cell& around, int cells, bool all_hard);

  int width = 0;
  int types = 0;
  double circumference = 0;
  double row_spacing = 0;
  std::vector<RowStep> steps;  ///< Empty if the interactions reach further back than Recent can.

  /// The state at the end of a row, turned by one cell.
  [[nodiscard]] Recent turned(Recent state) const;

  /// The number of states, summed over the steps of a row. It takes a millisecond or so, at any width.
  [[nodiscard]] double estimated_states() const;
};

/// Whether a particle may be added to the earlier ones, which are shifted to make room for it.
bool allows(const RowStep& step, Recent earlier);

}  // namespace lfmt::internal
