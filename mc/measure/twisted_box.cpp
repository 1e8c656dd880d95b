#include "mc/measure/twisted_box.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <numeric>

#include "lfmt/model/lattice.hpp"
#include "mc/kernels/rows.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::cartesian;
using lfmt::internal::fractions;
using lfmt::internal::ParticleType;

// The types are the slots of the cell.
Hamiltonian in_supercell(const Hamiltonian& primitive, const Superlattice& cell) {
  const Lattice& small = primitive.lattice;
  Lattice large{"", small.dimension, small.vectors, {}};
  const std::vector<Cell> edges = cell.shortest_vectors(small);
  for (int axis = 0; axis < count(edges); ++axis) large.vectors[axis] = cartesian(small, edges[axis]);
  // Each slot is represented by its copy that is nearest to the origin.
  const auto whole_cells = [&](const Cell& at) {
    return lfmt::internal::nearest_cell(fractions(large, cartesian(small, at)));
  };
  const auto representative = [&](int slot) {
    Site site = cell.site(slot);
    const Cell far = whole_cells(site.cell);
    for (int axis = 0; axis < count(edges); ++axis) site = site - far[axis] * edges[axis];
    return site;
  };
  const auto converted = [&](lfmt::internal::Shape shape) {
    for (Site& site : shape)
      site = {whole_cells(site.cell - representative(cell.slot(site)).cell), cell.slot(site)};
    return shape;
  };
  for (int slot = 0; slot < cell.cells() * primitive.sites_per_cell(); ++slot)
    large.basis.push_back(fractions(large, small.position(representative(slot))));
  std::vector<ParticleType> types;
  for (int slot = 0; slot < cell.cells() * count(primitive.types); ++slot) {
    ParticleType& type = types.emplace_back(primitive.types[cell.site(slot).basis]);
    type.sites = converted(primitive.covered_by(representative(slot)));
  }
  Hamiltonian result(large, primitive.species, types);
  for (const Interaction& interaction : primitive.interactions()) {
    for (int index = 0; index < cell.cells(); ++index) {
      Interaction moved = interaction;
      for (Site& particle : moved.particles) particle = particle + cell.cell(index);
      result.add({converted(moved.particles), moved.energy});
    }
  }
  return result;
}

// A box spans an interaction several times, or a particle would feel its own images. For one that is weak
// beside the strongest, it is enough that no two particles meet twice.
Cell sides_of(const Hamiltonian& hamiltonian, double sites) {
  constexpr int kSpans = 3;
  constexpr int kSpansOfWeak = 2;
  constexpr double kWeakShare = 0.1;
  const Lattice& lattice = hamiltonian.lattice;
  double strongest = 0;
  for (const Interaction& term : hamiltonian.interactions())
    strongest = std::max(strongest, term.energy == kHard ? 0 : std::abs(term.energy));
  double volume = sites / hamiltonian.sites_per_cell();
  for (int axis = 0; axis < lattice.dimension; ++axis)
    volume *= lfmt::internal::length(lattice.vectors[axis]);
  Cell sides{1, 1, 1};
  for (int axis = 0; axis < lattice.dimension; ++axis) {
    sides[axis] = static_cast<int>(std::lround(std::pow(volume, 1.0 / lattice.dimension) /
                                               lfmt::internal::length(lattice.vectors[axis])));
    sides[axis] = std::max(sides[axis], kSpans);
  }
  for (const Interaction& term : hamiltonian.interactions()) {
    std::vector<Vector> places;
    for (const Site& particle : term.particles)
      places.push_back(fractions(lattice, hamiltonian.position(particle)));
    for (int axis = 0; axis < lattice.dimension; ++axis) {
      const auto [first, last] =
          std::ranges::minmax(places, {}, [&](const Vector& place) { return place[axis]; });
      const double span = last[axis] - first[axis];
      const bool is_weak = std::abs(term.energy) < kWeakShare * strongest;
      sides[axis] =
          std::max(sides[axis],
                   static_cast<int>(std::ceil(is_weak ? kSpansOfWeak * span + 1e-6 : kSpans * span - 1e-6)));
    }
  }
  return sides;
}

using Amplitudes = std::vector<std::complex<double>>;

