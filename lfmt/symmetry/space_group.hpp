#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::internal {

/// x -> rotation * x + translation, in fractions of the lattice vectors.
struct Isometry {
  Rotation rotation;
  Vector translation;
};

/// The symmetries of a lattice with its host and site types, modulo its cell's translations, found by spglib.
std::vector<Isometry> lattice_isometries(const Lattice& lattice);

struct SpaceGroup {
  std::string symbol;  ///< The international one.
  int copies = 1;      ///< Of its primitive cell, in the cell that was given.
  int rotations = 1;
};

/// Of a three-dimensional crystal whose basis sites are of the given species.
SpaceGroup space_group_of(const Lattice& lattice, const std::vector<int>& species);

/// The distance below which two positions are one.
double position_tolerance(const Lattice& lattice);

/// The site at a Cartesian position, if there is one.
std::optional<Site> site_at(const Lattice& lattice, const Vector& position);

/// Nothing if some site has no image, which can happen at the edge of the tolerance.
std::optional<Operation> action_on_sites(const Lattice& lattice, const Isometry& isometry);

/// The translations inside its cell that keep the lattice, in fractions of its vectors, each with its
/// action on the sites.
std::vector<std::pair<Vector, Operation>> translations_of(const Lattice& lattice);

/// The distinct actions of the lattice's symmetries on its sites.
std::vector<Operation> site_operations(const Lattice& lattice);

}  // namespace lfmt::internal
