#include "lfmt/estimators/strips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/extrapolation.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/transfer/cylinders.hpp"
#include "lfmt/transfer/gap_crossings.hpp"

namespace lfmt::estimators {
namespace {

using namespace internal;

// The entries of the largest matrix at the usual effort. A crossing then takes a few seconds.
constexpr double kEntries = 2.5e6;
constexpr double kShareForStates = 0.3;
// The scaled gap at a continuous transition is 1/8 or 2/15. Logarithmic corrections move it by up to a tenth.
constexpr std::array kContinuousGaps{0.112, 0.147};
// The crossings shift with the width to the power -1/nu, from logarithmic corrections, or up to two more.
constexpr std::array kPowersOfCrossings{1.5, 3.5};
// Away from a transition all converges exponentially, which over a few widths looks like a high power.
constexpr std::array kPowersOfStates{2.0, 10.0};
// As EstimatorTraits::largest_inverse_nu.
constexpr double kLargestInverseNu = 1.56;
// A continuous rise of the density narrows as the width to the power -1/nu, and a jump faster than this.
constexpr double kNarrowingOfJump = 2;
constexpr double kFinestRise = 2e-4;  // In beta mu. None is resolved more finely.

// Crossings that slow down faster than any allowed power have turned back, or are about to. Two corrections
// cancel there, and the slower one has yet to show its size.
bool turn_back(const std::vector<double>& widths, const std::vector<double>& locations) {
  const auto fall = [&](int n) {
    return std::pow(widths[n - 1], -kPowersOfCrossings[1]) - std::pow(widths[n], -kPowersOfCrossings[1]);
  };
  for (int n = 2; n < count(locations); ++n) {
    if ((locations[n] - locations[n - 1]) / (locations[n - 1] - locations[n - 2]) < fall(n) / fall(n - 1))
      return true;
  }
  return false;
}

constexpr const char* kTooFewWidths = "too few cylinders fit its cell";
constexpr const char* kNoEigenvalues = "the eigenvalues of a cylinder were not found";

class Strips {
 public:
  Strips(const Candidates& candidates, Cylinders& cylinders, double entries)
      : candidates_(candidates), cylinders_(cylinders), entries_(entries) {}

  /// These two return why they cannot, or nothing.
  std::string measure(double beta, surface::StableState& stable) const {
    surface::State& state = stable.state;
    const std::vector<double> widths = last_widths(period_of(state));
    if (widths.size() < 2) return kTooFewWidths;
    std::array<std::vector<double>, 4> values;
    const double beta_mu = as_given(beta, stable.beta_mu);
    for (const double width : widths) {
      Cylinder cylinder = cylinder_of(width, kTightTolerance);
      const auto solution = cylinder.solve(beta, beta_mu, {});
      const auto averages = cylinder.averages(beta, beta_mu, true);
      if (!solution || !averages) return kNoEigenvalues;
      for (int n = 0;
           const double value : {solution->beta_p, averages->density, averages->total_density,
                                 averages->energy - cylinders_.crystal().mu_origin * averages->density})
        values[n++].push_back(value);
    }
    for (int n = 0;
         Uncertain * quantity : {&state.pressure, &state.density, &state.total_density, &state.energy}) {
      *quantity = extrapolated(widths, values[n], kPowersOfStates[0], kPowersOfStates[1]);
      quantity->error += n++ == 0 ? kTightTolerance : std::sqrt(kTightTolerance) / 10;
    }
    return {};
  }

  std::string measure(surface::Transition& transition) const {
    return transition.kind != TransitionKind::kFirst && transition.ordering
               ? by_gaps(transition, transition.child)
               : by_density(transition);
  }

 private:
  static constexpr double kTightTolerance = 1e-11;

  // A cylinder counts mu from the model's own zero.
  [[nodiscard]] double as_given(double beta, double beta_mu) const {
    return beta_mu + beta * cylinders_.crystal().mu_origin;
  }

  [[nodiscard]] Cylinder cylinder_of(double width, double tolerance) const {
    checkpoint();
    Cylinder cylinder = cylinders_.cylinder(static_cast<int>(width));
    cylinder.set_tolerance(tolerance);
    return cylinder;
  }

  // Around the cylinder, for every orientation if that leaves enough widths, and else for the shortest.
  [[nodiscard]] int period_of(const surface::State& phase) const {
    const std::vector<int> periods = cylinders_.periods(candidates_[phase.own_start].occupation.cell);
    const int all =
        std::accumulate(periods.begin(), periods.end(), 1, [](int a, int b) { return std::lcm(a, b); });
    if (cylinders_.widths(all, entries_, 3).size() >= 3) return all;
    return std::ranges::min(periods, {}, [](int period) { return period == 1 ? kRecentPlaces : period; });
  }

