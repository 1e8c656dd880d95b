#include "lfmt/profiles/grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <span>

#include "lfmt/model/lattice.hpp"
#include "lfmt/numerics/linear_solve.hpp"
#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt {
namespace internal {
namespace {

Vector unit_along(int axis) {
  Vector unit{};
  unit[axis] = 1;
  return unit;
}

}  // namespace

Grid Grid::as_given(const Crystal& crystal) {
  Grid grid{crystal.given.lattice.dimension, kIdentity, {}, {}};
  for (int type = 0; type < count(crystal.given.types); ++type)
    grid.members.push_back(crystal.particle_from_given({{}, type}));
  for (int basis = 0; basis < crystal.given.sites_per_cell(); ++basis)
    grid.sites.push_back(crystal.from_given({{}, basis}));
  for (int axis = 0; axis < grid.dimension; ++axis)
    grid.axes[axis] = crystal.from_given({kIdentity[axis], 0}).cell - grid.sites[0].cell;
  return grid;
}

Vector Grid::covector(Vector values) const {
  std::array<double, 9> matrix{};
  for (int axis = 0; axis < 3; ++axis) std::copy_n(axes[axis].begin(), 3, matrix.begin() + 3 * axis);
  solve_in_place(matrix.data(), 3, values.data(), 1);
  return values;
}

int Grid::reach(const CavitySet& set, int axis) const {
  const Vector along = covector(unit_along(axis));
  double reach = 0;
  const auto include = [&](std::span<const Site> particles) {
    double lowest = kInfinity;
    double highest = -kInfinity;
    for (const Site& particle : particles) {
      for (const Site& member : members) {
        if (member.basis != particle.basis) continue;
        lowest = std::min(lowest, dot(along, particle.cell - member.cell));
        highest = std::max(highest, dot(along, particle.cell - member.cell));
      }
    }
    reach = std::max(reach, highest - lowest);
  };
  for (const OrientedCavity& cavity : set.oriented)
    include(std::span(cavity.groups).first(set.cavities[cavity.cavity].sites.size()));
  for (const Interaction& tail : set.tails) include(tail.particles);
  return static_cast<int>(reach + 1e-6);
}

bool Grid::is_polar(const Crystal& crystal, int axis) const {
  const Vector along = covector(unit_along(axis));
  return std::ranges::none_of(crystal.operations, [&](const Operation& operation) {
    return std::all_of(axes.begin(), axes.begin() + dimension, [&](const Cell& step) {
      return std::abs(dot(along, operation.rotation * step + step)) < 1e-9;
    });
  });
}

std::vector<double> Grid::heights(const Hamiltonian& hamiltonian, int axis) const {
  const Vector along = covector(unit_along(axis));
  const auto height = [&](const Site& site) {
    return dot(along, site.cell) + dot(along, hamiltonian.lattice.basis[site.basis]);
  };
  std::vector<double> result;
  result.reserve(members.size() + sites.size());
  for (const Site& member : members) {
    const Shape covered = hamiltonian.covered_by(member);
    double& centre = result.emplace_back(0);
    for (const Site& site : covered) centre += height(site) / count(covered);
  }
  for (const Site& site : sites) result.push_back(height(site));
  const double lowest = *std::min_element(result.begin(), result.end());
  for (double& above : result) above -= lowest;
  return result;
}

double Grid::face(const Lattice& lattice, const Cell& cells, int axis) const {
  if (dimension == 1) return 1;
  const auto edge = [&](int n) { return cartesian(lattice, cells[n % dimension] * axes[n % dimension]); };
  const Vector a = edge(axis + 1);
  if (dimension == 2) return length(a);
  const Vector b = edge(axis + 2);
  return std::sqrt(dot(a, a) * dot(b, b) - dot(a, b) * dot(a, b));
}

std::vector<Site> sites_of_cells(const Cell& cells, int members) {
  std::vector<Site> sites(static_cast<std::size_t>(cells[0]) * cells[1] * cells[2] * members);
  for (int n = 0; n < count(sites); ++n) {
    const int cell = n / members;
    sites[n] = {{cell / cells[2] / cells[1], cell / cells[2] % cells[1], cell % cells[2]}, n % members};
  }
  return sites;
}

Box checked_box(const Lattice& lattice, Box box) {
  if (lattice.dimension < 1 || lattice.dimension > 3)
    throw InputError(fmt::format("lattice: its dimension is {}, and must be 1, 2 or 3", lattice.dimension));
  std::fill(box.cells.begin() + lattice.dimension, box.cells.end(), 1);
  std::fill(box.ends.begin() + lattice.dimension, box.ends.end(), Ends::kPeriodic);
  const std::string size =
      fmt::format("{}", fmt::join(box.cells.begin(), box.cells.begin() + lattice.dimension, "x"));
  if (*std::min_element(box.cells.begin(), box.cells.end()) < 1) {
    throw InputError(fmt::format("cells: {} needs at least one cell along each axis", size));
  }
  if (1.0 * box.cells[0] * box.cells[1] * box.cells[2] * count(lattice.basis) > kMaxBoxSites) {
    throw InputError(fmt::format("cells: {} holds more than the limit of {:.0f} sites", size, kMaxBoxSites));
  }
  if (std::ranges::count(box.ends, Ends::kWall) > 0 && std::ranges::count(box.ends, Ends::kPeriodic) < 2) {
    throw InputError("boundary: a wall that faces the bulk needs the other axes to be periodic");
  }
  return box;
}

std::array<Vector, 3> reciprocal_vectors(const Lattice& lattice) {
  std::array<Vector, 3> vectors{};
  for (int x = 0; x < 3; ++x) {
    const Vector column = fractions(lattice, 2 * std::numbers::pi * unit_along(x));
    for (int axis = 0; axis < lattice.dimension; ++axis) vectors[axis][x] = column[axis];
  }
  return vectors;
}

std::vector<Vector> reciprocal_neighbors(const Lattice& lattice) {
  const Lattice reciprocal{"", lattice.dimension, reciprocal_vectors(lattice), {}};
  const std::vector<Cell> shortest = Superlattice().shortest_vectors(reciprocal);
  std::vector<Vector> points;
  for (const Cell& sum : cells_between(lattice.dimension, -1, 1)) {
    Cell cell{};
    for (int axis = 0; axis < lattice.dimension; ++axis) cell = cell + sum[axis] * shortest[axis];
    if (cell != Cell{}) points.push_back(cartesian(reciprocal, cell));
  }
  return points;
}

}  // namespace internal

std::vector<Site> box_sites(const Lattice& lattice, const Box& box) {
  return internal::sites_of_cells(internal::checked_box(lattice, box).cells, internal::count(lattice.basis));
}

}  // namespace lfmt
