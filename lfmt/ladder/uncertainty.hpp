#pragma once

#include <functional>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/scan.hpp"

// The error of a rung is estimated from its distance to those below, as if it fell with a power of the
// cavities' size. A feature has not converged if the next rung below lacks it, or it may shrink to nothing.

namespace lfmt::internal {

/// The results of smaller rungs, the nearest first, each with its Judge::factor.
template <class Result>
using Below = std::vector<std::pair<const Result*, double>>;

/// What no comparison of rungs shows. Rungs can agree by chance, so nothing is taken to be known better than
/// cavities of its size usually have it. The tails add an error that all rungs share.
struct HiddenErrors {
  int places = 0;
  double variance_of_tails = 0;  ///< See CavitySet.

  /// Widens an uncertainty of the temperature, which is given as a share of it.
  [[nodiscard]] double share_of_temperature(double share, double beta) const;
  /// The same for one of beta mu, at a transition between a fluid and an order if `orders`.
  [[nodiscard]] double of_beta_mu(double uncertainty, double beta, bool orders) const;
};

/// It also notes the transitions of the nearest rung that the isotherm lacks.
void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below, const HiddenErrors& hidden);
void add_uncertainty(CrossedTransition& transition, const Below<StateScan>& below, bool along_temperature,
                     const HiddenErrors& hidden, const Model& model);

/// `below_at` gives the rungs that are sound as far as a location of the sweep (see along_sweep). It also
/// notes the curves of the nearest rung that the diagram lacks.
void add_uncertainties(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
                       const HiddenErrors& hidden, const Crystal& crystal);

}  // namespace lfmt::internal
