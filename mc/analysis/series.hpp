#pragma once

#include <functional>
#include <vector>

#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// One quantity against time, for each of several independent replicas of equal length.
using Series = std::vector<std::vector<double>>;

struct SeriesMean {
  Estimate estimate;
  double correlation_time = 0.5;  ///< Integrated, in readings.
  bool resolved = true;           ///< Whether the correlations die out well within the series.
};

/// The mean, with an error that allows for autocorrelation.
SeriesMean series_mean(const Series& series);

/// Whether the first third of the series differs from the last by more than chance allows.
bool drifts(const Series& series);

/// Whether some replica never changes.
bool frozen(const Series& series);

inline constexpr int kNoReplica = -1;

/// The jackknife. `without` gives a quantity from all replicas but one; its mean leaves out kNoReplica.
Estimate jackknife(int replicas, const std::function<double(int)>& without);

}  // namespace lfmt::mc::internal
