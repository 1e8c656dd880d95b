#pragma once

#include <functional>

#include "lfmt/patterns/patterns.hpp"
#include "lfmt/symmetry/subgroups.hpp"

// Phases that the field's notation does not tell apart are put in an order that follows from the model alone:
// not from how it was written, nor from which of them have been met.

namespace lfmt::internal {

/// Nothing for the first, and then " b", " c", ... These mark different symmetries.
std::string letter_of(int rank);

/// Nothing for the first, and then " II", " III", ... These mark polymorphs of one symmetry.
std::string numeral_of(int rank);

/// What no way of writing the model changes about a sublattice: its size, how close its sites lie, and their
/// energies.
using SublatticeMark = std::array<long, 3>;

/// By colour, for a colouring of the places of particles.
std::vector<SublatticeMark> marks_of(const Crystal& crystal, const Colouring& sublattices);

/// The same for all the copies of a colouring.
std::vector<SublatticeMark> sorted_marks(const Crystal& crystal, const Colouring& sublattices);

/// The orbits of the places under a pattern's symmetry, the same for all its copies.
Colouring standard_orbits(const Crystal& crystal, const Colouring& filled);

/// The place of a pattern's symmetry among those of the listed patterns with its notation and its number of
/// particles. Ground states come first, and then higher symmetries.
int rank_among_patterns(const Crystal& crystal, const PatternList& patterns, const Colouring& filled,
                        const std::string& notation);

/// The place of a symmetry, which exchanges no species, among all those of its order and cell size that
/// `is_namesake` accepts. Those that show in the densities come first, and of them the ground states'. A
/// namesake has a pattern with `index` times as many moves.
int rank_among_symmetries(const Crystal& crystal, const PatternList& patterns, const Superlattice& cell,
                          const Moves& moves, int index,
                          const std::function<bool(const Superlattice&, const Moves&)>& is_namesake);

}  // namespace lfmt::internal
