#pragma once

#include <vector>

#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// The box, cut into rows whose sites can all be updated at once. A row is the orbit of a cell under one
/// translation, chosen so that no two sites of a row interact or share a neighbour. With many terms that
/// would leave rows of a few sites, so there they may share one, unless a particle can hop to it. The
/// neighbours of a row in any one direction are then another row, rotated. This works for every lattice and
/// every supercell.
struct Rows {
  explicit Rows(const System& system);

  Cell step{};
  int length = 1;
  std::vector<int> cells;   ///< The index of each cell, row after row.
  std::vector<int> places;  ///< The inverse of `cells`.
};

/// Whether some particle has so many partners that its terms must be counted, and not rounded.
bool has_many_terms(const System& system);

/// What Rows::length would be if no two sites could share a neighbour.
int row_length_apart(const System& system);

}  // namespace lfmt::mc::internal
