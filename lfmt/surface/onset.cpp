#include "lfmt/surface/onset.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

#include "lfmt/numerics/extrapolation.hpp"

namespace lfmt::surface {
namespace {

// The logarithm of the exponent is nearly linear in beta mu up to this size, and departs from the line by
// about this multiple of its square.
constexpr double kLinearRange = 1.3;
constexpr double kCurvature = 0.06;
// The classes that one symmetry allows, and logarithmic corrections, move the exponent by about this share.
constexpr double kSpreadOfExponents = 0.02;
// Below this 1 / nu, the root recedes about as far with each doubling. The order is then not there at all.
constexpr double kLeastPower = 0.25;
constexpr int kMostRepeats = 7;

/// A straight line through weighted points, as its value at their centre and its slope.
struct StraightLine {
  double centre = 0;
  Uncertain value = kUnknown;
  Uncertain slope = kUnknown;

  [[nodiscard]] Uncertain at(double x) const { return value + (x - centre) * slope; }
  [[nodiscard]] Uncertain root() const {
    const double x = centre - value.mean / slope.mean;
    return {x, at(x).error / std::abs(slope.mean)};
  }
  [[nodiscard]] bool falls() const { return slope.mean < -2 * slope.error; }
};

StraightLine line_through(const std::vector<std::pair<double, Uncertain>>& points) {
  if (points.size() < 2) return {};
  double weights = 0;
  StraightLine line{0, {}, {}};
  for (const auto& [x, y] : points) {
    weights += std::pow(y.error, -2);
    line.centre += x / (y.error * y.error);
    line.value.mean += y.mean / (y.error * y.error);
  }
  line.centre /= weights;
  line.value = {line.value.mean / weights, 1 / std::sqrt(weights)};
  double moment = 0;
  for (const auto& [x, y] : points) {
    moment += std::pow((x - line.centre) / y.error, 2);
    line.slope.mean += (x - line.centre) * y.mean / (y.error * y.error);
  }
  line.slope = {line.slope.mean / moment, 1 / std::sqrt(moment)};
  return line;
}

/// The decays of one level. Their coordinate is beta mu, with the sign that makes it rise towards the order.
struct DecaySet {
  std::vector<std::pair<double, const Decay*>> decays;
  int repeats = 0;
  bool is_beyond_reach = false;

  /// The logarithm of the exponent, so many doublings before the last. It is positive on the disordered side.
  static Uncertain excess(const Decay& decay, int back) {
    if (back >= count(decay.exponents)) return kUnknown;
    const Uncertain& exponent = decay.exponents[decay.exponents.size() - 1 - back];
    return exponent.mean <= 0 ? Uncertain{-kInfinity}
                              : Uncertain{std::log(exponent.mean), exponent.error / std::sqrt(exponent.mean)};
  }

  [[nodiscard]] StraightLine fit(const auto& value_of) const {
    std::vector<std::pair<double, Uncertain>> points;
    for (const auto& [x, decay] : decays) {
      const double last = excess(*decay, 0).mean;
      const Uncertain value = value_of(*decay, kCurvature * last * last + kSpreadOfExponents / 100);
      if (std::abs(last) < kLinearRange && value.is_known()) points.emplace_back(x, value);
    }
    return line_through(points);
  }
  [[nodiscard]] StraightLine excesses(int back) const {
    return fit([back](const Decay& decay, double bend) {
      return excess(decay, back) + Uncertain{0, bend / (1 << 2 * back)};
    });
  }
  [[nodiscard]] StraightLine densities(int back) const {
    constexpr double kDensityOfExcess = 0.01;  // Only the weights follow from it.
    return fit([back](const Decay& decay, double bend) {
      return decay.densities[decay.densities.size() - 1 - back] + Uncertain{0, kDensityOfExcess * bend};
    });
  }
};

class OnsetSteps {
 public:
  OnsetSteps(Analysis& analysis, const OnsetQuestion& question)
      : analysis_(analysis),
        question_(question),
        sign_(question.interval[1] > question.interval[0] ? 1 : -1),
        limits_{sign_ * question.limits[0], sign_ * question.limits[1]},
        centre_(sign_ * std::midpoint(question.interval[0], question.interval[1])),
        reach_(std::max(kLeastReach, std::abs(question.interval[1] - question.interval[0]) / 2)),
        levels_(analysis.traits.last_decay_level + 1) {
    const Phase child = analysis.estimator.phase_of(question.child);
    for (const Measurement& one : analysis.samples.decays) {
      const double x = sign_ * one.request.beta_mu;
      if (one.request.parent != question.parent || analysis.estimator.phase_of(one.request.start) != child ||
          x < limits_[0] || x > limits_[1] || one.request.level >= count(levels_))
        continue;
      question_.child = one.request.start;
      DecaySet& set = levels_[one.request.level];
      set.decays.emplace_back(x, &one.decay);
      set.repeats = std::max(set.repeats, one.request.repeats + 1);
      set.is_beyond_reach = set.is_beyond_reach || one.decay.exponents.empty();
    }
  }

