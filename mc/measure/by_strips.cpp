#include "mc/measure/by_strips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/roots.hpp"
#include "mc/measure/border.hpp"
#include "mc/measure/extrapolation.hpp"
#include "mc/measure/gap_crossings.hpp"

namespace lfmt::mc::internal {
namespace {

// The entries of the largest matrix at the usual effort. A crossing then takes a few seconds.
constexpr double kEntries = 2.5e6;
constexpr double kShareForStates = 0.3;
// The scaled gap at a continuous transition is 1/8 or 2/15. Logarithmic corrections move it by up to a tenth.
constexpr std::array kContinuousGaps{0.112, 0.147};
// The crossings shift with the width to the power -1/nu, from logarithmic corrections, or up to two more.
constexpr std::array kPowersOfCrossings{1.5, 3.5};
// Away from a transition all converges exponentially, which over a few widths looks like a high power.
constexpr std::array kPowersOfStates{2.0, 10.0};
// A continuous rise of the density narrows as the width to the power -1/nu, and a jump faster than this.
constexpr double kNarrowingOfJump = 2;
constexpr double kFinestRise = 2e-4;  // In beta mu. None is resolved more finely.

// Crossings that slow down faster than any allowed power have turned back, or are about to. Two corrections
// cancel there, and the slower one has yet to show its size.
bool turn_back(const std::vector<double>& widths, const std::vector<double>& places) {
  const auto fall = [&](int n) {
    return std::pow(widths[n - 1], -kPowersOfCrossings[1]) - std::pow(widths[n], -kPowersOfCrossings[1]);
  };
  for (int n = 2; n < count(places); ++n) {
    if ((places[n] - places[n - 1]) / (places[n - 1] - places[n - 2]) < fall(n) / fall(n - 1)) return true;
  }
  return false;
}

constexpr const char* kTooFewWidths = "too few cylinders fit its cell";
constexpr const char* kNoEigenvalues = "the eigenvalues of a cylinder were not found";

MethodTraits as_strips(MethodTraits traits) {
  traits.name = CheckMethod::kStrip;
  return traits;
}

class StripMethod : public Method {
 public:
  StripMethod(std::unique_ptr<Method> scout, Cylinders& cylinders, Workshop& workshop, double entries)
      : Method(as_strips(scout->traits)),
        scout_(std::move(scout)),
        cylinders_(cylinders),
        workshop_(workshop),
        entries_(entries) {}

  std::vector<Observation> observe(std::span<const Observation> starts, const Conditions& conditions,
                                   int level) override {
    return scout_->observe(starts, conditions, level);
  }
  std::vector<Preview> preview(std::span<const Observation> starts, const Conditions& conditions) override {
    return scout_->preview(starts, conditions);
  }
  bool find_pressure(Observation& observation) override { return scout_->find_pressure(observation); }
  std::array<Decay, 2> decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                              int stage) override {
    return scout_->decays(ordering, conditions, stage);
  }
  [[nodiscard]] double critical_exponent(const Ordering& ordering) const override {
    return scout_->critical_exponent(ordering);
  }

  std::string restate(Observation& state) override {
    const std::vector<double> widths = last_widths(period_of(state));
    if (widths.size() < 2) return kTooFewWidths;
    std::array<std::vector<double>, 4> values;
    const double beta = state.conditions.beta;
    const double beta_mu = as_given(beta, state.conditions.beta_mu);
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
         Estimate * quantity : {&state.pressure, &state.density, &state.total_density, &state.energy}) {
      *quantity = extrapolated(widths, values[n], kPowersOfStates[0], kPowersOfStates[1]);
      quantity->error += n++ == 0 ? kTightTolerance : std::sqrt(kTightTolerance) / 10;
    }
    return {};
  }

  std::string restate(Border& border) override {
    const auto ordering = ordering_of(cylinders_.crystal(), border.sides);
    return border.kind != TransitionKind::kFirst && ordering ? by_gaps(border, ordering->second)
                                                             : by_density(border);
  }

 private:
  static constexpr double kTightTolerance = 1e-11;

  // A cylinder counts mu from the model's own zero.
  [[nodiscard]] double as_given(double beta, double beta_mu) const {
    return beta_mu + beta * cylinders_.crystal().mu_origin;
  }

  [[nodiscard]] Cylinder cylinder_of(double width, double tolerance) const {
    workshop_.pulse(fmt::format("strips of width {}", width));
    Cylinder cylinder = cylinders_.cylinder(static_cast<int>(width));
    cylinder.set_tolerance(tolerance);
    return cylinder;
  }

  // Around the cylinder, for every orientation if that leaves enough widths, and else for the shortest.
  [[nodiscard]] int period_of(const Observation& phase) const {
    const std::vector<int> periods = cylinders_.periods(phase.arrangement.occupation.cell);
    const int all =
        std::accumulate(periods.begin(), periods.end(), 1, [](int a, int b) { return std::lcm(a, b); });
    if (cylinders_.widths(all, entries_, 3).size() >= 3) return all;
    return std::ranges::min(periods, {},
                            [](int period) { return period == 1 ? lfmt::internal::kRecentPlaces : period; });
  }

  [[nodiscard]] std::vector<double> last_widths(int period) const {
    const std::vector<int> all = cylinders_.widths(period, kShareForStates * entries_, 3);
    return {all.end() - std::min(3, count(all)), all.end()};
  }

