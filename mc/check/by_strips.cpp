#include "mc/check/by_strips.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "mc/check/extrapolation.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::CylinderAverages;
using lfmt::internal::CylinderState;
using lfmt::internal::kRecentPlaces;
using lfmt::internal::Mode;
using lfmt::internal::step_across;

namespace {

// The scaled gap at a transition is 1/8 for the Ising, Ashkin-Teller and 4-state Potts classes, and 2/15 for
// 3-state Potts. Logarithmic corrections move it by up to a tenth at these widths.
constexpr std::array kContinuousGaps{0.112, 0.145};
// Where a first-order line ends the gap is 1/5 or 2/7 at a tricritical point, and a little less than 1/8 if
// four phases meet, since it is taken at its least.
constexpr std::array kGapsAtEnds{0.09, 0.3};
// A gap that moves by more than this from one pair of widths to the next says nothing of the class yet.
constexpr double kSettledGap = 0.012;
// Near the crossover from continuous to first order the gap falls slowly, from at most this. Then 1 / nu
// tells: it is at most 3/2 in the known classes, and tends to 2 at a first-order transition.
constexpr double kCrossoverGap = 0.2;
constexpr std::array kCrossoverExponents{1.5, 1.62};
// Below the first, and falling, a cylinder is ordered. Above the second, and growing, it is not.
constexpr double kOrderedGap = 0.07;
constexpr double kDisorderedGap = 0.17;
// At a continuous transition the peak of d(rho)/d(mu) grows with the width to a power of at most 15/8, and at
// a first-order one exponentially. Without a transition it stops growing.
constexpr double kFirstOrderPower = 2.6;
constexpr double kSaturatedPower = 0.15;
constexpr double kNarrowestJump = 4e-4;  // In beta mu. None is resolved more finely.
// What the other searches may spend on one matrix, beside a crossing, which solves each width least often.
constexpr double kShareForJump = 0.5;
constexpr double kShareForTop = 0.15;
constexpr double kShareForRegion = 0.5;

/// Cylinders of rising widths at one temperature.
class Widths {
 public:
  Widths(const StripChecker& checker, int period, double share, int least, double beta)
      : widths(checker.cylinders.widths(period, share * checker.entries, least, beta == kHard)),
        checker_(checker),
        is_frozen_(beta == kHard),
        cylinders_(widths.size()) {}

  std::vector<int> widths;

  std::optional<CylinderState> solve(int n, double beta, double beta_mu, const std::vector<int>& waves) {
    return at(n).solve(is_frozen_ ? 0 : beta, beta_mu, waves);
  }

  std::optional<CylinderAverages> averages(int n, double beta, double beta_mu) {
    return at(n).averages(is_frozen_ ? 0 : beta, beta_mu, true);
  }

  /// The mean density over a narrow range, from the pressure, which is sound even where two phases tie.
  double mean_density(int n, double beta, double beta_mu) {
    constexpr double kTolerance = 1e-11;
    at(n).set_tolerance(kTolerance);
    const auto pressure = [&](double shift) {
      return solve(n, beta, beta_mu + shift, {}).value_or(CylinderState{NAN}).beta_p;
    };
    return (pressure(kNarrowestJump / 8) - pressure(-kNarrowestJump / 8)) / (kNarrowestJump / 4);
  }

  /// The least gap among waves of so many turns for each cell around.
  double gap(int n, double beta, double beta_mu, const std::vector<double>& turns) {
    std::vector<int> waves;
    waves.reserve(turns.size());
    for (const double share : turns) waves.push_back(static_cast<int>(std::lround(share * widths[n])));
    const std::optional<CylinderState> state = solve(n, beta, beta_mu, waves);
    return state ? state->slowest().scaled_gap : NAN;
  }

  [[nodiscard]] std::string text() const {
    return fmt::format("widths {} to {}", widths.front(), widths.back());
  }
  [[nodiscard]] int last() const { return count(widths) - 1; }

 private:
  Cylinder& at(int n) {
    checker_.pulse();
    if (!cylinders_[n]) cylinders_[n] = checker_.cylinders.cylinder(widths[n], is_frozen_);
    return cylinders_[n].value();
  }

