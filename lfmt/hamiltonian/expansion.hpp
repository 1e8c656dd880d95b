#pragma once

#include "lfmt/hamiltonian/hamiltonian.hpp"

namespace lfmt::internal {

/// Turns the species, bonds and clusters of a validated model into particles and their interactions. A new
/// kind of term is added here, and nowhere else.
Hamiltonian expanded(const Model& model);

}  // namespace lfmt::internal
