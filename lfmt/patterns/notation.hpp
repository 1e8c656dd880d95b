#pragma once

#include <string>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::internal {

/// What the field calls a superstructure, given its kinds of site in its smallest cell: Wood's notation on
/// surfaces, and in space the Strukturbericht symbol, or else the space group and the number of sites.
std::string notation_of(const Crystal& crystal, const Colouring& sites);

/// Whether two spellings name one structure: "(r3xr3)R30" is "(√3×√3)R30°", and "L12" is "L1₂".
bool is_same_structure(const std::string& a, const std::string& b);

}  // namespace lfmt::internal
