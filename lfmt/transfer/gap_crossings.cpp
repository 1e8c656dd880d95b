#include "lfmt/transfer/gap_crossings.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lfmt::internal {
namespace {

// A gap below this is lost in the eigensolver's tolerance, and the phase is ordered beyond doubt.
constexpr double kNoGap = 1e-5;

}  // namespace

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
  return {t, wide < kNoGap ? -1 : std::log(wide / narrow), wide};
}

std::optional<std::array<GapCrossings::Evaluation, 2>> GapCrossings::bracket(int pair, double from,
                                                                             double step) {
  constexpr double kLongestShare = 1.0 / 8;  // Of the ordered range, so that no step leaps over it.
  Evaluation last = sample(pair, from);
  const double end = last.growth > 0 ? far_ : back_;
  while (!std::isnan(last.growth) && last.t != end) {
    const Evaluation next =
        sample(pair, std::abs(end - last.t) <= step ? end : last.t + std::copysign(step, end - last.t));
    if (next.growth * last.growth <= 0) return std::array{last, next};
    last = next;
    step = std::min(2.5 * step, kLongestShare * std::abs(far_ - back_));
  }
  return std::nullopt;
}

// Regula falsi in its Illinois form (Dowell and Jarratt, BIT 11, 168 (1971)). Each value costs two eigenvalue
// problems, so unlike root_between it stops before the bracket closes. The last two give the slopes.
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

}  // namespace lfmt::internal
