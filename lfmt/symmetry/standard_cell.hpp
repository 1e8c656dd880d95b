#pragma once

#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::internal {

/// The primitive cell of the sites of `given`, where `translations` holds every shift inside its cell that
/// keeps the model, in fractions of its vectors. Blocks of cells and the names of superstructures refer to
/// this cell, so its shape must not depend on how the lattice was written.
///
/// Its vectors are the shortest (Minkowski's reduction). Of those, they are the ones that are most inclined
/// to each other, as in the built-in lattices, and that lie nearest to the given ones. A lattice that is
/// already like that is returned as it is.
Lattice standard_cell(const Lattice& given, const std::vector<Vector>& translations);

}  // namespace lfmt::internal