  [[nodiscard]] std::vector<double> last_widths(int period) const {
    const std::vector<int> all = cylinders_.widths(period, kShareForStates * entries_, 3);
    return {all.end() - std::min(3, count(all)), all.end()};
  }

  std::string by_gaps(surface::Transition& transition, int child) const {
    const std::array periods{period_of(transition.sides[1 - child]), period_of(transition.sides[child])};
    const int period = std::lcm(periods[0], periods[1]);
    const std::vector<int> widths = cylinders_.widths(period, entries_, 4);
    if (widths.size() < 3) return kTooFewWidths;
    // The waves around the cylinder that the child has and its parent lacks.
    std::vector<int> turns;
    for (int n = 1; 2 * n <= period; ++n) {
      if (n * periods[0] % period != 0) turns.push_back(n);
    }
    if (turns.empty() && periods[0] > 1) return "a cylinder cannot tell its order from the parent's";
    if (turns.empty()) turns.push_back(0);
    const double beta = transition.beta;
    std::vector<Cylinder> cylinders;
    cylinders.reserve(widths.size());
    for (const int width : widths) cylinders.push_back(cylinder_of(width, 1e-7));
    const auto gap = [&](int n, double beta_mu) {
      std::vector<int> waves = turns;
      for (int& wave : waves) wave *= widths[n] / period;
      const auto state = cylinders[n].solve(beta, as_given(beta, beta_mu), waves);
      return state ? state->slowest().scaled_gap : NAN;
    };
    const double reach = (child == 1 ? 1 : -1) * std::max(1.0, 4 * transition.critical_range);
    const GapCrossings search(gap, widths, transition.beta_mu.mean, transition.beta_mu.mean - reach,
                              transition.beta_mu.mean + reach, std::abs(reach) / 16);
    if (search.crossings().size() < 2) return "the scaled gaps of the cylinders do not cross";
    std::array<std::vector<double>, 2> series;
    for (const GapCrossings::Intersection& crossing : search.crossings()) {
      series[0].push_back(crossing.size);
      series[1].push_back(crossing.at);
    }
    const GapCrossings::Intersection& last = search.crossings().back();
    if (last.gap < kContinuousGaps[0] || last.gap > kContinuousGaps[1])
      return "the scaled gap fits no universality class at these widths";
    transition.beta_mu = extrapolated(series[0], series[1], kPowersOfCrossings[0], kPowersOfCrossings[1]);
    // Narrow cylinders need not follow any power yet, so the error is at least what the widest one has
    // changed.
    const std::array narrower{std::vector(series[0].begin(), series[0].end() - 1),
                              std::vector(series[1].begin(), series[1].end() - 1)};
    const double before =
        narrower[1].size() < 2
            ? narrower[1].back()
            : extrapolated(narrower[0], narrower[1], kPowersOfCrossings[0], kPowersOfCrossings[1]).mean;
    transition.beta_mu.error = std::max(transition.beta_mu.error, std::abs(transition.beta_mu.mean - before));
    if (turn_back(series[0], series[1])) {
      // Of those that the extrapolation reads.
      const auto [least, most] = std::ranges::minmax(std::span(series[1]).last(3));
      transition.beta_mu.error = std::max(transition.beta_mu.error, most - least);
    }
    transition.kind.reset();
    if (last.exponent < kLargestInverseNu) transition.kind = TransitionKind::kContinuous;
    transition.evidence = fmt::format("the gaps of widths up to {} cross with x = {:.3f} and 1/nu = {:.2f}",
                                      widths.back(), last.gap, last.exponent);
    return {};
  }

  // Where the density of each cylinder has risen by a quarter, a half and three quarters of the jump.
  std::string by_density(surface::Transition& transition) const {
    const std::vector<double> widths =
        last_widths(std::lcm(period_of(transition.sides[0]), period_of(transition.sides[1])));
    if (widths.size() < 2) return kTooFewWidths;
    const double beta = transition.beta;
    std::vector<double> locations;
    std::vector<double> spans;
    for (const double width : widths) {
      Cylinder cylinder = cylinder_of(width, kTightTolerance);
      const auto pressure = [&](double beta_mu) {
        return cylinder.solve(beta, as_given(beta, beta_mu), {}).value_or(CylinderState{NAN}).beta_p;
      };
      const auto location = [&](double share) {
        const double wanted =
            std::lerp(transition.sides[0].density.mean, transition.sides[1].density.mean, share);
        // The slope of the pressure is sound even where two eigenvalues tie.
        const auto excess = [&](double at) {
          return (pressure(at + kFinestRise / 4) - pressure(at - kFinestRise / 4)) / (kFinestRise / 2) -
                 wanted;
        };
        return root_between(excess, transition.beta_mu.mean - 1, transition.beta_mu.mean + 1,
                            kFinestRise / 20)
            .value_or(NAN);
      };
      locations.push_back(location(0.5));
      spans.push_back(location(0.75) - location(0.25));
    }
    if (std::isnan(std::reduce(locations.begin(), locations.end()) + spans.back()))
      return "the density of a cylinder does not rise there";
    const double narrowing = std::log(spans[spans.size() - 2] / spans.back()) /
                             std::log(widths.back() / widths[widths.size() - 2]);
    transition.beta_mu = extrapolated(widths, locations, kPowersOfStates[0], kPowersOfStates[1]);
    transition.beta_mu.error = std::hypot(transition.beta_mu.error, spans.back() / 2);
    transition.kind.reset();
    if (narrowing > kNarrowingOfJump || spans.back() < kFinestRise) transition.kind = TransitionKind::kFirst;
    transition.evidence =
        fmt::format("at width {} the density makes half of its rise within {:.2g} in beta mu", widths.back(),
                    spans.back());
    return {};
  }

