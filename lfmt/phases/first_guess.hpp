#pragma once

#include "lfmt/functional/minimise.hpp"
#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// Minimises from a pattern, within the pattern's symmetry. At the start every cavity sits in the frozen
/// pattern, and a bias makes that stable against single insertions and removals.
Attempt grow_from(Functionals& functionals, const Pattern& pattern, double beta, double beta_mu,
                  double pressure_to_beat = -kInfinity);

/// The same, but if that leads to no minimum, by way of a warmer and denser place. With large cavities the
/// direct descent can pass the minimum by.
Attempt grow_by_any_route(Functionals& functionals, const Pattern& pattern, double beta, double beta_mu,
                          double pressure_to_beat);

/// Whether nothing is excluded and no energy counts, so that there is only the fluid.
bool is_ideal_gas(const CavitySet& set, double beta);

/// Whether the energies and mu are within a few kT, so that a pattern can rearrange, and so that what tells
/// phases apart shows in their pressures.
bool is_warm(const CavitySet& set, double beta, double beta_mu);

}  // namespace lfmt::internal
