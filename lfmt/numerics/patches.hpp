#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "lfmt/numerics/sparse_rows.hpp"

namespace lfmt::internal {

/// Consecutive rows of a sparse matrix, and the columns in which they have entries.
struct Patch {
  int first = 0;
  int rows = 0;
  int start = 0;  ///< Of its columns, in the list that all patches share.
  int columns = 0;
};

/// Cuts a sparse matrix T into dense patches, so that T' D T, with D block-diagonal, is a sum of small dense
/// products. Each cavity sees few of the variables of a large cell, as an element does in a finite-element
/// assembly. How T is cut changes only the time and the rounding.
class Patches {
 public:
  /// Only the columns from `lowest` to before `end` count.
  Patches(int lowest, int end) : lowest_(lowest), all_(end - lowest), columns_(all_) {
    std::iota(columns_.begin(), columns_.end(), lowest);
  }

  /// Adds the rows of one block of D. Those of a diagonal block may each become a patch.
  template <class T>
  void add(const SparseRows<T>& matrix, int first, int rows, bool is_diagonal) {
    constexpr int kFewColumns = 16;
    constexpr double kDenseSpeed = 6;  // Of a dense product, over one that scatters its terms.
    first_of_block_.push_back(static_cast<int>(patches_.size()));
    if (all_ <= kFewColumns) {
      patches_.push_back({first, rows, 0, all_});
      return;
    }
    Patch patch = gather(matrix, first, rows);
    double scattered = 0;
    for (int row = first; row < first + rows; ++row)
      scattered += static_cast<double>(matrix[row].size() * matrix[row].size());
    if (is_diagonal && scattered < (1 + rows / kDenseSpeed) * patch.columns * patch.columns) {
      columns_.resize(patch.start);
      for (int row = first; row < first + rows; ++row) patches_.push_back(gather(matrix, row, 1));
    } else {
      patches_.push_back(4 * patch.columns > 3 * all_ ? Patch{first, rows, 0, all_} : patch);
    }
  }

  [[nodiscard]] std::span<const Patch> all() const { return patches_; }
  [[nodiscard]] std::span<const Patch> of_block(std::size_t block) const {
    const std::size_t end = block + 1 < first_of_block_.size() ? first_of_block_[block + 1] : patches_.size();
    return all().subspan(first_of_block_[block], end - first_of_block_[block]);
  }
  [[nodiscard]] std::span<const int> columns_of(const Patch& patch) const {
    return std::span(columns_).subspan(patch.start, patch.columns);
  }
  /// Whether it has every column, in order.
  static bool is_whole(const Patch& patch) { return patch.start == 0; }

  /// Sets places[c] to `offset` plus the place of c among the patch's columns.
  void locate(const Patch& patch, std::vector<int>& places, int offset = 0) const {
    for (const int column : columns_of(patch)) places[column] = offset++;
  }

 private:
  template <class T>
  Patch gather(const SparseRows<T>& matrix, int first, int rows) {
    const int start = static_cast<int>(columns_.size());
    last_seen_.resize(all_);
    ++gathered_;
    for (int row = first; row < first + rows; ++row) {
      for (const Entry<T>& entry : matrix[row]) {
        const int column = entry.column - lowest_;
        if (column >= 0 && column < all_ && std::exchange(last_seen_[column], gathered_) != gathered_)
          columns_.push_back(entry.column);
      }
    }
    return {first, rows, start, static_cast<int>(columns_.size()) - start};
  }

  int lowest_;
  int all_;
  std::vector<int> columns_;
  std::vector<Patch> patches_;
  std::vector<int> first_of_block_;
  std::vector<int> last_seen_;
  int gathered_ = 0;
};

}  // namespace lfmt::internal
