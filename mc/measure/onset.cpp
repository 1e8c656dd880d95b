#include "mc/measure/onset.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

#include "mc/measure/extrapolation.hpp"

namespace lfmt::mc::internal {
namespace {

// The decay is nearly linear in the conditions while its exponent is within this logarithm of the critical
// one.
constexpr double kLinearRange = 1.2;
// The classes that one symmetry allows, and logarithmic corrections, move the exponent by about this share.
constexpr double kSpreadOfExponents = 0.02;
// Below this steepness, the correlation length grows faster than in any class but that of Kosterlitz and
// Thouless.
constexpr double kLeastSteepness = 0.5;
// Below this one, the root recedes about as far with each doubling. The order is then not there at all.
constexpr double kLeastPower = 0.25;
constexpr int kMostTries = 10;

/// Two decays, on the disordered and the ordered side of a place.
struct DecayPair {
  std::array<double, 2> places{};
  std::array<Decay, 2> decays;
  double critical = 0;

  /// It is positive on the disordered side.
  [[nodiscard]] double excess(int side, int stage) const {
    const double exponent = decays[side].exponents[stage - 1].mean;
    return exponent > 0 || std::isnan(exponent) ? std::log(exponent / critical) : -kHard;
  }
  [[nodiscard]] double noise(int stage) const {
    const auto relative = [&](int side) {
      return decays[side].exponents[stage - 1].error / decays[side].exponents[stage - 1].mean;
    };
    return std::hypot(relative(0), relative(1));
  }
  [[nodiscard]] double contrast(int stage) const { return excess(0, stage) - excess(1, stage); }
  [[nodiscard]] double slope(int stage) const { return contrast(stage) / std::abs(places[1] - places[0]); }
  [[nodiscard]] double share(int stage) const { return excess(0, stage) / contrast(stage); }
  [[nodiscard]] Estimate root(int stage) const {
    const double t = share(stage);
    return {std::lerp(places[0], places[1], t),
            noise(stage) * std::hypot(t, 1 - t) / std::numbers::sqrt2 / slope(stage)};
  }
  [[nodiscard]] bool has(int stage) const {
    return stage > 0 && contrast(stage) > 2 * noise(stage) && contrast(stage) < kHard;
  }
  /// Over so many doublings before a stage.
  [[nodiscard]] Estimate steepness(int stage, int doublings) const {
    const auto relative = [&](int at) { return noise(at) / contrast(at); };
    return {std::log2(contrast(stage) / contrast(stage - doublings)) / doublings,
            std::hypot(relative(stage), relative(stage - doublings)) / std::numbers::ln2 / doublings};
  }
};

class OnsetSearch {
 public:
  OnsetSearch(Method& method, const Ordering& ordering, const Route& route,
              const std::array<double, 2>& start, const std::array<double, 2>& limits)
      : method_(method),
        ordering_(ordering),
        route_(route),
        limits_(limits),
        centre_(std::midpoint(start[0], start[1])),
        reach_((start[1] - start[0]) / 4) {}

  [[nodiscard]] bool is_exhausted() const { return is_exhausted_; }

