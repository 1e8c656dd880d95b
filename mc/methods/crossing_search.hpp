#pragma once

#include <optional>
#include <vector>

#include "mc/analysis/reweighting.hpp"
#include "mc/methods/scaling.hpp"

namespace lfmt::mc::internal {

/// The straight line in (beta, beta mu) that a search runs along. By default that is the isotherm, and the
/// parameter t, which the search calls beta mu, is just that.
struct SearchPath {
  double by_beta = 0;     ///< beta = (that of the options) + by_beta t,
  double by_beta_mu = 1;  ///< and beta mu = by_beta_mu t.
  /// Whether the order is the density's distance from 1/2, as on the axis between particles and holes.
  bool is_gas_liquid = false;
};

/// The long runs of every size, at one chemical potential close to the crossing.
struct CrossingRuns {
  double beta_mu = 0;
  bool order_rises = true;  ///< With mu.
  std::vector<Record> records;
  std::vector<Reweighting> sizes;
};

/// Scans the window with two small sizes, and then closes in with all of them. Nothing if the order
/// does not set in inside the window.
std::optional<CrossingRuns> run_at_crossing(const Model& model, const LocateOptions& options,
                                            Session& session, const SearchPath& path = {});

/// Where the cumulants cross, and how their slope grows with the size, 1 / nu. Doubts go into `status`.
struct PathCrossing {
  std::optional<Estimate> at;
  Estimate inverse_nu;
};
PathCrossing crossing_of(const CrossingRuns& runs, const LocateOptions& options, int dimension,
                         Status& status);

}  // namespace lfmt::mc::internal
