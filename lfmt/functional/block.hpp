#pragma once

#include <vector>

#include "lfmt/cavities/cavity_set.hpp"
#include "lfmt/numerics/sparse_rows.hpp"

namespace lfmt::internal {

/// The table of one cavity under a symmetry. Groups that the symmetry exchanges share a field, and
/// configurations that no field tells apart share a row.
struct Block {
  int cavity = 0;
  /// The column of each of the cavity's groups. Column 0 is the empty group, which every row holds once.
  std::vector<int> column_of_group;
  std::vector<int> groups_in_column;
  int site_columns = 0;  ///< Columns 1 to this count single sites.

  SparseRows<int> occupied;  ///< For each row, how many groups of each column are occupied.
  std::vector<int> energy_entry;
  std::vector<int> multiplicity;
  std::vector<Mask> example;  ///< One of the configurations that the row stands for.
  // The row's Amounts; the last is its bias plus the logarithm of its multiplicity.
  std::vector<double> energy;
  std::vector<double> particles;
  std::vector<double> log_weight;

  Block(const CavitySet& set, int cavity_index, std::vector<int> columns);

  [[nodiscard]] int rows() const { return occupied.rows(); }
  [[nodiscard]] int columns() const { return count(groups_in_column); }
  [[nodiscard]] double bias(int row) const { return log_weight[row] - std::log(multiplicity[row]); }

  /// Whether the occupancies fix every probability, as in an overlap of cavities at full consistency.
  [[nodiscard]] bool is_square() const { return rows() == columns(); }
};

}  // namespace lfmt::internal
