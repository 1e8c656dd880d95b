#include <fmt/format.h>

#include <algorithm>

#include "lfmt/engine/state_path.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

/// Reads the states and the transitions of a path off the whole isotherm.
class IsothermReader {
 public:
  IsothermReader(Solver& solver, Scan whole)
      : solver_(solver), finder_(solver.finder), whole_(std::move(whole)) {}

  void run(const std::vector<ScanPoint>& points, StateScan& result) {
    for (int n = 0; n < count(points); ++n) {
      report_progress(fmt::format("state {} of {}", n + 1, points.size()));
      Equilibrium found =
          points[n].fixed == ScanPoint::Fixed::kDensity ? at_density(points[n]) : at_potential(points[n]);
      if (n > 0 && found.status.complete() && result.states.back().status.complete())
        add_transitions(points[n - 1], points[n], count(result.states) - 1, result);
      result.states.push_back(std::move(found));
    }
  }

 private:
  [[nodiscard]] double own_beta_mu(const ScanPoint& point) const {
    return finder_.set().own_beta_mu(point.beta, point.beta_mu());
  }

  // On an isotherm with no problem, two neighbouring states are of one phase.
  std::optional<Branch> between_neighbours(double beta_mu) {
    const auto above = std::ranges::find_if(
        whole_.states, [&](const StableState& state) { return state.branch.beta_mu > beta_mu; });
    if (!whole_.problems.empty() || above == whole_.states.begin() || above == whole_.states.end())
      return std::nullopt;
    const Branch& low = above[-1].branch;
    const Branch& high = above->branch;
    const Attempt found = follow(
        low.functional->variable_count > high.functional->variable_count ? low : high, low.beta, beta_mu);
    if (found.outcome != Descent::kMinimum || found.branch.density < low.density ||
        found.branch.density > high.density)
      return std::nullopt;
    return with_full_symmetry(finder_.functionals(), found.branch);
  }

  void add_flaws(const Phases<double>& states, bool is_at_density, Problems problems, Equilibrium& result) {
    for (int n = 0; n < count(states); ++n) {
      if (const std::optional<Problem> flaw = finder_.flaw_of(states[n])) problems.add(*flaw);
      if (const std::optional<SoftMode> mode = finder_.modulation_of(states[n]))
        problems.add(modulated_at(states[n], *mode));
    }
    if (const auto problem = states.size() == 1 ? rounding_problem(states[0], is_at_density) : std::nullopt)
      problems.add(*problem);
    write_problems(solver_, problems, states, result);
  }

  Equilibrium at_potential(const ScanPoint& point) {
    Problems problems;
    Phases<double> states;
    if (const std::optional<Branch> state = between_neighbours(own_beta_mu(point))) {
      states = {*state};
    } else {
      const LeadIn found = lead_in(solver_, point.beta, own_beta_mu(point));
      for (const auto& problem : {found.problem, PhaseFinder::failure_of(found.ranking)}) {
        if (problem) problems.add(*problem);
      }
      if (!found.ranking.empty()) states = {found.ranking.best()};
    }
    Equilibrium result;
    if (!states.empty()) write_state(solver_, states[0], point.beta_mu(), result);
    add_flaws(states, false, problems, result);
    return result;
  }

  Equilibrium at_density(const ScanPoint& point) {
    Equilibrium result;
    const bool is_inside = whole_.states.front().branch.density < point.value &&
                           point.value < whole_.states.back().branch.density;
    const Phases<double> states = is_inside ? states_holding(finder_, whole_, point.value) : Phases<double>();
    if (!is_inside || (states.empty() && whole_.problems.empty())) {
      find_state_at_density(solver_, point.beta, point.value, result);
      return result;
    }
    if (states.empty()) {
      result.status.problems.push_back(fmt::format("no state of density {} was found", point.value));
      write_problems(solver_, whole_.problems, {}, result);
      return result;
    }
    Problems problems;
    if (!whole_.problems.empty()) {
      const LeadIn found = lead_in(solver_, point.beta, states[0].beta_mu);
      for (const auto& problem : {found.problem, PhaseFinder::failure_of(found.ranking)}) {
        if (problem) problems.add(*problem);
      }
      if (found.ranking.beats(states[0])) problems.add(Problem::at(Cause::kUnsolvedTransition, states[0]));
    }
    write_states(solver_, states, point.value, result);
    add_flaws(states, true, problems, result);
    return result;
  }

  // By rising mu. At fixed densities, a transition of first order is entered and left.
  std::vector<CrossedTransition> crossings_of(const Boundary& boundary, bool is_at_density) {
    Status unused;
    const Transition transition = solver_.reporter.transition(boundary, unused);
    const State& low = transition.states[0];
    const State& high = transition.states[1];
    const auto crossing = [&](const std::string& from, const std::string& to, double before, double after) {
      return CrossedTransition{.kind = transition.kind,
                               .phases = {from, to},
                               .beta = low.beta,
                               .beta_mu = low.beta_mu,
                               .density = {before, after},
                               .beta_p = low.beta_p};
    };
    if (!is_at_density || transition.kind == TransitionKind::kContinuous)
      return {crossing(low.phase.name, high.phase.name, low.density, high.density)};
    const std::string both = low.phase.name + "+" + high.phase.name;
    return {crossing(low.phase.name, both, low.density, low.density),
            crossing(both, high.phase.name, high.density, high.density)};
  }

  void add_transitions(const ScanPoint& from, const ScanPoint& to, int after, StateScan& result) {
    const bool is_at_density = from.fixed == ScanPoint::Fixed::kDensity;
    if (!crossings_) {
      crossings_.emplace();
      for (const Boundary& boundary : whole_.transitions)
        std::ranges::move(crossings_of(boundary, is_at_density), std::back_inserter(*crossings_));
    }
    std::vector<CrossedTransition> found;
    const bool falls = to.beta_mu() < from.beta_mu();
    for (CrossedTransition crossing : *crossings_) {
      const double location = is_at_density ? crossing.density[0] : crossing.beta_mu;
      if ((location < from.beta_mu()) == (location < to.beta_mu())) continue;
      crossing.after = after;
      if (falls) {
        std::ranges::reverse(crossing.phases);
        std::ranges::reverse(crossing.density);
      }
      found.insert(falls ? found.begin() : found.end(), crossing);
    }
    std::ranges::move(found, std::back_inserter(result.transitions));
  }

  Solver& solver_;
  PhaseFinder& finder_;
  Scan whole_;
  std::optional<std::vector<CrossedTransition>> crossings_;
};

}  // namespace

bool add_isothermal_path(Solver& solver, const std::vector<ScanPoint>& points, StateScan& result) {
  const double beta = points.front().beta;
  if (points.size() < 2 || points[0].is_at_pressure() ||
      std::ranges::count(points, beta, &ScanPoint::beta) < count(points))
    return false;
  if (points.front().fixed == ScanPoint::Fixed::kDensity &&
      std::ranges::any_of(solver.finder.set().hamiltonian().species, &Species::held))
    return false;
  const Scan& whole = solver.survey(beta, Solver::Need::kWhole);
  if (whole.problems.has(Cause::kOutOfTime)) throw OutOfTime();
  // Where the functional fails, each state shows it. What the solver has missed, only a search can tell.
  const auto shows_in_states = [](const Problem& problem) {
    return is_failure_of_functional(problem.cause) || problem.cause == Cause::kModulated;
  };
  if (whole.states.empty() || !std::ranges::all_of(whole.problems.all(), shows_in_states)) return false;
  IsothermReader(solver, whole).run(points, result);
  return true;
}

}  // namespace lfmt::internal
