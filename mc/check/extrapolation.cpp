#include "mc/check/extrapolation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lfmt/numerics/roots.hpp"

namespace lfmt::mc::internal {

namespace {

// Crossings converge with a power of 2 to 4 in the known classes. Beyond the largest, it is exponential.
constexpr double kSlowestPower = 1;
constexpr double kFastestPower = 9;
// The error is at least this share of the way from the last value to the limit; or the larger one, if no
// earlier triple of sizes can be compared. With them, two errors cover the known transitions (see
// docs/accuracy.md).
constexpr double kShareOfShift = 0.25;
constexpr double kShareOfOnlyShift = 0.5;
// A step this small is of the order of the tolerance of a crossing, so that it may grow by chance.
constexpr double kNegligibleStep = 5e-4;
// A gap below this is lost in the eigensolver's tolerance, and the phase is ordered beyond doubt.
constexpr double kNoGap = 1e-5;

// From the three values that end at `last`. Nothing if their steps differ in sign, or fall faster than any
// power.
std::optional<double> power_limit(const std::vector<double>& sizes, const std::vector<double>& values,
                                  std::size_t last) {
  const auto step = [&](std::size_t n, double power) {
    return std::pow(sizes[n - 1], -power) - std::pow(sizes[n], -power);
  };
  const double ratio = (values[last] - values[last - 1]) / (values[last - 1] - values[last - 2]);
  const auto excess = [&](double power) { return step(last, power) / step(last - 1, power) - ratio; };
  if (excess(kSlowestPower) < 0) return NAN;
  const std::optional<double> power =
      lfmt::internal::root_between(excess, kSlowestPower, kFastestPower, 1e-6);
  if (!power) return std::nullopt;
  return values[last] +
         (values[last] - values[last - 1]) * std::pow(sizes[last], -*power) / step(last, *power);
}

}  // namespace

std::optional<Estimate> limit_of(const std::vector<double>& sizes, const std::vector<double>& values) {
  if (values.size() < 2) return std::nullopt;
  const std::size_t last = values.size() - 1;
  const double step = std::abs(values[last] - values[last - 1]);
  // What is left of a series that falls as the square of the size.
  const double rest = step / (std::pow(sizes[last] / sizes[last - 1], 2) - 1);
  if (values.size() == 2) return Estimate{values[last], std::max(step, rest)};

  const std::optional<double> limit = power_limit(sizes, values, last);
  const double before = std::abs(values[last - 1] - values[last - 2]);
  if (limit && std::isnan(*limit)) {  // Just past a turn the steps grow again, but are still small.
    const bool has_turned =
        last > 2 && (values[last - 2] - values[last - 3]) * (values[last] - values[last - 1]) < 0;
    return has_turned || step < kNegligibleStep ? std::optional(Estimate{values[last], 2 * rest})
                                                : std::nullopt;
  }
  if (!limit) return Estimate{values[last], std::max(rest, before / 2)};
  const double shift = std::abs(*limit - values[last]);
  // Near a turn the last steps are small by chance. No series is trusted to fall faster than the fourth
  // power.
  double least = 0;
  for (std::size_t n = 1; n <= last; ++n)
    least = std::max(least, std::abs(values[n] - values[n - 1]) * std::pow(sizes[n] / sizes[last], 4) / 4);
  const std::optional<double> earlier = last > 2 ? power_limit(sizes, values, last - 1) : std::nullopt;
  if (!earlier || std::isnan(*earlier))
    return Estimate{*limit, std::max({kShareOfOnlyShift * shift, step / 2, least})};
  return Estimate{*limit, std::max({std::abs(*limit - *earlier), kShareOfShift * shift, least})};
}

GapCrossings::GapCrossings(Gap gap, std::vector<int> widths, double start, double back, double far,
                           double first_step)
    : gap_(std::move(gap)),
      widths_(std::move(widths)),
      back_(back),
      far_(far),
      tolerance_(first_step * 2e-3) {
  for (int pair = 1; pair < static_cast<int>(widths_.size()); ++pair) {
    const std::size_t known = crossings_.size();
    const double change = known > 1 ? crossings_[known - 1].at - crossings_[known - 2].at : 0;
    const double step =
        known > 1 ? std::max(std::abs(change) / 3, tolerance_) : first_step / (known > 0 ? 4 : 1);
    const std::optional<Intersection> found =
        crossing(pair, known > 0 ? crossings_.back().at + change / 3 : start, step);
    if (found) {
      crossings_.push_back(*found);
    } else {
      crossings_.clear();
    }
  }
}

GapCrossings::Evaluation GapCrossings::sample(int pair, double t) {
  const double wide = gap_(pair, t);
  const double narrow = gap_(pair - 1, t);
  least_gap_ = std::min(least_gap_, wide);
  return {t, wide < kNoGap ? -1 : std::log(wide / narrow), wide};
}

std::optional<std::array<GapCrossings::Evaluation, 2>> GapCrossings::bracket(int pair, double from,
                                                                             double step) {
  constexpr double kLongestShare = 1.0 / 8;  // Of the ordered range, so that no step leaps over it.
  least_gap_ = kHard;
  is_disordered_ = false;
  Evaluation last = sample(pair, from);
  const double end = last.growth > 0 ? far_ : back_;
  while (!std::isnan(last.growth) && last.t != end) {
    const Evaluation next =
        sample(pair, std::abs(end - last.t) <= step ? end : last.t + std::copysign(step, end - last.t));
    if (next.growth * last.growth <= 0) return std::array{last, next};
    last = next;
    step = std::min(2.5 * step, kLongestShare * std::abs(far_ - back_));
  }
  is_disordered_ = last.growth > 0;
  return std::nullopt;
}

// The rule of false position, with the Illinois correction.
std::optional<GapCrossings::Intersection> GapCrossings::crossing(int pair, double from, double step) {
  constexpr int kMaxSteps = 30;
  const std::optional<std::array<Evaluation, 2>> ends = bracket(pair, from, step);
  if (!ends) return std::nullopt;
  auto [kept, last] = *ends;
  Evaluation before = kept;
  for (int steps = 0; steps < kMaxSteps && !std::isnan(last.growth); ++steps) {
    const double share = last.growth / (last.growth - before.growth);
    const double secant = std::lerp(last.t, before.t, share);
    // The secant's error is the product of its distances from both points, over the scale of the curve.
    if (std::abs((secant - last.t) * (secant - before.t)) < 4 * tolerance_ * tolerance_) {
      const double slopes =
          (last.gap - before.gap) / (last.gap / std::exp(last.growth) - before.gap / std::exp(before.growth));
      return Intersection{std::sqrt(widths_[pair] * widths_[pair - 1]), secant,
                          std::lerp(last.gap, before.gap, share),
                          std::log(slopes) / std::log(1.0 * widths_[pair] / widths_[pair - 1])};
    }
    const Evaluation next =
        sample(pair, std::lerp(last.t, kept.t, last.growth / (last.growth - kept.growth)));
    if (next.growth * last.growth < 0) {
      kept = last;
    } else {
      kept.growth /= 2;
    }
    before = std::exchange(last, next);
  }
  return std::nullopt;
}

}  // namespace lfmt::mc::internal
