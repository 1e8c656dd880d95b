#pragma once

#include "lfmt/symmetry/superlattice.hpp"
#include "mc/kernels/lane_moves.hpp"

namespace lfmt::mc::internal {

/// With few replicas, the bits of a word serve several parts of one box, as in the synchronous form of
/// multispin coding. The parts are translates of the first, and so far apart that the same move can be made
/// in all of them at once.
class BoxParts {
 public:
  static constexpr int kMost = 8;

  /// As many as the box has room for, up to `most`. Their number is a power of two. Exchanges reach across
  /// the whole box, so with those there is one.
  BoxParts(const LaneMoves& moves, const lfmt::internal::Superlattice& box, int most = kMost);

  [[nodiscard]] int size() const { return static_cast<int>(shifts_.size()); }

  /// The cells are numbered part after part, and alike within each.
  [[nodiscard]] const Cell& cell(int number) const { return cells_[number]; }
  [[nodiscard]] int number_of(const Cell& cell) const { return numbers_[box_.index(cell)]; }

  /// The translations form a group. This is the part that two of them lead to, one after the other.
  [[nodiscard]] int sum(int first, int second) const;

 private:
  lfmt::internal::Superlattice box_;
  std::vector<Cell> shifts_{Cell{}};
  std::vector<Cell> cells_;
  std::vector<int> numbers_;  // By the box's own index.
};

}  // namespace lfmt::mc::internal
