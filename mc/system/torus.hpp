#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt::mc::internal {

inline constexpr int kMaxBoxSites = 1 << 25;

/// The rows are the vectors of a supercell, in cells. Rows past the dimension are unit vectors.
using CellMatrix = lfmt::internal::Rotation;

using lfmt::internal::count;
using lfmt::internal::kIdentity;
using lfmt::internal::operator+;  // NOLINT(misc-unused-using-decls)
using lfmt::internal::operator-;  // NOLINT(misc-unused-using-decls)
using lfmt::internal::operator*;  // NOLINT(misc-unused-using-decls)

/// A superlattice that remembers the rows that it was written with: a periodic box, or the cell of a phase.
class Torus {
 public:
  /// Throws InputError if the rows are dependent or hold too many cells.
  explicit Torus(const CellMatrix& rows = kIdentity);

  [[nodiscard]] const CellMatrix& rows() const { return rows_; }
  [[nodiscard]] int size() const { return classes_.cells(); }

  /// From 0 to size() - 1, and 0 for the vectors of the superlattice.
  [[nodiscard]] int index(const Cell& cell) const { return classes_.index(cell); }

  /// A cell with this index.
  [[nodiscard]] Cell cell(int index) const { return classes_.cell(index); }

  /// The image of a cell that lies inside the parallelepiped of the rows.
  [[nodiscard]] Cell within_rows(Cell cell) const;

  /// How many of these steps lead back to the start.
  [[nodiscard]] int period(const Cell& step) const;

  /// The index of every cell, in closed lines of that many steps, one line after another.
  [[nodiscard]] std::vector<int> orbits(const Cell& step) const;

  /// Whether a pattern with the periods of `tile` is periodic here.
  [[nodiscard]] bool fits(const Torus& tile) const { return tile.classes_.contains(classes_); }

  [[nodiscard]] Torus scaled(int factor, int dimension) const;

 private:
  CellMatrix rows_;
  lfmt::internal::Superlattice classes_;
};

/// Reads "1,0;-1,2". Throws InputError unless all are whole numbers.
std::vector<std::vector<int>> parse_rows(std::string_view text, char separator = ',');

/// Reads a box, as mc/options.hpp describes it.
Torus parse_box(const Lattice& lattice, std::string_view text);

/// The same, but that two sizes are enough for a slab, and mean one layer.
Torus parse_box(const Model& model, std::string_view text);

/// Text that parse_box reads.
std::string box_text(const Torus& box, int dimension);

}  // namespace lfmt::mc::internal
