#include "lfmt/symmetry/superlattice.hpp"

#include <algorithm>
#include <utility>

namespace lfmt::internal {

Superlattice::Superlattice(int dimension, const std::vector<Cell>& generators) {
  using Row = std::array<long, 3>;
  std::vector<Row> others;
  others.reserve(generators.size());
  for (const Cell& cell : generators) others.push_back({cell[0], cell[1], cell[2]});
  std::array<Row, 3> rows{};
  for (int axis = dimension - 1; axis >= 0; --axis) {
    // Euclid's algorithm gathers this axis into one row and clears it from the generators.
    Row& row = rows[axis];
    for (Row& other : others) {
      while (other[axis] != 0) {
        subtract(row, row[axis] / other[axis], other);
        std::swap(row, other);
      }
    }
    if (row[axis] < 0) row = {-row[0], -row[1], -row[2]};
  }
  for (int axis = 0; axis < dimension; ++axis) {
    for (int lower = axis - 1; lower >= 0; --lower)
      subtract(rows[axis], floor_divide(rows[axis][lower], rows[lower][lower]), rows[lower]);
    for (int n = 0; n < 3; ++n) rows_[axis][n] = static_cast<int>(rows[axis][n]);
  }
}

std::vector<Superlattice> Superlattice::all_of_size(int dimension, int cells) {
  std::vector<Superlattice> all;
  for (int a = 1; a <= cells; ++a) {
    for (int b = 1; a * b <= cells; ++b) {
      const int c = cells / (a * b);
      if (a * b * c != cells || (dimension < 2 && b > 1) || (dimension < 3 && c > 1)) continue;
      for (int skew = 0; skew < (dimension > 1 ? a : 1); ++skew) {
        for (int tilt = 0; tilt < (dimension > 2 ? a * b : 1); ++tilt) {
          all.emplace_back().rows_ = {{{a, 0, 0}, {skew, b, 0}, {tilt % a, tilt / a, c}}};
        }
      }
    }
  }
  return all;
}

bool Superlattice::contains(const Superlattice& other) const {
  return std::all_of(other.rows_.begin(), other.rows_.end(),
                     [this](const Cell& row) { return index(row) == 0; });
}

Superlattice Superlattice::rotated(const Rotation& rotation) const {
  return {3, {rotation * rows_[0], rotation * rows_[1], rotation * rows_[2]}};
}

Vector Superlattice::fractions(const Cell& cell) const {
  Vector result{};
  for (int axis = 2; axis >= 0; --axis) {
    double rest = cell[axis];
    for (int upper = axis + 1; upper < 3; ++upper) rest -= result[upper] * rows_[upper][axis];
    result[axis] = rest / rows_[axis][axis];
  }
  return result;
}

std::vector<Cell> Superlattice::shortest_vectors(const Lattice& lattice) const {
  std::vector<Cell> vectors(rows_.begin(), rows_.begin() + lattice.dimension);
  const auto size = [&](const Cell& cell) { return length(cartesian(lattice, cell)); };
  // In up to three dimensions a basis is shortest once no sum of its vectors, with signs, shortens one.
  const std::vector<Cell> sums = cells_between(lattice.dimension, -1, 1);
  for (bool shortened = true; shortened;) {
    shortened = false;
    for (int axis = 0; axis < lattice.dimension; ++axis) {
      for (const Cell& sum : sums) {
        if (sum[axis] != 1) continue;
        Cell trial{};
        for (int other = 0; other < lattice.dimension; ++other) trial = trial + sum[other] * vectors[other];
        if (size(trial) >= size(vectors[axis]) * (1 - 1e-9)) continue;
        vectors[axis] = trial;
        shortened = true;
      }
    }
  }
  std::stable_sort(vectors.begin(), vectors.end(),
                   [&](const Cell& a, const Cell& b) { return size(a) < size(b) * (1 - 1e-9); });
  return vectors;
}

double Superlattice::size_and_elongation(const Lattice& lattice) const {
  double edges = 0;
  for (const Cell& edge : shortest_vectors(lattice)) edges += length(cartesian(lattice, edge));
  return cells() + std::round(1e4 * edges / (edges + length(lattice.vectors[0]))) / 1e4;
}

}  // namespace lfmt::internal
