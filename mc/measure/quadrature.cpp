#include "mc/measure/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace lfmt::mc::internal {
namespace {

constexpr int kMostIntervals = 64;
// A term of the series is taken to be real if it is this many standard errors from zero.
constexpr double kSignificant = 3.5;

// The coefficient of sin(k t) in f(x) sin(t), where x = (1 - cos t) / 2, as weights of the values.
std::vector<double> weights_of_term(int k, int intervals) {
  std::vector<double> weights(intervals);
  for (int n = 1; n < intervals; ++n) {
    const double angle = std::numbers::pi * n / intervals;
    weights[n] = 2 * std::sin(angle) * std::sin(k * angle) / intervals;
  }
  return weights;
}

Estimate weighted_sum(const std::vector<double>& weights, const std::vector<Estimate>& values) {
  Estimate sum;
  for (std::size_t n = 1; n < weights.size(); ++n) {
    sum.mean += weights[n] * values[n].mean;
    sum.error = std::hypot(sum.error, weights[n] * values[n].error);
  }
  return sum;
}

}  // namespace

// Of a step, the terms fall as 1 / k, and the last are about the error that it causes. Of a smooth function
// they are far larger than the error.
std::optional<Estimate> noisy_integral(const NoisyFunction& function, int first_intervals, double tolerance) {
  constexpr double kHopeless = 3;
  std::vector<Estimate> values(1);
  double last_rest = HUGE_VAL;
  for (int intervals = first_intervals; intervals <= kMostIntervals; intervals *= 2) {
    const int stride = intervals == first_intervals ? 1 : 2;
    std::vector<double> places;
    for (int n = 1; n < intervals; n += stride)
      places.push_back((1 - std::cos(std::numbers::pi * n / intervals)) / 2);
    const std::optional<std::vector<Estimate>> added = function(places);
    if (!added) return std::nullopt;
    std::vector<Estimate> finer(intervals);
    for (int n = 1; n < intervals; ++n)
      finer[n] = stride == 1 ? (*added)[n - 1] : n % 2 == 1 ? (*added)[n / 2] : values[n / 2];
    values = std::move(finer);

    std::vector<double> weights(intervals);
    for (int k = 1; k < intervals; k += 2) {
      const std::vector<double> term = weights_of_term(k, intervals);
      for (int n = 1; n < intervals; ++n) weights[n] += term[n] / k;
    }
    const Estimate integral = weighted_sum(weights, values);
    double rest = 0;
    for (int k = std::max(3, intervals - 2); k < intervals; ++k) {
      const Estimate term = weighted_sum(weights_of_term(k, intervals), values);
      if (std::abs(term.mean) > kSignificant * term.error) rest = std::max(rest, std::abs(term.mean) / 2);
    }
    if (rest <= tolerance) return Estimate{integral.mean, std::hypot(integral.error, rest)};
    // The last doubling is half of all the work, and is left out where even the square of the last gain is
    // too little.
    if (2 * intervals == kMostIntervals && rest * std::pow(rest / last_rest, 2) > kHopeless * tolerance)
      break;
    last_rest = rest;
  }
  return std::nullopt;
}

}  // namespace lfmt::mc::internal
