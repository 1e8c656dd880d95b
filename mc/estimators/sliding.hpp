#pragma once

#include "mc/estimators/histories.hpp"

namespace lfmt::mc::internal {

/// An order whose period is three or more can slide along the lattice. Near its transition the lattice pins
/// it only weakly (Blankschtein and others, Phys. Rev. B 29, 5250 (1984)), so in a finite box it wanders
/// through several symmetries that are all one phase. This gives the histories with every wave of `start`
/// slid back to where it began. It gives none if those waves have gone, or have come to rest somewhere.
std::vector<History> without_sliding(const Crystal& crystal, const Occupation& start,
                                     std::span<const History> histories);

}  // namespace lfmt::mc::internal