  /// A pair that lies close about the root of one stage.
  std::optional<DecayPair> pair_at(int stage) {
    const double wanted = method_.traits.contrast;
    const double first_centre = centre_;
    const double first_reach = reach_;
    std::array known = limits_;
    for (int tries = 0; tries < kMostTries; ++tries) {
      const std::array places{centre_ - reach_, centre_ + reach_};
      DecayPair pair{places, method_.decays(ordering_, {route_.at(places[0]), route_.at(places[1])}, stage),
                     method_.critical_exponent(ordering_)};
      is_exhausted_ = pair.decays[0].exponents.empty() || pair.decays[1].exponents.empty();
      if (is_exhausted_) return std::nullopt;
      const std::array excess{pair.excess(0, stage), pair.excess(1, stage)};
      if (pair.has(stage) && std::abs(excess[0]) < kLinearRange && std::abs(excess[1]) < kLinearRange) {
        centre_ = inside(pair.root(stage).mean, known);
        reach_ = std::copysign(wanted / 2 / pair.slope(stage), reach_);
        constexpr double kLongestExtrapolation = 1.5;
        constexpr double kWidestContrast = 3;
        if (std::abs(pair.share(stage) - 0.5) < kLongestExtrapolation &&
            pair.contrast(stage) < kWidestContrast * wanted && pair.contrast(stage) > wanted / 2)
          return pair;
      } else if (excess[0] > 0 && excess[1] < 0 && excess[0] - excess[1] > wanted) {
        known = places;
        reach_ /= 3;
      } else {
        const int side = excess[0] + excess[1] < 0 ? 1 : 0;
        known[side] = places[1 - side];
        // The root lies beyond the limit, or too near it.
        if (known[1 - side] == limits_[1 - side] && std::abs(known[1] - known[0]) < std::abs(first_reach))
          break;
        // The less the two differ beside their distance from the critical decay, the farther off it is.
        constexpr double kLongestStride = 8;
        reach_ *=
            pair.has(stage) ? std::clamp(std::abs(pair.share(stage) - 0.5) / 4, 2.0, kLongestStride) : 2;
        centre_ = inside(centre_ + (side == 0 ? 2 : -2) * reach_, known);
      }
      if (std::abs(reach_) > std::abs(known[1] - known[0]) / 2)
        reach_ = std::copysign((known[1] - known[0]) / 4, reach_);
    }
    centre_ = first_centre;
    reach_ = first_reach;
    return std::nullopt;
  }

  void prepare_next(double centre, double steepness) {
    centre_ = centre;
    reach_ /= std::pow(2, steepness);
  }

 private:
  // Or else half way from the centre to the end that it has passed.
  [[nodiscard]] double inside(double place, const std::array<double, 2>& ends) const {
    const double share = (place - ends[0]) / (ends[1] - ends[0]);
    if (share > 0 && share < 1) return place;
    return std::midpoint(std::clamp(centre_, std::ranges::min(ends), std::ranges::max(ends)),
                         ends[share > 0 ? 1 : 0]);
  }

