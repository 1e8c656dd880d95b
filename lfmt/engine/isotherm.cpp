#include <fmt/format.h>

#include <numeric>
#include "lfmt/engine/solver.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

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

// The phase above each transition must be the one below the next. If not, one between them was not solved
// for.
void check_chain(Isotherm& result) {
  for (int n = 1; n < count(result.transitions); ++n) {
    const State& low = result.transitions[n - 1].states[1];
    const State& high = result.transitions[n].states[0];
    if (low.phase.name == high.phase.name) continue;
    result.status.problems.push_back(
        fmt::format("the solver could not locate where {} turns into {}, between beta mu = {:.6g} and {:.6g}",
                    low.phase.name, high.phase.name, low.beta_mu, high.beta_mu));
  }
}

}  // namespace

ScanOptions isotherm_range(PhaseFinder& finder, double beta, std::optional<double> beta_mu_min,
                           std::optional<double> beta_mu_max) {
  const Chart chart(finder.set(), finder.patterns(), {std::nullopt, std::nullopt, beta_mu_min, beta_mu_max});
  ScanOptions range{beta,           chart.beta_mu_min(beta), chart.beta_mu_max(beta), kIsothermResolution,
                    kIsothermDepth, kIsothermProbes};
  range.seeks_domes = true;
  range.probes_ends = chart.is_limited();
  // One limit that was given may lie beyond the other's default.
  if (!beta_mu_max) range.beta_mu_max = std::max(range.beta_mu_max, range.beta_mu_min + 1);
  if (!beta_mu_min) range.beta_mu_min = std::min(range.beta_mu_min, range.beta_mu_max - 1);
  return range;
}

Scan scan_window(Solver& solver, const ScanOptions& range) {
  if (!range.probes_ends[0] && !range.probes_ends[1]) return solver.survey(range.beta, Solver::Need::kWhole);
  std::vector<Boundary> known = solver.survey(range.beta, Solver::Need::kPart).transitions;
  std::erase_if(known, [&](const Boundary& transition) {
    return transition.state().beta_mu <= range.beta_mu_min || transition.state().beta_mu >= range.beta_mu_max;
  });
  Scan scan = scan_isotherm(solver.finder, range, std::move(known));
  if (scan.problems.has(Cause::kOutOfTime)) return scan;
  if (const std::optional<Problem> problem = lead_in(solver, range.beta, range.beta_mu_min).problem)
    scan.problems.add(*problem);
  return scan;
}

void write_isotherm(Solver& solver, const ScanOptions& range, const Scan& scan, bool curves,
                    Isotherm& result) {
  const bool is_late = scan.problems.has(Cause::kOutOfTime);
  if (is_late) allow_time_to_report();
  solver.reporter.write(range, scan, result);
  if (is_late) return;
  if (result.status.complete()) check_chain(result);

  for (const StableState& state : scan.states) solver.finder.note_if_beatable(state.branch, result.status);
  if (!curves) return;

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
