#pragma once

#include "lfmt/diagram/network.hpp"
#include "lfmt/options/anomalies.hpp"

// An anomaly is where a quantity has no slope along an isobar. That is one condition on one phase, so its
// solutions are lines, as those of a phase boundary are.

namespace lfmt::internal {

/// The derivative of the logarithm of each quantity by that of beta, along the isobar of a stationary state.
/// One that the differences do not resolve is NaN. Only those up to `last` are found.
using IsobarSlopes = std::array<double, kAnomalousQuantities>;
IsobarSlopes isobar_slopes(const Branch& state, int last = kAnomalousQuantities - 1);

/// Whether two slopes have opposite signs, beyond their rounding errors.
bool have_root_between(double first, double second);

struct Anomaly {
  AnomalyKind kind = AnomalyKind::kDensityMaximum;
  bool is_stable = true;
  std::vector<Branch> states{};
};

struct Anomalies {
  std::vector<Anomaly> lines;
  std::vector<Branch> stalls;  ///< Where a line stops, or could not be begun, with no reason in the model.
};

/// `stride` is that of the diagram's own lines.
Anomalies trace_anomalies(PhaseFinder& finder, const Chart& chart, const Network& network, double stride,
                          bool metastable);

}  // namespace lfmt::internal