  const Candidates& candidates_;
  Cylinders& cylinders_;
  double entries_;
};

/// What the strips change of a state or a transition.
struct StripValues {
  std::string failure;
  std::array<Uncertain, 4> numbers{};
  std::optional<TransitionKind> kind{};
  std::string evidence{};

  void transfer(auto& archive) { archive(failure, numbers, kind, evidence); }
};

void measure_isotherm(const Strips& strips, Tasks& runner, surface::Isotherm& isotherm) {
  const int transitions = count(isotherm.transitions);
  std::vector<std::string> names;
  names.reserve(isotherm.states.size() + isotherm.transitions.size());
  for (const surface::Transition& one : isotherm.transitions)
    names.push_back(fmt::format("transition {} {}", one.beta, one.beta_mu.mean));
  for (const surface::StableState& one : isotherm.states)
    names.push_back(fmt::format("state {} {}", isotherm.beta, one.beta_mu));
  const auto results = runner.run<StripValues>("strips", names, [&](int n) -> StripValues {
    if (n < transitions) {
      surface::Transition one = isotherm.transitions[n];
      return {strips.measure(one), {one.beta_mu}, one.kind, one.evidence};
    }
    surface::StableState one = isotherm.states[n - transitions];
    return {strips.measure(isotherm.beta, one),
            {one.state.pressure, one.state.density, one.state.total_density, one.state.energy}};
  });
  surface::Isotherm found{isotherm.beta, isotherm.range, {}, {}, isotherm.gaps, isotherm.ties};
  for (int n = 0; n < count(names); ++n) {
    const auto add_gap = [&](double beta_mu, double reach) {
      found.gaps.push_back({{beta_mu - reach, beta_mu + reach},
                            results[n] ? surface::Doubt::kStrips : surface::Doubt::kOutOfTime,
                            {NAN, NAN},
                            results[n].value_or(StripValues()).failure});
    };
    const bool has_failed = !results[n] || !results[n]->failure.empty();
    if (n < transitions && has_failed) {
      const surface::Transition& one = isotherm.transitions[n];
      add_gap(one.beta_mu.mean, std::max(one.critical_range, 4 * one.beta_mu.error));
    } else if (n < transitions) {
      surface::Transition& one = found.transitions.emplace_back(isotherm.transitions[n]);
      std::tie(one.beta_mu, one.kind, one.evidence) =
          std::tie(results[n]->numbers[0], results[n]->kind, results[n]->evidence);
    } else if (!has_failed) {
      surface::State& one = found.states.emplace_back(isotherm.states[n - transitions]).state;
      std::tie(one.pressure, one.density, one.total_density, one.energy) =
          std::tuple_cat(results[n]->numbers);
    } else if (isotherm.range[0] == isotherm.range[1]) {
      add_gap(isotherm.range[0], 0);
    }
  }
  isotherm = std::move(found);
}

}  // namespace

void measure_on_strips(const Candidates& candidates, Tasks& runner, double effort,
                       std::vector<surface::Isotherm>& isotherms) {
  Cylinders cylinders(candidates.crystal());
  const bool is_diagram = isotherms.size() > 1;
  const Strips strips(candidates, cylinders, kEntries * effort * (is_diagram ? kShareForStates : 1));
  for (surface::Isotherm& isotherm : isotherms) {
    // A diagram's states only served to find its transitions, and their number would take too long.
    if (is_diagram)
      std::erase_if(isotherm.states, [&](const surface::StableState& one) {
        return std::ranges::count(isotherm.marked, one.beta_mu) == 0;
      });
    measure_isotherm(strips, runner, isotherm);
  }
}

}  // namespace lfmt::estimators
