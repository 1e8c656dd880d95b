#pragma once

#include <array>
#include <compare>
#include <vector>

#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::internal {

/// A subgroup of the lattice translations, held in Hermite normal form so that equal groups compare equal.
class Superlattice {
 public:
  Superlattice() = default;

  /// The group spanned by `generators`, which must span all `dimension` axes.
  Superlattice(int dimension, const std::vector<Cell>& generators);

  /// Every superlattice whose cell holds `cells` primitive cells.
  static std::vector<Superlattice> all_of_size(int dimension, int cells);

  [[nodiscard]] int cells() const { return rows_[0][0] * rows_[1][1] * rows_[2][2]; }
  [[nodiscard]] const Rotation& rows() const { return rows_; }

  /// Numbers the classes of cells from 0 to cells() - 1.
  [[nodiscard]] int index(const Cell& cell) const {
    std::array<long, 3> rest{cell[0], cell[1],
                             cell[2]};  // A skewed box of a simulation could overflow an int.
    long index = 0;
    for (int axis = 2; axis >= 0; --axis) {
      const long period = rows_[axis][axis];
      if (rest[axis] < 0 || rest[axis] >= period)
        subtract(rest, floor_divide(rest[axis], period), rows_[axis]);
      index = index * period + rest[axis];
    }
    return static_cast<int>(index);
  }
  [[nodiscard]] Cell cell(int index) const {
    const int a = rows_[0][0];
    const int b = rows_[1][1];
    return {index % a, index / a % b, index / (a * b)};
  }

  /// Numbers the classes of sites, or of other typed objects: by type first, then by cell.
  [[nodiscard]] int slot(const Site& site) const { return site.basis * cells() + index(site.cell); }
  [[nodiscard]] Site site(int slot) const { return {cell(slot % cells()), slot / cells()}; }

  /// Whether every translation of `other` is one of this group's.
  [[nodiscard]] bool contains(const Superlattice& other) const;
  [[nodiscard]] Superlattice rotated(const Rotation& rotation) const;

  /// A translation of this group, in multiples of its rows; fractional for any other cell.
  [[nodiscard]] Vector fractions(const Cell& cell) const;

  /// The shortest vectors that span the group, shortest first.
  [[nodiscard]] std::vector<Cell> shortest_vectors(const Lattice& lattice) const;

  /// Orders cells by their size, and those of one size from round to long: the number of primitive cells,
  /// plus a fraction that grows with the length of the edges.
  [[nodiscard]] double size_and_elongation(const Lattice& lattice) const;

  friend auto operator<=>(const Superlattice&, const Superlattice&) = default;

 private:
  static long floor_divide(long a, long b) { return b == 1 ? a : a / b - (a % b < 0 ? 1 : 0); }
  template <class Row>
  static void subtract(std::array<long, 3>& row, long times, const Row& other) {
    for (int axis = 0; axis < 3; ++axis) row[axis] -= times * other[axis];
  }

  Rotation rows_ = kIdentity;  // Lower triangular.
};

}  // namespace lfmt::internal
