#pragma once

#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/text/infinity.hpp"

namespace lfmt::internal {

inline constexpr int kMaxBasisSites = 64;
inline constexpr int kMaxShells = 32;
inline constexpr int kMaxHostAtoms = 512;

/// The largest cell index in a bond or a cavity, and the largest coordinate of a basis site.
inline constexpr int kMaxCellIndex = 100;

/// Throws InputError unless the vectors span the dimension and the basis sites are distinct.
void check_geometry(const Lattice& lattice);

/// The same, and the basis, the site types and the host must be within the limits of a model.
void check_lattice(const Lattice& lattice);

/// Whether it has no host and no site types.
bool is_bare(const Lattice& lattice);
Lattice without_host(Lattice lattice);

/// A number for each basis site and then for each host atom. It is the same for sites of one type, and for
/// atoms of one element.
std::vector<int> kinds_of_atoms(const Lattice& lattice);

/// The Cartesian distance between two sites.
double distance(const Lattice& lattice, const Site& a, const Site& b);

/// A Cartesian position in fractions of the lattice vectors.
Vector fractions(const Lattice& lattice, const Vector& position);

/// The sites of every cell whose indices are at most `reach` in magnitude.
std::vector<Site> sites_near(const Lattice& lattice, int reach);

/// The same pair, in the one direction in which a model lists it.
Bond oriented(const Bond& bond);

/// Every pair no longer than `radius`, once, with zero energy.
std::vector<Bond> pairs_within(const Lattice& lattice, double radius);

}  // namespace lfmt::internal
