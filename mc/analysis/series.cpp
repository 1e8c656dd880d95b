#include "mc/analysis/series.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// About the mean of all replicas, so that one that stays apart shows as a long correlation.
double autocovariance(const Series& series, double mean, std::size_t lag) {
  double sum = 0;
  for (const auto& values : series) {
    for (std::size_t t = lag; t < values.size(); ++t) sum += (values[t] - mean) * (values[t - lag] - mean);
  }
  return sum / static_cast<double>(series.size() * series.front().size());
}

Series part_of(const Series& series, std::ptrdiff_t first, std::ptrdiff_t count) {
  Series part;
  for (const auto& values : series) part.emplace_back(values.begin() + first, values.begin() + first + count);
  return part;
}

}  // namespace

// The variance of the mean is the sum of the autocovariances over all lags, divided by the number of
// readings. The sum stops at the first pair of successive lags that is not positive (the initial positive
// sequence of Geyer, Stat. Sci. 7, 473 (1992)); unlike a window of a few correlation times, that does not cut
// off a weak, slow mode.
SeriesMean series_mean(const Series& series) {
  const std::size_t length = series.front().size();
  const auto readings = static_cast<double>(length * series.size());
  double mean = 0;
  for (const auto& values : series) mean += mean_of(values);
  mean /= static_cast<double>(series.size());

  const double variance = autocovariance(series, mean, 0);
  if (!(variance > 1e-28 * mean * mean)) return {{mean, 0}};
  double sum = -variance;
  std::size_t lag = 0;
  for (; lag + 1 < length; lag += 2) {
    const double pair = autocovariance(series, mean, lag) + autocovariance(series, mean, lag + 1);
    if (pair <= 0) break;
    sum += 2 * pair;
  }
  // Using the sample's own mean lowers every autocovariance by the variance of that mean.
  const auto window = static_cast<double>(std::min(2 * lag, length));
  sum = std::max(sum, variance) * readings / std::max(readings - window, readings / 4);

  constexpr double kLeastTimes = 16;
  const double time = sum / variance / 2;
  return {{mean, std::sqrt(sum / readings)}, time, kLeastTimes * time <= static_cast<double>(length)};
}

bool drifts(const Series& series) {
  constexpr double kStandardErrors = 5;
  const std::ptrdiff_t third = std::ssize(series.front()) / 3;
  if (third < 4) return false;
  const Estimate early = series_mean(part_of(series, 0, third)).estimate;
  const Estimate late = series_mean(part_of(series, 2 * third, third)).estimate;
  return std::abs(early.mean - late.mean) > kStandardErrors * std::hypot(early.error, late.error);
}

bool frozen(const Series& series) {
  return std::ranges::any_of(series, [](const auto& values) {
    return std::ranges::adjacent_find(values, std::not_equal_to()) == values.end();
  });
}

Estimate jackknife(int replicas, const std::function<double(int)>& without) {
  const std::vector<double> partial = tabulated(replicas, without);
  const double mean = mean_of(partial);
  double sum = 0;
  for (const double value : partial) sum += (value - mean) * (value - mean);
  return {without(kNoReplica), std::sqrt(sum * (1 - 1.0 / replicas))};
}

}  // namespace lfmt::mc::internal
