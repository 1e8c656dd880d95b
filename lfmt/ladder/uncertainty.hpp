#pragma once

#include <functional>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/results.hpp"

// The error of a rung is estimated from its distance to those below, as if it fell with a power of the
// cavities' size. A feature has not converged if the next rung below lacks it, or it may shrink to nothing.

namespace lfmt::internal {

/// The results of smaller rungs, the nearest first, each with its Judge::factor.
template <class Result>
using Below = std::vector<std::pair<const Result*, double>>;

/// `places` is the size of the rung's cavities. Rungs can agree by chance, so no ordering transition is taken
/// to be known better than such cavities usually have it.
void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below, int places);

/// Widens those by what the tails may add, which no comparison of rungs shows. `variance` is
/// CavitySet::variance_of_tails.
void add_uncertainty_of_tails(Isotherm& isotherm, double variance);
void add_uncertainty_of_tails(Diagram& diagram, double variance, const Crystal& crystal);

/// `below_at` gives the rungs that are sound as far as a place of the sweep (see along_sweep).
void add_uncertainties(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
                       const Crystal& crystal);

}  // namespace lfmt::internal