// The discrete Fourier transform along one axis. The shifts of the faces add to the wave number a fraction
// that follows from those along the earlier axes, which `turns` has for each entry, in turns for each cell.
void transform_along(int axis, const CellMatrix& rows, Amplitudes& values, std::vector<Vector>& turns) {
  const int side = rows[axis][axis];
  const int stride = axis == 0 ? 1 : axis == 1 ? rows[0][0] : rows[0][0] * rows[1][1];
  const auto phase = [](double share) { return std::polar(1.0, -2 * std::numbers::pi * share); };
  Amplitudes roots(side);
  for (int n = 0; n < side; ++n) roots[n] = phase(1.0 * n / side);
  Amplitudes line(side);
  for (int first = 0; first < count(values); ++first) {
    if (first / stride % side != 0) continue;
    const double offset = -lfmt::internal::dot(rows[axis], turns[first]) / side;
    const std::complex<double> twist = phase(offset);
    std::complex<double> factor = 1;
    for (int n = 0; n < side; ++n, factor *= twist) line[n] = factor * values[first + n * stride];
    for (int k = 0; k < side; ++k) {
      double real = 0;
      double imaginary = 0;
      for (int n = 0, root = 0; n < side; ++n, root += root + k < side ? k : k - side) {
        real += line[n].real() * roots[root].real() - line[n].imag() * roots[root].imag();
        imaginary += line[n].real() * roots[root].imag() + line[n].imag() * roots[root].real();
      }
      values[first + k * stride] = {real, imaginary};
      turns[first + k * stride][axis] = offset + 1.0 * k / side;
    }
  }
}

}  // namespace

TwistedBox::TwistedBox(const Crystal& crystal, const Superlattice& cell, double sites)
    : hamiltonian_(std::make_shared<Hamiltonian>(in_supercell(crystal.hamiltonian, cell))) {
  // With many terms, few twists leave a long row.
  constexpr int kTwistsTried = 12;
  constexpr int kTwistsWithManyTerms = 100;
  constexpr int kLongRow = 96;
  const Cell sides = sides_of(*hamiltonian_, sites);
  System trial(hamiltonian_, Torus(CellMatrix{{{sides[0], 0, 0}, {0, sides[1], 0}, {0, 0, sides[2]}}}), 0);
  const bool is_solid = hamiltonian_->lattice.dimension == 3;
  Random random = Random::stream(0, "twists");
  // Rods are refilled along whole lines, which a twist would join.
  const int twists = hamiltonian_->has_shapes() ? 1
                     : has_many_terms(trial)    ? kTwistsWithManyTerms
                                                : kTwistsTried;
  for (int tried = 0, longest = 0; tried < twists && longest < kLongRow; ++tried) {
    const auto shift = [&](int axis, bool is_used) {
      return tried > 0 && is_used ? random.below(sides[axis]) : 0;
    };
    trial.box = Torus(CellMatrix{{{sides[0], 0, 0},
                                  {shift(0, true), sides[1], 0},
                                  {shift(0, is_solid), shift(1, is_solid), sides[2]}}});
    const int length = row_length(trial);
    if (length <= longest) continue;
    longest = length;
    torus_ = trial.box;
  }
}

Microstate TwistedBox::drawn(const System& system, const Occupation& occupation, Random& random) const {
  Microstate occupied(system.places());
  const bool is_pattern =
      std::ranges::all_of(occupation.densities, [](double x) { return x == 0 || x == 1; });
  for (int place = 0; place < system.places(); ++place) {
    const double chance = occupation.densities[place % system.types()];
    if (chance == 0 || (!is_pattern && (random.uniform() >= chance || system.is_forbidden(place, occupied))))
      continue;
    occupied[place] = 1;
  }
  return occupied;
}

double TwistedBox::strongest_wave(std::span<const Microstate> configurations) const {
  const int types = count(hamiltonian_->types);
  std::vector<double> powers(cells());
  for (int n = 0; n < types * count(configurations); ++n) {
    Amplitudes values(cells());
    for (int index = 0; index < cells(); ++index)
      values[index] = configurations[n / types][index * types + n % types];
    std::vector<Vector> turns(cells());
    for (int axis = 0; axis < hamiltonian_->lattice.dimension; ++axis)
      transform_along(axis, torus_.rows(), values, turns);
    for (int index = 1; index < cells(); ++index) powers[index] += std::norm(values[index]);
  }
  const double total = std::reduce(powers.begin(), powers.end());
  return total > 1 ? std::ranges::max(powers) / total : 0;
}

}  // namespace lfmt::mc::internal