  // A narrow dome may show only at the greater lengths, so the first level may fail.
  void run(OnsetSearch& result) {
    double last_root = NAN;
    for (int level = 0; level < count(levels_); ++level) {
      const DecaySet& set = levels_[level];
      const StraightLine line = set.excesses(0);
      if (!is_close(set, line)) {
        if (!set.is_beyond_reach && set.repeats < kMostRepeats &&
            close_in(set, line, level, gain_of(result.onset)))
          return;
        if (level > 0 || set.is_beyond_reach) break;
        continue;
      }
      const std::optional<Onset> onset = onset_of(set, last_root);
      if (onset && !(result.onset && result.onset->beta_mu.error < onset->beta_mu.error / 2))
        result.onset = onset;
      last_root = line.root().mean;
      const double growth = onset ? std::pow(2, std::clamp(onset->inverse_nu.mean, 0.5, 2.0)) : 2;
      centre_ = onset ? std::midpoint(last_root, sign_ * onset->beta_mu.mean) : last_root;
      reach_ = analysis_.traits.contrast / 2 / std::abs(line.slope.mean) / growth;
      if (onset &&
          onset->inverse_nu.mean - 2 * onset->inverse_nu.error > analysis_.traits.largest_inverse_nu &&
          level > 0)
        return;
      const bool is_noisy = onset && line.root().error > onset->beta_mu.error / 3;
      if (is_noisy && set.repeats < kMostRepeats &&
          (level + 1 == count(levels_) || levels_[level + 1].decays.empty()))
        ask(level, line.root().mean, reach_ * growth, gain_of(result.onset) / (2 + set.repeats));
    }
    result.has_failed = !result.onset;
  }

 private:
  static constexpr double kLeastReach = 0.02;  // The shortest decays tell nothing about a narrower span.

  [[nodiscard]] double gain_of(const std::optional<Onset>& onset) const {
    constexpr double kGainOfLocation = 10;

    if (!onset) return kGainOfLocation;
    constexpr double kGoalOfDensity = 0.5;  // Over that of beta mu.
    const Goals& goals = analysis_.goals;
    return std::max(
        {analysis_.gain_of(onset->beta_mu), !onset->is_continuous && can_be_told() ? goals.gain_of_order : 0,
         onset->is_continuous ? goals.gain(onset->density.error, kGoalOfDensity * goals.beta_mu) / 4 : 0});
  }

  [[nodiscard]] bool can_be_told() const {
    return question_.ordering.has_known_class(analysis_.traits.dimension);
  }

  [[nodiscard]] bool is_close(const DecaySet& set, const StraightLine& line) const {
    const auto is_near_root = [&](const auto& one) {
      return std::abs(line.at(one.first).mean) < 1.5 * analysis_.traits.contrast;
    };
    return line.falls() && line.slope.error < std::abs(line.slope.mean) / 3 &&
           line.root().mean > limits_[0] && line.root().mean < limits_[1] &&
           std::ranges::count_if(set.decays, is_near_root) >= 2;
  }

  bool ask(int level, double centre, double reach, double gain) {
    reach = std::min(reach, (limits_[1] - limits_[0]) / 4);
    centre = std::clamp(centre, limits_[0] + 1.01 * reach, limits_[1] - 1.01 * reach);
    for (const double x : {centre - reach, centre + reach})
      analysis_.needs.push_back({{analysis_.samples.beta, on_grid(sign_ * x), question_.child, level,
                                  Quantity::kDecay, 0, question_.parent, levels_[level].repeats},
                                 gain});
    return true;
  }