  Method& method_;
  const Ordering& ordering_;
  Route route_;
  std::array<double, 2> limits_;
  double centre_;
  double reach_;  // Towards the ordered side.
  bool is_exhausted_ = false;
};

// The density nears its critical value as the length to the power of 1 / nu less the dimension.
Estimate critical_density(const DecayPair& pair, int stage, const Estimate& at, double power) {
  const double share = (at.mean - pair.places[0]) / (pair.places[1] - pair.places[0]);
  const auto of = [&](int side, int n) { return pair.decays[side].densities[n - 1]; };
  const auto limit = [&](int n) {
    const double last = std::lerp(of(0, n).mean, of(1, n).mean, share);
    return last + (last - std::lerp(of(0, n - 1).mean, of(1, n - 1).mean, share)) / (std::pow(2, power) - 1);
  };
  const double slope = (of(1, stage).mean - of(0, stage).mean) / (pair.places[1] - pair.places[0]);
  return {limit(stage),
          std::hypot(pair.has(stage - 2) ? limit(stage) - limit(stage - 1) : limit(stage) - of(0, stage).mean,
                     2 * slope * at.error, 2 * of(0, stage).error)};
}

// With the right exponent, the root shifts as the length to the power -1 - 1 / nu, from the edge's offset.
// With another, or with logarithmic corrections, it shifts as -1 / nu; and at a first-order transition as -1.
OnsetOfOrder onset_from(const DecayPair& pair, int stage, const MethodTraits& traits, bool may_be_continuous,
                        int dimension) {
  const bool has_three = pair.has(stage - 2);
  const bool is_noisy = pair.noise(stage) > 0;
  OnsetOfOrder onset{.steepness = pair.steepness(stage, is_noisy && has_three ? 2 : 1), .stage = stage};
  const double steepness = onset.steepness.mean;
  // The steepness nears its limit as one over the length.
  const double rise = is_noisy    ? onset.steepness.error
                      : has_three ? steepness - pair.steepness(stage - 1, 1).mean
                                  : kHard;
  onset.is_continuous = may_be_continuous && steepness > kLeastSteepness &&
                        steepness + std::max(0.0, rise) < traits.steepest_continuous;

  std::vector<double> sizes;
  std::vector<double> roots;
  for (int n = stage - (has_three ? 2 : 1); n <= stage; ++n) {
    sizes.push_back(1 << n);
    roots.push_back(pair.root(n).mean);
  }
  const double power = std::clamp(steepness, kLeastPower, 1.0 * dimension);
  onset.at = extrapolated(sizes, roots, onset.is_continuous ? power : std::min(power, 1.0), power + 1);
  const double lever = 1 / (std::pow(2, power + 0.5) - 1);
  onset.at.error = std::hypot(std::hypot(onset.at.error, kSpreadOfExponents / pair.slope(stage)),
                              (1 + lever) * pair.root(stage).error, lever * pair.root(stage - 1).error);
  onset.density = critical_density(pair, stage, onset.at, std::max(kLeastPower, dimension - power));
  // There the exponent has risen several times, at the lengths of stage 2.
  onset.critical_range = 2 * std::pow(2, power * (stage - 2)) / pair.slope(stage);
  return onset;
}

}  // namespace

std::optional<OnsetOfOrder> locate_onset(Method& method, const Ordering& ordering, int dimension,
                                         const Route& route, const std::array<double, 2>& start,
                                         const std::array<double, 2>& limits, double goal,
                                         const std::function<bool(const OnsetOfOrder&)>& is_jump) {
  const MethodTraits& traits = method.traits;
  // With more domains, the decay of a continuous transition is not known, and another could pass for it.
  const bool can_be_told =
      ordering.may_be_continuous(dimension) && ordering.domains <= Ordering::kMostOfKnownClass;
  OnsetSearch search(method, ordering, route, start, limits);
  std::optional<OnsetOfOrder> best;
  double last_root = NAN;
  // A narrow dome may show only at the greater lengths, so one stage may fail.
  for (int stage = traits.first_stage, failures = 0; stage <= traits.last_stage && failures < 2; ++stage) {
    const std::optional<DecayPair> pair = search.pair_at(stage);
    if (search.is_exhausted()) break;
    if (!pair || !pair->has(stage - 1)) {
      if (best && stage > traits.first_stage + 1) break;
      best.reset();
      last_root = NAN;
      ++failures;
      search.prepare_next(pair ? pair->root(stage).mean : std::midpoint(start[0], start[1]), 1);
      continue;
    }
    OnsetOfOrder onset = onset_from(*pair, stage, traits, can_be_told, dimension);
    const double steepness = std::clamp(onset.steepness.mean, kLeastSteepness, 2.0);
    const double root = pair->root(stage).mean;
    // The root shifts by half as much with each doubling at a first-order transition, and else by less.
    const double shift_before = root - pair->root(stage - 1).mean;
    const double ratio =
        pair->has(stage - 2) ? shift_before / (pair->root(stage - 1).mean - pair->root(stage - 2).mean) : 0;
    search.prepare_next(root + shift_before * std::clamp(ratio, std::pow(2, -steepness - 1), 0.5), steepness);
    // The stage before had a coarser cutoff, or a smaller box. What that did to its root shows what is left
    // now.
    const Estimate again = pair->root(stage - 1);
    const double shift =
        std::max(0.0, std::abs(again.mean - std::exchange(last_root, root)) - 2 * again.error);
    onset.at.error = std::hypot(onset.at.error, shift / std::pow(2, steepness));
    best = onset;
    const bool may_yet_show_continuous =
        !onset.is_continuous && can_be_told && onset.steepness.mean < traits.steepest_continuous;
    const bool is_too_steep = !ordering.may_be_continuous(dimension) ||
                              onset.steepness.mean - 2 * onset.steepness.error > traits.steepest_continuous;
    const bool is_enough =
        onset.at.error <= goal && (!may_yet_show_continuous || stage > traits.first_stage + 1);
    if (is_too_steep && is_jump && is_jump(onset)) break;
    if (stage > traits.first_stage + (is_enough || onset.steepness.error > 0 ? 0 : 1) &&
        (is_enough || is_too_steep))
      break;
  }
  return best && best->steepness.mean > kLeastPower ? best : std::nullopt;
}

}  // namespace lfmt::mc::internal