  const StripChecker& checker_;
  bool is_frozen_;
  std::vector<std::optional<Cylinder>> cylinders_;
};

// Around the cylinder, for every orientation if that leaves enough widths, and else for the one that is
// shortest.
int period_of(const StripChecker& checker, const Expected& phase, bool is_frozen) {
  const std::vector<int> periods = checker.cylinders.periods(phase.cell);
  const int all =
      std::accumulate(periods.begin(), periods.end(), 1, [](int a, int b) { return std::lcm(a, b); });
  if (checker.cylinders.widths(all, checker.entries, 3, is_frozen).size() >= 3) return all;
  return std::ranges::min(periods, {}, [](int period) { return period == 1 ? kRecentPlaces : period; });
}

// A cylinder has other symmetries along its axis than around it, so it cannot show a choice between
// directions.
bool is_hidden(const Expected& phase) { return phase.kind == PhaseKind::kNematic && !phase.is_modulated; }

// The waves of the order that a child has and its parent lacks.
std::vector<double> turns_of(int period, int of_parent, bool is_parent_fluid) {
  std::vector<double> turns;
  for (int n = 1; 2 * n <= period; ++n) {
    if (n * of_parent % period != 0) turns.push_back(1.0 * n / period);
  }
  if (turns.empty() && is_parent_fluid) turns.push_back(0);
  return turns;
}

// From where the gaps and the exponents are heading. Nothing if they fit neither order.
std::optional<TransitionKind> order_of(const std::vector<double>& gaps, const std::vector<double>& exponents,
                                       const std::array<double, 2>& allowed) {
  if (gaps.size() < 2) return std::nullopt;
  const auto step = [](const std::vector<double>& values) {
    return values.back() - values[values.size() - 2];
  };
  const auto fits = [&](double gap) { return gap > allowed[0] && gap < allowed[1]; };
  const double heading = gaps.back() + step(gaps);
  if (fits(heading) && step(gaps) > -kSettledGap) return TransitionKind::kContinuous;
  if (step(gaps) > 0) return fits(gaps.back()) ? std::optional(TransitionKind::kContinuous) : std::nullopt;
  if (gaps.back() > kCrossoverGap || gaps.back() < allowed[0] || allowed == kGapsAtEnds) return std::nullopt;
  const double exponent = exponents.back() + 2 * std::min(0.0, step(exponents));
  if (exponent <= kCrossoverExponents[0]) return TransitionKind::kContinuous;
  return exponent >= kCrossoverExponents[1] ? std::optional(TransitionKind::kFirst) : std::nullopt;
}

Answer judged(const GapCrossings& search, const Widths& series,
              const std::array<double, 2>& allowed = kContinuousGaps) {
  Answer answer;
  const std::vector<GapCrossings::Intersection>& crossings = search.crossings();
  if (crossings.empty()) {
    const bool is_absent = search.is_disordered_throughout() && search.least_gap() > kDisorderedGap;
    answer.verdict = is_absent ? Verdict::kAbsent : Verdict::kUndecided;
    answer.evidence = fmt::format("{}: the scaled gaps do not cross; the least is {:.3g}", series.text(),
                                  search.least_gap());
    return answer;
  }
  std::vector<double> sizes;
  std::vector<double> places;
  std::vector<double> gaps;
  std::vector<double> exponents;
  for (const auto& [size, at, gap, exponent] : crossings) {
    exponents.push_back(exponent);
    sizes.push_back(size);
    places.push_back(at);
    gaps.push_back(gap);
  }
  const auto last_three = [](const std::vector<double>& values) {
    return std::span(values).last(std::min<std::size_t>(3, values.size()));
  };
  answer.evidence =
      fmt::format("{}: the gaps cross at {:.5f}, with x = {:.3f} and 1/nu = {:.2f}", series.text(),
                  fmt::join(last_three(places), ", "), gaps.back(), exponents.back());
  const std::optional<Estimate> limit = limit_of(sizes, places);
  const std::optional<TransitionKind> order = order_of(gaps, exponents, allowed);
  if (!order) {
    answer.evidence += gaps.size() < 2 ? "; the narrower ones do not cross"
                                       : "; that fits no universality class, and no first-order transition";
  } else if (!limit) {
    answer.evidence += "; they converge too slowly to extrapolate";
  } else {
    answer = {Verdict::kConfirmed, CheckMethod::kStrip, answer.evidence, true, *limit, *order};
  }
  return answer;
}

/// The steepest stretch of the density against mu on one cylinder.
struct Jump {
  double at = 0;
  double width = 0;
  double rise = 0;
};

// Of the three half-intervals, the steepest is kept for as long as it holds most of the rise.
std::optional<Jump> steepest(const std::function<double(double)>& density, double low, double high,
                             double widest) {
  constexpr double kMostOfRise = 0.7;

  std::array<double, 5> values{density(low), 0, density((low + high) / 2), 0, density(high)};
  for (;;) {
    const double quarter = (high - low) / 4;
    values[1] = density(low + quarter);
    values[3] = density(high - quarter);
    if (std::isnan(std::accumulate(values.begin(), values.end(), 0.0))) return std::nullopt;
    const int best = std::ranges::max(std::array{1, 0, 2}, {},
                                      [&](int first) { return values[first + 2] - values[first]; });
    const double rise = values[best + 2] - values[best];
    if ((rise < kMostOfRise * (values[4] - values[0]) && high - low <= widest) ||
        high - low < kNarrowestJump) {
      // The centre of the rise.
      double moment = 0;
      for (int n = 0; n < 4; ++n) moment += (values[n + 1] - values[n]) * (low + (n + 0.5) * quarter);
      return Jump{moment / (values[4] - values[0]), 2 * quarter, rise};
    }
    low += best * quarter;
    high = low + 2 * quarter;
    values = {values[best], 0, values[best + 1], 0, values[best + 2]};
  }
}

std::optional<Answer> by_jump(const StripChecker& checker, const TransitionQuestion& question, int period,
                              double centre) {
  constexpr double kReach = 1;  // In beta mu, to either side.
  constexpr double kWidestJump = 0.3;
  constexpr std::size_t kWidths = 3;
  Widths series(checker, period, kShareForJump, 2, question.beta);
  if (series.widths.size() < 2) return std::nullopt;
  const int first = std::max(0, count(series.widths) - static_cast<int>(kWidths));
  double low = std::max(centre - kReach, std::midpoint(question.limits[0], centre));
  double high = std::min(centre + kReach, std::midpoint(question.limits[1], centre));
  std::vector<Jump> jumps;
  for (int n = first; n <= series.last(); ++n) {
    const auto density = [&](double beta_mu) { return series.mean_density(n, question.beta, beta_mu); };
    const std::optional<Jump> jump = steepest(density, low, high, kWidestJump);
    if (!jump) return Answer{.evidence = series.text() + ": the eigenvalues were not found; it is too cold"};
    jumps.push_back(*jump);
    const double reach = std::max(4 * jump->width, 0.1);
    std::tie(low, high) = std::pair(std::max(low, jump->at - reach), std::min(high, jump->at + reach));
  }
  const Jump& last = jumps.back();
  const Jump& before = jumps[jumps.size() - 2];
  const double power = std::log(last.rise / last.width / (before.rise / before.width)) /
                       std::log(1.0 * series.widths.back() / series.widths[series.last() - 1]);
  const bool is_sharp = last.width < kNarrowestJump && last.rise > 5e-3;
  Answer answer{.evidence = fmt::format("widths {} to {}: the density rises by {:.3g} within {:.2g} of beta "
                                        "mu = {:.5f}",
                                        series.widths[first], series.widths.back(), last.rise, last.width / 2,
                                        last.at)};
  if (!is_sharp) answer.evidence += fmt::format(", and steepens with the width to the power {:.2g}", power);
  const double shift = std::abs(last.at - before.at);
  if (power > kFirstOrderPower || is_sharp) {
    // Both the rounding and the shift die away exponentially.
    const double error = std::max(last.width / 4, shift * std::min(1.0, 2 * last.width / before.width));
    return Answer{Verdict::kConfirmed, CheckMethod::kStrip,   answer.evidence, true,
                  {last.at, error},    TransitionKind::kFirst};
  }
  if (power < kSaturatedPower && question.phases[0].structure == question.phases[1].structure)
    answer.verdict = Verdict::kAbsent;
  return answer;
}

// Where the weights would leave the range of a double, a warmer isotherm tells. On cooling, a line nears that
// between the two ground states, which the theory has exactly.
std::optional<Answer> by_cold_jump(const StripChecker& checker, const TransitionQuestion& question,
                                   int period) {
  constexpr double kWarmestBetaMu = 30;
  constexpr double kOnTheLine = 0.01;
  std::optional<Answer> answer = by_jump(checker, question, period, question.beta_mu);
  const double share = kWarmestBetaMu / std::abs(question.beta_mu);
  if (!answer || answer->verdict != Verdict::kUndecided || share >= 1 || question.beta == kHard)
    return answer;
  const TransitionQuestion warmer{question.phases,
                                  share * question.beta,
                                  share * question.beta_mu,
                                  {share * question.beta_mu - 2, share * question.beta_mu + 2}};
  const std::optional<Answer> found = by_jump(checker, warmer, period, warmer.beta_mu);
  if (!found || found->verdict != Verdict::kConfirmed) return answer;
  const double error = std::hypot(found->value.error, found->value.mean - warmer.beta_mu);
  if (error > kOnTheLine) return answer;
  return Answer{Verdict::kConfirmed,
                CheckMethod::kStrip,
                fmt::format("it has this mu already at beta = {:.4g}; {}", warmer.beta, found->evidence),
                true,
                {question.beta_mu, error},
                TransitionKind::kFirst};
}

// Of the waves of a cell that have so many turns around the cylinder, the turns from one row to the next.
std::vector<double> turns_along(const Superlattice& cell, const Cell& around, double turns_around) {
  std::vector<double> found;
  for (const Cell& multiples : lfmt::internal::cells_between(2, 0, cell.cells() - 1)) {
    const auto turns = [&](const Cell& step) { return lfmt::internal::dot(multiples, cell.fractions(step)); };
    if (std::abs(std::remainder(turns(around) - turns_around, 1.0)) < 1e-6)
      found.push_back(std::abs(std::remainder(turns(step_across(around)), 1.0)));
  }
  return found;
}

// Whether the slow modes are the waves of a cell in some orientation: all of those, and no others. Its mirror
// images in the cylinder are just as stable, so their waves may show instead, and the choice between them is
// a slow mode with no wave.
bool shows_cell(const StripChecker& checker, const Expected& phase, int width, const CylinderState& state) {
  if (phase.cell.cells() == 1)
    return std::ranges::all_of(
        state.modes, [](const Mode& mode) { return (mode.scaled_gap < kOrderedGap) == (mode.waves == 0); });
  const Cell& around = checker.cylinders.around();
  const auto& operations = checker.cylinders.crystal().operations;
  const auto explains = [&](const Superlattice& cell, const Mode& mode) {
    const double turns_around = 1.0 * mode.waves / width;
    if (mode.scaled_gap >= kOrderedGap) {
      return std::ranges::none_of(turns_along(cell, around, turns_around),
                                  [&](double along) { return mode.waves != 0 || along > 1e-6; });
    }
    return std::ranges::any_of(operations, [&](const lfmt::internal::Operation& mirror) {
      const Cell image = mirror.rotation * around;
      return (image == around || image == -1 * around) &&
             std::ranges::any_of(
                 turns_along(cell.rotated(mirror.rotation), around, turns_around),
                 [&](double along) { return std::abs(along - std::abs(mode.turns)) < 0.25 / cell.cells(); });
    });
  };
  return std::ranges::any_of(operations, [&](const lfmt::internal::Operation& operation) {
    const Superlattice cell = phase.cell.rotated(operation.rotation);
    return cell.index(width * around) == 0 &&
           std::ranges::all_of(state.modes, [&](const Mode& mode) { return explains(cell, mode); });
  });
}

std::vector<int> all_waves(int width) {
  std::vector<int> waves(width / 2 + 1);
  std::iota(waves.begin(), waves.end(), 0);
  return waves;
}

// The least gap over mu. Near it the square of the gap is a parabola.
double least_gap(const std::function<double(double)>& gap, double& beta_mu, double& step) {
  constexpr int kMaxRounds = 30;
  double least = NAN;
  for (int round = 0; round < kMaxRounds; ++round) {
    const std::array squares{std::pow(gap(beta_mu - step), 2), std::pow(gap(beta_mu), 2),
                             std::pow(gap(beta_mu + step), 2)};
    const double curvature = squares[0] + squares[2] - 2 * squares[1];
    if (std::isnan(curvature)) return NAN;
    const double shift = curvature > 0 ? std::clamp((squares[0] - squares[2]) / 2 / curvature, -3.0, 3.0)
                                       : std::copysign(3, squares[0] - squares[2]);
    least = std::sqrt(std::max(0.0, squares[1] - std::max(0.0, curvature) * shift * shift / 2));
    beta_mu += shift * step;
    const bool is_narrow = curvature < 0.05 * squares[1];
    if (std::abs(shift) < 0.7 && is_narrow) break;
    step *= std::abs(shift) > 2 ? 1.5 : is_narrow ? 1 : 0.4;
  }
  return least;
}

}  // namespace

