#pragma once

#include <span>

#include "mc/analysis/reweighting.hpp"

namespace lfmt::mc::internal {

struct CumulantCrossing {
  /// If none was found, the end of the reach of reweighting on the side where it should be.
  Estimate beta_mu;
  bool found = false;
  double probability = 1;  ///< Of the chi-square of the fit; 1 if it has no freedom.
};

/// The point nearest to `centre` at which the Binder cumulants of two or more sizes have no trend with the
/// size. `order_rises` says whether the ordered phase lies toward higher mu.
CumulantCrossing common_crossing(std::span<const Reweighting> runs, std::span<const int> sizes, double centre,
                                 bool order_rises);

/// The same for three or more sizes, allowing for a correction to scaling: at the transition,
/// U(L) = U* + c L^(-omega). `start` must be close already.
CumulantCrossing corrected_crossing(std::span<const Reweighting> runs, std::span<const int> sizes,
                                    double start, double omega);

}  // namespace lfmt::mc::internal
