#pragma once

#include "lfmt/ladder/climb.hpp"

namespace lfmt::internal {

// The error of the highest rung is estimated from its distance to those below, as if it fell with a power of
// the cavities' size. A feature has not converged if the next rung below lacks it, or it may shrink to
// nothing.

void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below);
void add_uncertainties(Diagram& diagram, const Below<Diagram>& below, const Model& model);

/// A larger rung that fails when cold is the better judge of what lies where it is complete.
void revise_uncertainties(Isotherm& isotherm, const Isotherm& larger, double factor);
void revise_uncertainties(Diagram& diagram, const Diagram& larger, double factor, const Model& model);

/// Rungs can agree by chance. No ordering transition is known better than cavities of so many places usually
/// have it.
void raise_uncertainties(Isotherm& isotherm, int places);

}  // namespace lfmt::internal