std::optional<Answer> StripChecker::transition(const TransitionQuestion& question) const {
  if (std::ranges::any_of(question.phases, is_hidden)) return std::nullopt;
  const bool is_frozen = question.beta == kHard;
  const std::array periods{period_of(*this, question.phases[0], is_frozen),
                           period_of(*this, question.phases[1], is_frozen)};
  const int period = std::lcm(periods[0], periods[1]);
  const int child = more_ordered(question.phases, cylinders.crystal().operations);
  const std::vector<double> turns =
      child < 0 ? std::vector<double>()
                : turns_of(period, periods[1 - child], question.phases[1 - child].is_fluid());
  if (turns.empty()) {
    // Two solids do not meet where a fluid lies between them.
    const bool are_solids = std::ranges::none_of(question.phases, &Expected::is_fluid);
    const std::optional<Answer> fluid =
        are_solids ? state({Expected(), question.beta, question.beta_mu}) : std::nullopt;
    if (fluid && fluid->verdict == Verdict::kConfirmed)
      return Answer{Verdict::kAbsent, CheckMethod::kStrip,
                    fluid->evidence + "; neither phase is there, but a fluid"};
    return by_cold_jump(*this, question, period);
  }

  Widths series(*this, period, 1, 4, question.beta);
  if (series.widths.size() < 3) return std::nullopt;
  constexpr double kFirstStep = 0.2;
  const GapCrossings search(
      [&](int n, double beta_mu) { return series.gap(n, question.beta, beta_mu, turns); }, series.widths,
      question.beta_mu, question.limits[1 - child], question.limits[child], kFirstStep);
  Answer answer = judged(search, series);
  if (answer.verdict != Verdict::kUndecided || search.crossings().empty() ||
      search.crossings().back().gap > kContinuousGaps[0])
    return answer;
  const std::optional<Answer> jump = by_jump(*this, question, period, search.crossings().back().at);
  return jump && jump->verdict == Verdict::kConfirmed ? jump : answer;
}

