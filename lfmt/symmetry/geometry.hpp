#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/text/infinity.hpp"

namespace lfmt::internal {

/// A linear map of cells, by rows.
using Rotation = std::array<Cell, 3>;
inline constexpr Rotation kIdentity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

template <class T>
int count(const T& container) {
  return static_cast<int>(container.size());
}

inline Cell operator+(const Cell& a, const Cell& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Cell operator-(const Cell& a, const Cell& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Cell operator*(int n, const Cell& a) { return {n * a[0], n * a[1], n * a[2]}; }
inline Site operator+(const Site& site, const Cell& shift) { return {site.cell + shift, site.basis}; }
inline Site operator-(const Site& site, const Cell& shift) { return {site.cell - shift, site.basis}; }

inline Vector operator+(const Vector& a, const Vector& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Vector operator-(const Vector& a, const Vector& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Vector operator*(double x, const Vector& a) { return {x * a[0], x * a[1], x * a[2]}; }

template <class A, class B>
auto dot(const std::array<A, 3>& a, const std::array<B, 3>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double length(const Vector& a) { return std::sqrt(dot(a, a)); }

template <class T>
std::array<T, 3> operator*(const Rotation& rotation, const std::array<T, 3>& a) {
  return {dot(rotation[0], a), dot(rotation[1], a), dot(rotation[2], a)};
}

inline int determinant(const Rotation& rows) {
  int sum = 0;
  for (int n = 0; n < 3; ++n)
    sum += rows[0][n] *
           (rows[1][(n + 1) % 3] * rows[2][(n + 2) % 3] - rows[1][(n + 2) % 3] * rows[2][(n + 1) % 3]);
  return sum;
}

inline Cell nearest_cell(const Vector& fractions) {
  Cell cell{};
  for (int axis = 0; axis < 3; ++axis) cell[axis] = static_cast<int>(std::lround(fractions[axis]));
  return cell;
}

/// Turns multiples of the lattice vectors into a Cartesian vector.
template <class T>
Vector cartesian(const Lattice& lattice, const std::array<T, 3>& multiples) {
  Vector sum{};
  for (int axis = 0; axis < 3; ++axis) {
    sum = sum + static_cast<double>(multiples[axis]) * lattice.vectors[axis];
  }
  return sum;
}

/// All cells with `low <= cell[axis] <= high` along the first `dimension` axes.
inline std::vector<Cell> cells_between(int dimension, int low, int high) {
  std::vector<Cell> cells{Cell{}};
  for (int axis = 0; axis < dimension; ++axis) {
    std::vector<Cell> longer;
    for (Cell cell : cells) {
      for (cell[axis] = low; cell[axis] <= high; ++cell[axis]) longer.push_back(cell);
    }
    cells = std::move(longer);
  }
  return cells;
}

/// A symmetry of the model. It acts on sites, and on anything else that comes in a few types per cell
/// (groups of sites, cavities): such an object is written as a Site whose `basis` is its type.
struct Operation {
  Rotation rotation = kIdentity;
  std::vector<Site> images;  ///< Of each type in cell 0.

  Site operator()(const Site& site) const { return images[site.basis] + rotation * site.cell; }
};

}  // namespace lfmt::internal