  std::string by_gaps(Border& border, int child) const {
    const std::array periods{period_of(border.sides[1 - child]), period_of(border.sides[child])};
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
    const double beta = border.sides[0].conditions.beta;
    std::vector<Cylinder> cylinders;
    cylinders.reserve(widths.size());
    for (const int width : widths) cylinders.push_back(cylinder_of(width, 1e-7));
    const auto gap = [&](int n, double beta_mu) {
      std::vector<int> waves = turns;
      for (int& wave : waves) wave *= widths[n] / period;
      const auto state = cylinders[n].solve(beta, as_given(beta, beta_mu), waves);
      return state ? state->slowest().scaled_gap : NAN;
    };
    const double reach = (child == 1 ? 1 : -1) * std::max(1.0, 4 * border.critical_range);
    const GapCrossings search(gap, widths, border.at.mean, border.at.mean - reach, border.at.mean + reach,
                              std::abs(reach) / 16);
    if (search.crossings().size() < 2) return "the scaled gaps of the cylinders do not cross";
    std::array<std::vector<double>, 2> series;
    for (const GapCrossings::Intersection& crossing : search.crossings()) {
      series[0].push_back(crossing.size);
      series[1].push_back(crossing.at);
    }
    const GapCrossings::Intersection& last = search.crossings().back();
    if (last.gap < kContinuousGaps[0] || last.gap > kContinuousGaps[1])
      return "the scaled gap fits no universality class at these widths";
    border.at = extrapolated(series[0], series[1], kPowersOfCrossings[0], kPowersOfCrossings[1]);
    // Narrow cylinders need not follow any power yet, so the error is at least what the widest one has
    // changed.
    const std::array narrower{std::vector(series[0].begin(), series[0].end() - 1),
                              std::vector(series[1].begin(), series[1].end() - 1)};
    const double before =
        narrower[1].size() < 2
            ? narrower[1].back()
            : extrapolated(narrower[0], narrower[1], kPowersOfCrossings[0], kPowersOfCrossings[1]).mean;
    border.at.error = std::max(border.at.error, std::abs(border.at.mean - before));
    if (turn_back(series[0], series[1])) {
      const auto [least, most] = std::ranges::minmax(series[1]);
      border.at.error = std::max(border.at.error, most - least);
    }
    border.kind.reset();
    if (last.exponent < traits.steepest_continuous) border.kind = TransitionKind::kContinuous;
    border.evidence = fmt::format("the gaps of widths up to {} cross with x = {:.3f} and 1/nu = {:.2f}",
                                  widths.back(), last.gap, last.exponent);
    return {};
  }

  // Where the density of each cylinder has risen by a quarter, a half and three quarters of the jump.
  std::string by_density(Border& border) const {
    const std::vector<double> widths =
        last_widths(std::lcm(period_of(border.sides[0]), period_of(border.sides[1])));
    if (widths.size() < 2) return kTooFewWidths;
    const double beta = border.sides[0].conditions.beta;
    std::vector<double> places;
    std::vector<double> spans;
    for (const double width : widths) {
      Cylinder cylinder = cylinder_of(width, kTightTolerance);
      const auto pressure = [&](double beta_mu) {
        return cylinder.solve(beta, as_given(beta, beta_mu), {})
            .value_or(lfmt::internal::CylinderState{NAN})
            .beta_p;
      };
      const auto place = [&](double share) {
        const double wanted = std::lerp(border.sides[0].density.mean, border.sides[1].density.mean, share);
        // The slope of the pressure is sound even where two eigenvalues tie.
        const auto excess = [&](double at) {
          return (pressure(at + kFinestRise / 4) - pressure(at - kFinestRise / 4)) / (kFinestRise / 2) -
                 wanted;
        };
        return lfmt::internal::root_between(excess, border.at.mean - 1, border.at.mean + 1, kFinestRise / 20)
            .value_or(NAN);
      };
      places.push_back(place(0.5));
      spans.push_back(place(0.75) - place(0.25));
    }
    if (std::isnan(std::reduce(places.begin(), places.end()) + spans.back()))
      return "the density of a cylinder does not rise there";
    const double narrowing = std::log(spans[spans.size() - 2] / spans.back()) /
                             std::log(widths.back() / widths[widths.size() - 2]);
    border.at = extrapolated(widths, places, kPowersOfStates[0], kPowersOfStates[1]);
    border.at.error = std::hypot(border.at.error, spans.back() / 2);
    border.kind.reset();
    if (narrowing > kNarrowingOfJump || spans.back() < kFinestRise) border.kind = TransitionKind::kFirst;
    border.evidence = fmt::format("at width {} the density makes half of its rise within {:.2g} in beta mu",
                                  widths.back(), spans.back());
    return {};
  }

  std::unique_ptr<Method> scout_;
  Cylinders& cylinders_;
  Workshop& workshop_;
  double entries_;
};

}  // namespace

std::unique_ptr<Method> strip_method(std::unique_ptr<Method> scout, Cylinders& cylinders, Workshop& workshop,
                                     const Demand& demand) {
  return std::make_unique<StripMethod>(
      std::move(scout), cylinders, workshop,
      kEntries * demand.effort * (demand.is_one_of_many ? kShareForStates : 1));
}

}  // namespace lfmt::mc::internal