std::optional<Answer> StripChecker::state(const StateQuestion& question) const {
  if (is_hidden(question.phase)) return std::nullopt;
  Widths series(*this, period_of(*this, question.phase, question.beta == kHard), kShareForRegion, 3,
                question.beta);
  if (series.widths.size() < 2) return std::nullopt;
  std::vector<double> gaps;
  std::vector<double> densities;
  std::optional<CylinderState> widest;
  for (int n = std::max(0, series.last() - 2); n <= series.last(); ++n) {
    widest = series.solve(n, question.beta, question.beta_mu, all_waves(series.widths[n]));
    const std::optional<CylinderAverages> averages = series.averages(n, question.beta, question.beta_mu);
    if (!widest || !averages) return std::nullopt;
    gaps.push_back(widest->slowest().scaled_gap);
    densities.push_back(averages->total_density);
  }
  Answer answer{.evidence =
                    fmt::format("{}: the last scaled gaps are {:.3g}", series.text(), fmt::join(gaps, ", "))};
  const double before = gaps[gaps.size() - 2];
  const bool is_ordered = gaps.back() < kOrderedGap && (gaps.back() < before || gaps.back() < 1e-4);
  // Widths that frustrate an order also have wide gaps, but those do not grow steadily.
  const bool is_disordered =
      gaps.back() > kDisorderedGap && gaps.back() > gaps.front() && (gaps.back() > before || gaps.back() > 1);
  if (!is_ordered && !is_disordered) return answer;
  const bool is_as_expected =
      is_ordered ? !question.phase.is_fluid() &&
                       shows_cell(*this, question.phase, series.widths.back(), widest.value())
                 : question.phase.is_fluid();
  answer.verdict = is_as_expected ? Verdict::kConfirmed : Verdict::kAbsent;
  if (is_ordered && !is_as_expected)
    answer.evidence += fmt::format("; there is another order, with {} waves in {} cells",
                                   widest->slowest().waves, series.widths.back());
  if (const std::string other = is_disordered ? order_at(question.beta, question.beta_mu).value_or("") : "";
      !other.empty()) {
    answer.evidence += "; but there is " + other;
    if (is_as_expected) answer.verdict = Verdict::kAbsent;
    return answer;
  }
  // Away from a transition the density converges exponentially, and no slower than the inverse square.
  double error = 1e-9;
  for (std::size_t n = 1; n < densities.size(); ++n)
    error = std::max(error / 2, std::abs(densities[n] - densities[n - 1]) *
                                    std::max(1.0, 1 / gaps.back() * (is_disordered ? 0.7 : 0)));
  answer.has_value = true;
  answer.value = {densities.back(), std::max(error, 1e-7)};
  return answer;
}

