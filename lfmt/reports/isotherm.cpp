#include <numeric>
#include "lfmt/diagram/mirror.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt::internal {
namespace {

constexpr Effort kIsothermEffort{12, 5e6};
constexpr int kIsothermProbes = 8;
constexpr double kIsothermResolution = 0.07;
constexpr double kCurveResolution = 0.015;

// An interval is halved until it is short in density and in mu, or the middle lies on the chord; at most so
// often.
constexpr int kCurveDepth = 6;
constexpr double kStraight = 0.01;  // In beta mu, across the chord.

void add_states_between(Solver& solver, const Scan& scan, const Branch& low, const Branch& high, int depth,
                        std::vector<State>& states) {
  const double packed =
      solver.finder.patterns().patterns[solver.finder.patterns().ground_states.back()].density;
  const double rise = high.density - low.density;
  const double width = high.beta_mu - low.beta_mu;
  const auto lies_between = [&](const Boundary& transition) {
    const double at = transition.state().beta_mu;
    return at > low.beta_mu + kResolution && at < high.beta_mu - kResolution;
  };
  if (depth == 0 || width < kResolution || rise < kCurveResolution * packed / 30 ||
      std::ranges::any_of(scan.transitions, lies_between))
    return;
  const Branch& ordered = low.functional->variable_count > high.functional->variable_count ? low : high;
  const Attempt middle = follow(ordered, low.beta, std::midpoint(low.beta_mu, high.beta_mu));
  const double share = (middle.branch.density - low.density) / rise;
  if (middle.outcome != Descent::kMinimum || !(share > 0 && share < 1)) return;
  const Branch state = with_full_symmetry(solver.finder.functionals(), middle.branch);
  const int left =
      rise < 2 * kCurveResolution * packed && std::abs(share - 0.5) * width < 4 * kStraight ? 0 : depth - 1;
  add_states_between(solver, scan, low, state, left, states);
  states.push_back(solver.reporter.state(state));
  add_states_between(solver, scan, state, high, left, states);
}

}  // namespace

ScanOptions isotherm_range(PhaseFinder& finder, double beta, std::optional<double> beta_mu_min,
                           std::optional<double> beta_mu_max) {
  const Chart chart(finder.set(), finder.patterns(), {std::nullopt, std::nullopt, beta_mu_min, beta_mu_max});
  ScanOptions range{
      beta,           chart.beta_mu_min(beta), chart.beta_mu_max(beta), kIsothermResolution, kIsothermEffort,
      kIsothermProbes};
  range.seeks_domes = true;
  // One limit that was given may lie beyond the other's default.
  if (!beta_mu_max) range.beta_mu_max = std::max(range.beta_mu_max, range.beta_mu_min + 1);
  if (!beta_mu_min) range.beta_mu_min = std::min(range.beta_mu_min, range.beta_mu_max - 1);
  return range;
}

void find_isotherm(Solver& solver, double beta, const IsothermOptions& options, Search search,
                   Isotherm& result) {
  PhaseFinder& finder = solver.finder;
  const Window& window = finder.set().model().window;
  ScanOptions range =
      isotherm_range(finder, beta, options.beta_mu_min ? options.beta_mu_min : window.beta_mu_min,
                     options.beta_mu_max ? options.beta_mu_max : window.beta_mu_max);
  if (search == Search::kOneOfMany) {
    range.effort = kDiagramEffort;
    range.extra_probes = 0;
    range.seeks_domes = false;
  }
  Scan scan = scan_with_symmetry(finder, range);
  if (scan.problems.has(Cause::kOutOfTime)) {
    allow_time_to_report();
  } else if (const std::optional<Problem> problem = lead_in(finder, beta, range.beta_mu_min).problem) {
    scan.problems.add(*problem);
  }
  solver.reporter.write(range, scan, result);
  const bool is_late = scan.problems.has(Cause::kOutOfTime);
  solver.last_isotherm.emplace(range, std::move(scan));
  if (options.curves && !is_late) add_curves(solver, result);
}

void add_curves(Solver& solver, Isotherm& result) {
  const auto& [range, scan] = solver.last_isotherm.value();
  std::vector<State> states;
  for (int n = 0; n < count(scan.states); ++n) {
    if (n > 0 && !scan.states[n].is_modulated && !scan.states[n - 1].is_modulated)
      add_states_between(solver, scan, scan.states[n - 1].branch, scan.states[n].branch, kCurveDepth, states);
    states.push_back(solver.reporter.state(scan.states[n].branch, scan.states[n].is_modulated));
  }
  result.states = std::move(states);
  ScanOptions fine = range;
  fine.resolution = kCurveResolution;
  result.free_energies = solver.reporter.free_energies(fine, scan);
}

}  // namespace lfmt::internal
