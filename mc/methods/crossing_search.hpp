#pragma once

#include <optional>
#include <vector>

#include "mc/analysis/reweighting.hpp"
#include "mc/methods/scaling.hpp"

namespace lfmt::mc::internal {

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
                                            Session& session);

}  // namespace lfmt::mc::internal
