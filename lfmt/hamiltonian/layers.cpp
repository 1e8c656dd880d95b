#include "lfmt/hamiltonian/layers.hpp"

#include <algorithm>
#include <cmath>

#include "lfmt/model/lattice.hpp"

namespace lfmt::internal {

namespace {

// A gap is vacuum if it is this many times the distance between neighbours. No close-packed or cubic lattice
// has such a gap, whatever its bonds.
constexpr double kLeastVacuum = 1.05;

// The part of an axis' vector that is perpendicular to the other two.
Vector normal_part(const Lattice& lattice, int axis) {
  const Vector& u = lattice.vectors[(axis + 1) % 3];
  const Vector& v = lattice.vectors[(axis + 2) % 3];
  const Vector normal{u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
  return dot(normal, lattice.vectors[axis]) / dot(normal, normal) * normal;
}

// The widest gap between the heights of the sites, in fractions of an axis.
struct Vacuum {
  double width = 0;
  std::vector<int> layers;  // Of the sites of cell 0, counted from that of the first.
};

Vacuum widest_gap(const Lattice& lattice, int axis) {
  std::vector<double> heights;
  heights.reserve(lattice.basis.size() + 1);
  for (const Vector& site : lattice.basis) heights.push_back(site[axis] - std::floor(site[axis]));
  std::sort(heights.begin(), heights.end());
  heights.push_back(heights.front() + 1);
  Vacuum gap;
  double middle = 0;
  for (int n = 1; n < count(heights); ++n) {
    if (heights[n] - heights[n - 1] <= gap.width) continue;
    gap.width = heights[n] - heights[n - 1];
    middle = heights[n] - gap.width / 2;
  }
  const auto layer = [&](const Vector& site) { return static_cast<int>(std::floor(site[axis] - middle)); };
  for (const Vector& site : lattice.basis) gap.layers.push_back(layer(site) - layer(lattice.basis.front()));
  return gap;
}

bool has_neighbours_within(const Lattice& lattice, double radius) {
  const auto is_short = [&](const Vector& vector) { return length(vector) <= radius; };
  return std::ranges::any_of(lattice.vectors, is_short) || !pairs_within(lattice, radius).empty();
}

}  // namespace

std::optional<int> vacuum_axis_of(const Hamiltonian& hamiltonian) {
  const Lattice& lattice = hamiltonian.lattice;
  if (lattice.dimension != 3) return std::nullopt;
  std::vector<int> axes;
  for (int axis = 0; axis < 3; ++axis) {
    const Vacuum gap = widest_gap(lattice, axis);
    const auto stays_in_layer = [&](const Shape& particles) {
      const auto layer = [&](const Site& site) { return site.cell[axis] + gap.layers[site.basis]; };
      const int first = layer(hamiltonian.covered_by(particles.front()).front());
      return std::ranges::all_of(particles, [&](const Site& particle) {
        return std::ranges::all_of(hamiltonian.covered_by(particle),
                                   [&](const Site& site) { return layer(site) == first; });
      });
    };
    // A particle that joins two layers also overlaps others there.
    if (std::ranges::all_of(hamiltonian.interactions(), stays_in_layer, &Interaction::particles) &&
        has_neighbours_within(lattice, gap.width * length(normal_part(lattice, axis)) / kLeastVacuum))
      axes.push_back(axis);
  }
  return axes.size() == 1 ? std::optional(axes.front()) : std::nullopt;
}

Lattice upright(Lattice lattice, int vacuum_axis) {
  const Vector normal = normal_part(lattice, vacuum_axis);
  Vector slant = fractions(lattice, lattice.vectors[vacuum_axis] - normal);
  slant[vacuum_axis] = 0;
  const std::vector<int> layers = widest_gap(lattice, vacuum_axis).layers;
  for (int n = 0; n < count(layers); ++n)
    lattice.basis[n] = lattice.basis[n] + (lattice.basis[n][vacuum_axis] - layers[n]) * slant;
  lattice.vectors[vacuum_axis] = normal;
  return lattice;
}

Lattice single_layer(const Lattice& lattice, int vacuum_axis) {
  const std::array order{vacuum_axis == 0 ? 1 : 0, vacuum_axis == 2 ? 1 : 2, vacuum_axis};
  const std::vector<int> layers = widest_gap(lattice, vacuum_axis).layers;
  Lattice layer{lattice.name, 2, {}, {}};
  for (int axis = 0; axis < 3; ++axis) layer.vectors[axis] = lattice.vectors[order[axis]];
  for (int n = 0; n < count(layers); ++n) {
    const Vector& site = lattice.basis[n];
    layer.basis.push_back({site[order[0]], site[order[1]], site[vacuum_axis] - layers[n]});
  }
  return layer;
}

}  // namespace lfmt::internal
