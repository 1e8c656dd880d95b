#pragma once

#include <vector>

#include "lfmt/cavities/cavity_set.hpp"
#include "lfmt/profile.hpp"

namespace lfmt::internal {

inline constexpr double kMaxBoxSites = 2e7;

/// The primitive lattice, counted in larger cells along other axes.
struct Grid {
  int dimension = 0;
  Rotation axes = kIdentity;  ///< By rows, in primitive cells.
  std::vector<Site> members;  ///< The places for particles of cell 0.
  std::vector<Site> sites;    ///< Its sites.

  /// The cells of the lattice as the model gives it.
  static Grid as_given(const Crystal& crystal);

  [[nodiscard]] Cell shift(const Cell& cell) const {
    return cell[0] * axes[0] + cell[1] * axes[1] + cell[2] * axes[2];
  }
  [[nodiscard]] Site particle(const Site& index) const { return members[index.basis] + shift(index.cell); }
  [[nodiscard]] Site site(const Site& index) const { return sites[index.basis] + shift(index.cell); }

  /// The linear function of primitive cells that has these values on the axes.
  [[nodiscard]] Vector covector(Vector values) const;

  /// How many cells apart along an axis two particles of one cavity or one tail can be.
  [[nodiscard]] int reach(const CavitySet& set, int axis) const;

  /// Whether no symmetry of the crystal reverses the planes that an axis crosses.
  [[nodiscard]] bool is_polar(const Crystal& crystal, int axis) const;

  /// The position along an axis of each member and then of each site, in cells and from the lowest.
  [[nodiscard]] std::vector<double> heights(const Hamiltonian& hamiltonian, int axis) const;

  /// The length or area of the face of so many cells that an axis crosses; 1 on a chain.
  [[nodiscard]] double face(const Lattice& lattice, const Cell& cells, int axis) const;
};

/// Every site of so many cells, in the order of box_sites.
std::vector<Site> sites_of_cells(const Cell& cells, int members);

/// The place of a site in that list.
inline int place_in_cells(const Cell& cells, int members, const Site& site) {
  return ((site.cell[0] * cells[1] + site.cell[1]) * cells[2] + site.cell[2]) * members + site.basis;
}

/// The box with one periodic cell along the axes that the lattice lacks. Throws InputError for a bad box.
Box checked_box(const Lattice& lattice, Box box);

/// The vectors whose products with the lattice's own are 2 pi or zero.
std::array<Vector, 3> reciprocal_vectors(const Lattice& lattice);

/// Points of the reciprocal lattice, among which are all that bound the first Brillouin zone.
std::vector<Vector> reciprocal_neighbors(const Lattice& lattice);

}  // namespace lfmt::internal
