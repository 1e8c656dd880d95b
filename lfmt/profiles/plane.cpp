#include "lfmt/profiles/plane.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace lfmt::internal {
namespace {

constexpr int kMaxMillerIndex = 20;

int common_factor(const Cell& cell) { return std::gcd(std::gcd(cell[0], cell[1]), cell[2]); }

// Shortens `step` by multiples of `other`; returns whether it changed.
bool shorten_by(const Lattice& lattice, const Cell& other, Cell& step) {
  const Vector along = cartesian(lattice, other);
  const double overlap = dot(cartesian(lattice, step), along) / dot(along, along);
  if (std::abs(overlap) < 0.5 + 1e-9) return false;
  step = step - static_cast<int>(std::lround(overlap)) * other;
  return true;
}

}  // namespace

LatticePlanes::LatticePlanes(const Crystal& crystal, const Cell& miller)
    : lattice_(&crystal.model.lattice), hamiltonian_(&crystal.hamiltonian) {
  const int dimension = lattice_->dimension;
  Vector given{};
  const int indices = crystal.given.lattice.dimension;
  std::copy_n(miller.begin(), indices, given.begin());
  if (crystal.given.vacuum_axis && given[*crystal.given.vacuum_axis] != 0)
    throw InputError(
        "direction: the layers do not interact, so it must lie within one; its index across the vacuum must "
        "be 0");
  const auto too_large = [](double index) { return std::abs(index) > kMaxMillerIndex; };
  if (given == Vector{} || std::any_of(given.begin(), given.end(), too_large)) {
    throw InputError(fmt::format("direction: ({}) must not be zero, nor have an index beyond {}",
                                 fmt::join(miller.begin(), miller.begin() + indices, ", "), kMaxMillerIndex));
  }
  const int copies = crystal.given.sites_per_cell() / crystal.basis_sites();
  const Vector primitive = Grid::as_given(crystal).covector(given);
  for (int axis = 0; axis < 3; ++axis)
    indices_[axis] = static_cast<int>(std::lround(copies * primitive[axis]));
  const int factor = common_factor(indices_);
  for (int& index : indices_) index /= factor;

  // Euclid's algorithm leaves only the first axis with any height.
  for (int axis = 1; axis < dimension; ++axis) {
    while (dot(indices_, axes_[axis]) != 0) {
      axes_[0] = axes_[0] - dot(indices_, axes_[0]) / dot(indices_, axes_[axis]) * axes_[axis];
      std::swap(axes_[0], axes_[axis]);
    }
  }
  axes_[0] = dot(indices_, axes_[0]) * axes_[0];
  while (dimension == 3 &&
         (shorten_by(*lattice_, axes_[1], axes_[2]) || shorten_by(*lattice_, axes_[2], axes_[1]))) {
  }
  for (int axis = 1; axis < dimension; ++axis) shorten_by(*lattice_, axes_[axis], axes_[0]);
}

Vector LatticePlanes::normal() const {
  const std::array<Vector, 3> reciprocal = reciprocal_vectors(*lattice_);
  Vector sum{};
  for (int axis = 0; axis < 3; ++axis) sum = sum + static_cast<double>(indices_[axis]) * reciprocal[axis];
  return 1 / length(sum) * sum;
}

Grid LatticePlanes::grid_for(const Domain& first, const Domain& second) const {
  const auto is_shared = [&](const Cell& step) {
    return first.cell().index(step) == 0 && second.cell().index(step) == 0;
  };
  Cell cells{1, 1, 1};
  cells[1] = std::lcm(first.period_along(axes_[1]), second.period_along(axes_[1]));
  int skew = 0;
  while (!is_shared(cells[2] * axes_[2] + skew * axes_[1])) {
    skew = (skew + 1) % cells[1];
    if (skew == 0) ++cells[2];
  }
  Grid grid{
      lattice_->dimension, {axes_[0], cells[1] * axes_[1], cells[2] * axes_[2] + skew * axes_[1]}, {}, {}};
  const auto in_first_layer = [&](const Site& index, int basis) {
    const int layer = static_cast<int>(std::floor(dot(indices_, lattice_->basis[basis]) + 1e-6));
    return Site{index.cell[1] * axes_[1] + index.cell[2] * axes_[2] - layer * axes_[0], index.basis};
  };
  for (const Site& index : sites_of_cells(cells, count(hamiltonian_->types)))
    grid.members.push_back(in_first_layer(index, hamiltonian_->types[index.basis].sites.front().basis));
  for (const Site& index : sites_of_cells(cells, count(lattice_->basis)))
    grid.sites.push_back(in_first_layer(index, index.basis));
  return grid;
}

int LatticePlanes::period_of(const Domain& domain) const {
  const Rotation& rows = domain.cell().rows();
  return common_factor({dot(indices_, rows[0]), dot(indices_, rows[1]), dot(indices_, rows[2])});
}

}  // namespace lfmt::internal
