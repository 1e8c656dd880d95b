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

/// The symmetries of the bare lattice, modulo its cell's translations, found by spglib.
std::vector<Isometry> lattice_isometries(const Lattice& lattice);

/// The international symbol of a three-dimensional crystal whose basis sites are of the given species.
std::string space_group_symbol(const Lattice& lattice, const std::vector<int>& species);

/// The distance below which two positions are one.
double position_tolerance(const Lattice& lattice);

/// The site at a Cartesian position, if there is one.
std::optional<Site> site_at(const Lattice& lattice, const Vector& position);

/// Nothing if some site has no image, which can happen at the edge of the tolerance.
std::optional<Operation> action_on_sites(const Lattice& lattice, const Isometry& isometry);

/// The translations inside its cell that keep the bare lattice, in fractions of its vectors, each with its
/// action on the sites.
std::vector<std::pair<Vector, Operation>> translations_of(const Lattice& lattice);

/// The distinct actions of the bare lattice's symmetries on its sites.
std::vector<Operation> site_operations(const Lattice& lattice);

}  // namespace lfmt::internal
