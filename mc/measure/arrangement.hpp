#pragma once

#include <optional>
#include <vector>

#include "lfmt/exact/corners.hpp"
#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::count;
using lfmt::internal::Crystal;
using lfmt::internal::Occupation;
using lfmt::internal::Superlattice;

/// Measured densities, with the symmetry that they show. They are averaged over it, and put in the smallest
/// cell and in a standard position.
struct Arrangement {
  Occupation occupation;
  std::vector<int> orbits;  ///< Of the slots, under that symmetry.
  int moves = 1;            ///< How many keep it, modulo its cell.

  Arrangement() = default;
  /// Differences up to `leniency` times the tolerance count as none.
  Arrangement(const Crystal& crystal, const Occupation& measured, double leniency = 1);

  [[nodiscard]] lfmt::internal::Colouring partition() const { return {occupation.cell, orbits}; }
  [[nodiscard]] bool has_symmetry_of(const Arrangement& other) const {
    return occupation.cell == other.occupation.cell && orbits == other.orbits;
  }
  /// In how many ways it can lie on the lattice. The fluid has one.
  [[nodiscard]] int domains(const Crystal& crystal) const {
    return count(crystal.operations) * occupation.cell.cells() / moves;
  }
  [[nodiscard]] int cell_sites(const Crystal& crystal) const {
    return occupation.cell.cells() * crystal.basis_sites();
  }
  /// Of all particles, per site.
  [[nodiscard]] double density(const Crystal& crystal) const;

  void transfer(auto& archive) { archive(occupation.cell, occupation.densities, orbits, moves); }
};

/// The least difference between densities that counts as order.
double order_tolerance(const Occupation& occupation);

/// Whether some of its order is only just above that tolerance. A true phase passes through that so close to
/// its transition that noise, or a truncation, is the likelier cause.
bool is_faint(const Crystal& crystal, const Arrangement& arrangement);

/// The largest difference between the densities of two arrangements, in their closest positions, as a
/// multiple of that tolerance. Infinite if their symmetries differ.
double separation(const Crystal& crystal, const Arrangement& a, const Arrangement& b);

/// A periodic configuration that no hard core forbids, with the particles that the phase favours.
Occupation nearest_pattern(const Crystal& crystal, const Arrangement& arrangement);

/// What a calculation of this phase starts from. An ordered one starts from that pattern if it has the
/// phase's symmetry, since defects that are put in at random would melt a phase that is only just stable. Any
/// other starts from its densities without the small ones, so that a thin liquid does not start as a gas.
Occupation starting_occupation(const Crystal& crystal, const Arrangement& arrangement);

/// The slots of each orientation, of every species that has a shape and is more than a trace.
std::vector<std::vector<int>> orientations_in(const Crystal& crystal, const Occupation& occupation);

/// The order that one phase has and another lacks.
struct Ordering {
  Occupation start;  ///< Of the ordered phase.
  /// The order is the sum over the cell of `start` of these weights times the densities, less `offset`.
  std::vector<double> weights;
  double offset = 0;
  int domains = 2;  ///< Of the ordered phase, within one of the other.
  /// Whether Landau's expansion has a term of third order in it.
  bool is_skew = false;

  /// The universality classes with known exponents have no more domains than this.
  static constexpr int kMostOfKnownClass = 4;

  [[nodiscard]] double of(const Occupation& occupation) const;

  /// False where the symmetry alone makes a first-order transition likely. In two dimensions that is so for
  /// Potts models with more than four states. In three, only one or two components are safe from it.
  [[nodiscard]] bool may_be_continuous(int dimension) const {
    return dimension == 2 ? domains <= kMostOfKnownClass || !is_skew
                          : domains <= kMostOfKnownClass && !is_skew;
  }
};

/// Nothing unless the symmetry of `child` is a proper subgroup of that of `parent`.
std::optional<Ordering> ordering_between(const Crystal& crystal, const Arrangement& parent,
                                         const Arrangement& child);

/// The choice between a phase and its image, where particles and holes are alike.
Ordering ordering_from_image(const Crystal& crystal, const Arrangement& phase);

}  // namespace lfmt::mc::internal
