#include "lfmt/symmetry/standard_cell.hpp"

#include <algorithm>
#include <map>

#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt::internal {
namespace {

// Relative. Lattices are often typed to three or four digits.
constexpr double kSameShape = 2e-3;

double cosine_between(const Vector& a, const Vector& b) { return dot(a, b) / length(a) / length(b); }

// The first two are what makes a cell standard, and the last decides among those that are. More is better.
std::array<double, 3> merits_of(const Lattice& cell, const Lattice& given) {
  std::array<double, 3> merits{};
  for (int axis = 0; axis < cell.dimension; ++axis) {
    merits[0] -= std::log(length(cell.vectors[axis]));
    for (int other = 0; other < axis; ++other)
      merits[1] += std::abs(cosine_between(cell.vectors[axis], cell.vectors[other]));
    merits[2] += cosine_between(cell.vectors[axis], given.vectors[axis]);
  }
  return merits;
}

// By the first `used` merits, in turn.
bool has_more_merit(const std::array<double, 3>& a, const std::array<double, 3>& b, int used) {
  for (int n = 0; n < used; ++n) {
    if (std::abs(a[n] - b[n]) > kSameShape) return a[n] > b[n];
  }
  return false;
}

// Every short vector of a reduced cell is a sum of its vectors, with signs.
Lattice with_best_vectors(const Lattice& reduced, const Lattice& given) {
  const int dimension = reduced.dimension;
  const double longest = length(reduced.vectors[dimension - 1]) * (1 + kSameShape);
  std::vector<Cell> steps = cells_between(dimension, -1, 1);
  std::erase_if(
      steps, [&](const Cell& step) { return step == Cell{} || length(cartesian(reduced, step)) > longest; });
  Lattice best = reduced;
  Lattice trial = reduced;
  for (const Cell& picks : cells_between(dimension, 0, count(steps) - 1)) {
    Rotation rows = kIdentity;
    for (int axis = 0; axis < dimension; ++axis)
      trial.vectors[axis] = cartesian(reduced, rows[axis] = steps[picks[axis]]);
    if (std::abs(determinant(rows)) == 1 &&
        has_more_merit(merits_of(trial, given), merits_of(best, given), 3))
      best = trial;
  }
  return best;
}

// How closely the sites of a block of two cells on a side lie together.
double cohesion_of(const Lattice& cell) {
  std::vector<Vector> block;
  for (const Cell& shift : cells_between(cell.dimension, 0, 1)) {
    for (int basis = 0; basis < count(cell.basis); ++basis) block.push_back(cell.position({shift, basis}));
  }
  double sum = 0;
  for (int a = 0; a < count(block); ++a) {
    for (int b = 0; b < a; ++b) sum += std::pow(dot(block[a] - block[b], block[a] - block[b]), -3);
  }
  return sum;
}

// The cell has a site at one of its corners. Of those ways, the one that makes the closest blocks is taken.
void fold_basis(Lattice& cell) {
  const Lattice unfolded = cell;
  double best = 0;
  for (const Vector& origin : unfolded.basis) {
    for (const Cell& corner : cells_between(cell.dimension, 0, 1)) {
      Lattice trial = unfolded;
      for (Vector& site : trial.basis) {
        for (int axis = 0; axis < cell.dimension; ++axis) {
          const int sign = 1 - 2 * corner[axis];
          site[axis] -= sign * std::floor(sign * (site[axis] - origin[axis]) + kSameShape);
        }
      }
      if (const double cohesion = cohesion_of(trial); cohesion > best * (1 + kSameShape)) {
        best = cohesion;
        cell = trial;
      }
    }
  }
}

}  // namespace

Lattice standard_cell(const Lattice& given, const std::vector<Vector>& translations) {
  // Every pure translation is a whole multiple of 1/copies of the given vectors.
  const int copies = count(translations);
  std::vector<Cell> generators;
  for (const Cell& axis : kIdentity) generators.push_back(copies * axis);
  for (const Vector& shift : translations) {
    Cell& generator = generators.emplace_back(nearest_cell(static_cast<double>(copies) * shift));
    std::fill(generator.begin() + given.dimension, generator.end(), 0);
  }
  const std::vector<Cell> vectors = Superlattice(given.dimension, generators).shortest_vectors(given);
  Lattice cell{given.name, given.dimension, given.vectors, {}};
  for (int axis = 0; axis < given.dimension; ++axis)
    cell.vectors[axis] = 1.0 / copies * cartesian(given, vectors[axis]);
  cell = with_best_vectors(cell, given);
  if (copies == 1 && !has_more_merit(merits_of(cell, given), merits_of(given, given), 2)) return given;

  for (int n = 0; n < count(given.basis); ++n) {
    const Vector position = cartesian(given, given.basis[n]);
    if (site_at(cell, position)) continue;
    Vector folded = fractions(cell, position);
    for (int axis = 0; axis < given.dimension; ++axis) folded[axis] -= std::floor(folded[axis] + kSameShape);
    cell.basis.push_back(folded);
    if (!given.site_types.empty()) cell.site_types.push_back(given.site_types[n]);
  }
  std::map<std::string, Lattice> by_element;
  for (const HostAtom& atom : given.host) {
    Lattice& known =
        by_element.try_emplace(atom.element, Lattice{"", cell.dimension, cell.vectors, {}}).first->second;
    const Vector position = cartesian(given, atom.position);
    if (site_at(known, position)) continue;
    cell.host.push_back({atom.element, known.basis.emplace_back(fractions(cell, position))});
  }
  fold_basis(cell);
  return cell;
}

}  // namespace lfmt::internal
