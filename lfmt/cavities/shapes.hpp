#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

/// Configurations are bit masks, so no cavity has more sites than this, or places for particles.
inline constexpr int kMaxCavitySites = kMaskBits;

/// Before a recipe, this asks for the mean over the orientations of its shapes.
inline constexpr std::string_view kMeanPrefix = "mean:";

/// The sites of the generating cavities that the model asks for, before symmetry is applied. The word
/// "maximal" gives none.
std::vector<Shape> generating_sites(const Crystal& crystal);

/// The particles of the generating cavities, those of "maximal" too.
std::vector<Shape> generating_shapes(const Crystal& crystal);

/// Every particle that covers one of the sites.
Shape particles_on(const Hamiltonian& hamiltonian, const Shape& sites);

/// By number of sites: the roundest set of all the sites within some distance of a point of high symmetry.
std::map<int, Shape> compact_shapes(const Lattice& lattice, int max_sites);

}  // namespace lfmt::internal
