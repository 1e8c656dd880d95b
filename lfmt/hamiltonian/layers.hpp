#pragma once

#include <optional>

#include "lfmt/hamiltonian/hamiltonian.hpp"

namespace lfmt::internal {

// Atomistic codes write a surface as a slab in a cell with vacuum.

/// The one axis of a three-dimensional lattice along which a gap, wider than the distance between neighbours,
/// parts layers that no particle or interaction joins.
std::optional<int> vacuum_axis_of(const Hamiltonian& hamiltonian);

/// The lattice with the same sites in one layer, and the others straight above them.
Lattice upright(Lattice lattice, int vacuum_axis);

/// One layer of an upright lattice, as a two-dimensional lattice that keeps the third vector for its heights.
Lattice single_layer(const Lattice& lattice, int vacuum_axis);

}  // namespace lfmt::internal