  // False if the root lies beyond a limit.
  bool close_in(const DecaySet& set, const StraightLine& line, int level, double gain) {
    if (set.decays.empty()) return ask(level, centre_, reach_, gain);
    double disordered = -kInfinity;
    double ordered = kInfinity;
    std::array span{kInfinity, -kInfinity};
    for (const auto& [x, decay] : set.decays) {
      if (DecaySet::excess(*decay, 0).mean > 0) disordered = std::max(disordered, x);
      span = {std::min(span[0], x), std::max(span[1], x)};
    }
    for (const auto& [x, decay] : set.decays) ordered = x > disordered ? std::min(ordered, x) : ordered;
    const double width = std::max(span[1] - span[0], reach_);
    if (line.falls() && line.root().mean > limits_[0] && line.root().mean < limits_[1])
      return ask(level, line.root().mean, analysis_.traits.contrast / 2 / std::abs(line.slope.mean), gain);
    if (ordered == kInfinity)
      return span[1] < limits_[1] - width / 8 && ask(level, span[1] + 1.5 * width, width / 2, gain);
    if (disordered == -kInfinity)
      return span[0] > limits_[0] + width / 8 && ask(level, span[0] - 1.5 * width, width / 2, gain);
    // Two decays that are both nearly critical are too close together for their noise.
    const double reach = line.slope.is_known() ? width : (ordered - disordered) / 6;
    return ask(level, std::midpoint(disordered, ordered), reach, gain);
  }

  [[nodiscard]] std::optional<Onset> onset_of(const DecaySet& set, double root_of_level_before) const {
    std::vector lines{set.excesses(2), set.excesses(1), set.excesses(0)};
    if (!lines[1].falls()) return std::nullopt;
    if (!lines[0].falls()) lines.erase(lines.begin());
    const StraightLine& last = lines.back();
    const auto inverse_nu = [&](int from, int to) {
      const auto logarithm = [](const Uncertain& x) {
        return Uncertain{std::log2(-x.mean), -x.error / x.mean / std::numbers::ln2};
      };
      return 1.0 / (to - from) * (logarithm(lines[to].slope) - logarithm(lines[from].slope));
    };
    // It nears its limit as one over the length, so what is left is about its last change.
    constexpr double kSmallNoise = 0.12;
    const int top = count(lines) - 1;
    const bool is_noisy = inverse_nu(top - 1, top).error > kSmallNoise;
    Onset onset{.inverse_nu = inverse_nu(is_noisy ? 0 : top - 1, top),
                .doublings = count(set.decays[0].second->exponents)};
    const double rise = is_noisy  ? onset.inverse_nu.error
                        : top > 1 ? onset.inverse_nu.mean - inverse_nu(0, 1).mean
                                  : kInfinity;
    if (!(onset.inverse_nu.mean > kLeastPower)) return std::nullopt;
    onset.is_continuous = can_be_told() && onset.inverse_nu.mean > analysis_.thresholds.least_inverse_nu &&
                          onset.inverse_nu.mean + std::max(0.0, rise) < analysis_.traits.largest_inverse_nu;

    std::vector<double> sizes;
    std::vector<double> roots;
    for (const StraightLine& line : lines) {
      sizes.push_back(1 << sizes.size());
      roots.push_back(line.root().mean);
    }
    const double power = std::min<double>(onset.inverse_nu.mean, analysis_.traits.dimension);
    const Uncertain limit =
        internal::extrapolated(sizes, roots, onset.is_continuous ? power : std::min(power, 1.0), power + 1);
    const double lever = 1 / (std::pow(2, power + 0.5) - 1);
    // The level before was coarser. What that did to its root shows what is left now.
    const Uncertain again = lines[top - 1].root();
    const double shift =
        std::fmax(0, std::abs(again.mean - root_of_level_before) - 2 * again.error) / std::pow(2, power);
    onset.beta_mu = {sign_ * limit.mean,
                     std::hypot(std::hypot(limit.error, kSpreadOfExponents / last.slope.mean, shift),
                                (1 + lever) * last.root().error, lever * again.error)};
    if (onset.is_continuous && question_.ordering.is_marginal() &&
        onset.doublings < analysis_.thresholds.doublings_if_marginal)
      onset.lacks_doublings = std::exchange(onset.is_continuous, false);
    onset.critical_range = std::pow(2, power * (onset.doublings - 3)) / std::abs(last.slope.mean);

    // The density nears its critical value as the length to the power of 1 / nu less the dimension.
    const StraightLine densities = set.densities(0);
    const Uncertain rest = 1 / (std::pow(2, std::max(kLeastPower, analysis_.traits.dimension - power)) - 1) *
                           (densities.at(limit.mean) - set.densities(1).at(limit.mean));
    onset.density = densities.at(limit.mean) + rest +
                    Uncertain{0, std::hypot(rest.mean / 2, densities.slope.mean * onset.beta_mu.error)};
    return onset;
  }

  Analysis& analysis_;
  OnsetQuestion question_;
  double sign_;
  std::array<double, 2> limits_;
  double centre_;
  double reach_;
  std::vector<DecaySet> levels_;
};

}  // namespace

OnsetSearch::OnsetSearch(Analysis& analysis, const OnsetQuestion& question) {
  OnsetSteps(analysis, question).run(*this);
}

}  // namespace lfmt::surface
