#pragma once

#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"

namespace lfmt::internal {

/// The maximal cliques of the graph that joins all the particles of each interaction; one of each type at
/// least. With mean-field tails, the graph has only the hard cores and the shortest of the other
/// interactions.
std::vector<Shape> maximal_cliques(const Crystal& crystal);

}  // namespace lfmt::internal
