#pragma once

#include <algorithm>
#include <complex>
#include <numeric>
#include <vector>

#include "lfmt/numerics/dense.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/numerics/precision.hpp"
#include "lfmt/numerics/sparse_rows.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

inline double magnitude(const std::complex<double>& z) { return std::abs(z.real()) + std::abs(z.imag()); }

/// Coordinates are ratios of small whole numbers, so anything below this is a zero lost to rounding.
inline constexpr double kRoundedZero = 1e-9;

/// A basis picked greedily from a list of vectors. Each vector is a combination of basis vectors that
/// come no later than itself, with exact zeros for the rest.
template <class T>
struct GradedBasis {
  std::vector<int> chosen;    ///< Which vector each basis vector is.
  SparseRows<T> coordinates;  ///< Of every vector.
  Matrix<T> inverse;          ///< Takes a vector to its coordinates.
};

/// The indices of `keys`, in order of rising key.
inline std::vector<int> rising_order(const std::vector<double>& keys) {
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return keys[a] != keys[b] ? keys[a] < keys[b] : a < b; });
  return order;
}

/// Takes the rows of `vectors`, which span `dimension` dimensions, in the given order.
template <class T, class Input>
GradedBasis<T> graded_basis(const SparseRows<Input>& vectors, int dimension, const std::vector<int>& order) {
  GradedBasis<T> basis{std::vector<int>(dimension, -1), SparseRows<T>(vectors.rows()),
                       Matrix<T>::Identity(dimension, dimension)};
  Column<T> coordinates(dimension);
  for (std::size_t place = 0; place < order.size(); ++place) {
    checkpoint_at(place);
    const int row = order[place];
    coordinates.setZero();
    for (const auto& [column, value] : vectors[row])
      add_scaled(T(value), &basis.inverse(0, column), coordinates.data(), dimension);

    int slot = -1;
    double largest = 0;
    for (int n = 0; n < dimension; ++n) {
      const double size = magnitude(coordinates[n]);
      if (size < kRoundedZero) {
        coordinates[n] = T(0);
      } else if (basis.chosen[n] < 0 && size > largest) {
        slot = n;
        largest = size;
      }
    }
    basis.coordinates.open(row);
    if (slot < 0) {
      for (int n = 0; n < dimension; ++n) {
        if (coordinates[n] != T(0)) basis.coordinates.add(n, coordinates[n]);
      }
      continue;
    }
    basis.chosen[slot] = row;
    basis.coordinates.add(slot, T(1));
    for (int column = 0; column < dimension; ++column) {
      if (basis.inverse(slot, column) == T(0)) continue;
      const T share = basis.inverse(slot, column) / coordinates[slot];
      add_scaled(T(-share), coordinates.data(), &basis.inverse(0, column), dimension);
      basis.inverse(slot, column) = share;
    }
  }
  basis.inverse = basis.inverse.unaryExpr([](const T& x) { return magnitude(x) < kRoundedZero ? T(0) : x; });
  return basis;
}

}  // namespace lfmt::internal