std::optional<Answer> StripChecker::top(const TopQuestion& question) const {
  if (std::ranges::any_of(question.phases, is_hidden)) return std::nullopt;
  const std::array periods{period_of(*this, question.phases[0], false),
                           period_of(*this, question.phases[1], false)};
  int period = std::lcm(periods[0], periods[1]);
  for (const Expected& phase : question.coexisting) period = std::lcm(period, period_of(*this, phase, false));
  const int child = more_ordered(question.phases, cylinders.crystal().operations);
  // Coexistence is a slow mode with no wave.
  const std::vector<double> turns =
      !question.coexisting.empty() ? std::vector<double>{0}
      : child < 0                  ? std::vector<double>()
                  : turns_of(period, periods[1 - child], question.phases[1 - child].is_fluid());
  Widths series(*this, period, question.axis ? 1 : kShareForTop, 4, question.beta);
  if (turns.empty() || series.widths.size() < 3) return std::nullopt;

  // The parameter is beta over the theory's.
  double mu = question.beta_mu;
  double step =
      0.1;  // The valley in mu narrows with the width, so each search starts with the last one's step.
  const auto gap = [&](int n, double t) {
    if (question.axis) return series.gap(n, t * question.beta, t * question.beta * *question.axis, turns);
    double beta_mu = t * mu;
    const double least =
        least_gap([&](double at) { return series.gap(n, t * question.beta, at, turns); }, beta_mu, step);
    if (!std::isnan(least)) mu = beta_mu / t;
    return least;
  };
  constexpr double kColdest = 4;
  Answer answer = judged(GapCrossings(gap, series.widths, 1, 0.5, kColdest, 0.05), series,
                         question.coexisting.empty() || question.axis ? kContinuousGaps : kGapsAtEnds);
  answer.evidence = "in units of the theory's beta, " + answer.evidence;

  answer.beta_mu = answer.value.mean * mu;
  answer.value = {answer.value.mean * question.beta, answer.value.error * question.beta};
  return answer;
}

std::optional<std::string> StripChecker::order_at(double beta, double beta_mu) const {
  int fluid_periods = 0;
  for (const int period : {4, 3}) {
    Widths series(*this, period, kShareForTop, 2, beta);
    if (series.widths.size() < 2) continue;
    const std::optional<CylinderState> wide =
        series.solve(series.last(), beta, beta_mu, all_waves(series.widths.back()));
    if (wide && wide->slowest().scaled_gap > kOrderedGap) ++fluid_periods;
    if (!wide || wide->slowest().scaled_gap > kOrderedGap) continue;
    const std::optional<CylinderState> narrow =
        series.solve(series.last() - 1, beta, beta_mu, all_waves(series.widths[series.last() - 1]));
    if (!narrow || narrow->slowest().scaled_gap > 2 * kOrderedGap ||
        narrow->slowest().scaled_gap < wide->slowest().scaled_gap - 1e-5)
      continue;
    return fmt::format("order with {} waves in {} cells", wide->slowest().waves, series.widths.back());
  }
  return fluid_periods == 2 ? std::optional<std::string>("") : std::nullopt;
}

}  // namespace lfmt::mc::internal
