#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/boxes/pairs.hpp"
#include "lfmt/engine/solver.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

constexpr SearchDepth kStateDepth{48, 3e7};
constexpr double kIllConditioned = 1e9;  // A problem that magnifies errors by more keeps under six digits.

// The mean over the sites of the density or the vacancy, whichever is less. Rounding errors go with it.
double disorder_of(const Branch& state) {
  const Sums<double> sums(state);
  double sum = 0;
  for (int slot = 0; slot < state.functional->cell_places; ++slot) {
    const int variable = state.functional->variables.colours[slot];
    sum += std::min(sums.densities[variable], sums.vacancies[variable]);
  }
  return sum / state.functional->cell_sites;
}

// What one of two coexisting phases adds to the heat capacity as its density follows the line, on which
// d(beta mu) / d(beta) is the jump in energy over that in density.
double latent_heat_capacity(const Branch& own, const Branch& other) {
  const Slopes<double>& slopes = own.density_slopes;
  if (!(slopes.by_beta_mu > 0)) return 0;
  const Cooling cooling = cooling_of(own);
  const double change = cooling.density + slopes.by_beta_mu * (cooling.energy - cooling_of(other).energy) /
                                              (own.density - other.density);
  return change * (change / slopes.by_beta_mu);
}

// The state of a given density between two neighbours on an isotherm, which are of one phase.
std::optional<Branch> state_between(Functionals& functionals, const Branch& low, const Branch& high,
                                    double density) {
  const Branch& ordered = low.functional->variable_count > high.functional->variable_count ? low : high;
  Attempt last{ordered};
  const auto excess = [&](double beta_mu) {
    last = follow(ordered, low.beta, beta_mu);
    return last.outcome == Descent::kMinimum ? density_excess(last.branch, density) : NAN;
  };
  const auto root = root_between(excess, low.beta_mu, high.beta_mu, 1e-14 * (1 + std::abs(low.beta_mu)));
  if (!root || std::isnan(excess(*root))) return std::nullopt;
  return with_full_symmetry(functionals, last.branch);
}

// Where all is frozen, a phase that wins by its entropy leads by less than rounding errors. It can be found
// where it is warmer, and the catalogue then prefers it.
void probe_where_warm(PhaseFinder& finder, double beta, double beta_mu) {
  constexpr double kWarmExponent = 10;
  const double scale = kWarmExponent / std::max(beta * finder.set().largest_energy, std::abs(beta_mu));
  if (scale > 0.5) return;
  const Ranking ranking = finder.catalogue().rank(scale * beta, scale * beta_mu);
  if (!ranking.empty()) finder.probe(ranking, {1, kStateDepth.operations / 6});
}

// An isotherm that reaches the density from both sides, if any does.
Scan scan_across(PhaseFinder& finder, double beta, double density) {
  ScanOptions range = isotherm_range(finder, beta);
  range.beta_mu_min += std::min(0.0, std::log(density) + 4);
  range.density = density;
  range.seeks_domes = false;
  Scan scan = scan_isotherm(finder, range);
  for (int widenings = 0; widenings < 3 && !scan.states.empty(); ++widenings) {
    const bool too_dense = scan.states.front().branch.density > density;
    if (!too_dense && density_excess(scan.states.back().branch, density) >= 0) break;
    (too_dense ? range.beta_mu_min : range.beta_mu_max) += too_dense ? -25 : 25;
    scan = scan_isotherm(finder, range);
  }
  if (scan.problems.has(Cause::kOutOfTime)) throw OutOfTime();
  return scan;
}

// Probes a ranking, and returns what is wrong with its stable states. A failure at another mu does not count.
Problems problems_of(PhaseFinder& finder, const Ranking& ranking, const Phases<double>& stable) {
  Problems problems;
  const auto add = [&](const std::optional<Problem>& problem) {
    if (problem) problems.add(*problem);
  };
  add(PhaseFinder::failure_of(ranking));
  if (ranking.empty()) return problems;
  add(finder.probe(ranking, kStateDepth));
  for (const Branch& state : stable) {
    if (!is_same_state(finder.functionals(), state, ranking.best()))
      add(finder.probe_waves(state, kStateDepth));
    add(finder.flaw_of(state));
  }
  return problems;
}

}  // namespace

Phases<double> states_holding(PhaseFinder& finder, const Scan& scan, double density) {
  for (const Boundary& transition : scan.transitions) {
    if (!transition.onset && density_excess(transition.phases[0], density) <= 0 &&
        density_excess(transition.phases[1], density) >= 0)
      return transition.phases;
  }
  for (int n = 1; n < count(scan.states); ++n) {
    if (density_excess(scan.states[n].branch, density) < 0) continue;
    const std::optional<Branch> state =
        state_between(finder.functionals(), scan.states[n - 1].branch, scan.states[n].branch, density);
    return state ? Phases<double>{*state} : Phases<double>{};
  }
  return {};
}

void write_problems(Solver& solver, const Problems& problems, const Phases<double>& states,
                    Equilibrium& result) {
  if (problems.has(Cause::kModulated) && result.states.size() == 1) mark_modulated(result.states[0].phase);

  solver.reporter.write(problems.all(), result.status);
  result.search = solver.finder.summary();
  for (const Branch& state : states) solver.finder.note_if_beatable(state, result.status);
}

void examine(Solver& solver, const Phases<double>& states, Equilibrium& result) {
  PhaseFinder& finder = solver.finder;
  const Ranking ranking = finder.catalogue().rank(states[0].beta, states[0].beta_mu, states);
  Problems problems = problems_of(finder, ranking, states);
  if (ranking.beats(states[0])) problems.add(Problem::at(Cause::kUnsolvedTransition, states[0]));
  write_problems(solver, problems, states, result);
}

void write_pairs(Solver& solver, const Phases<double>& phases, int shells, Equilibrium& result) {
  for (int n = 0; n < count(phases) && shells != 0; ++n)
    result.states[n].pairs = pairs_of(solver.finder.functionals(), phases[n], shells, result.status);
}

void write_state(Solver& solver, const Branch& state, double beta_mu, Equilibrium& result) {
  result.states = solver.reporter.states({state}, Constraint::kBetaAndMu, beta_mu, result.status);
  result.states[0].beta_mu = beta_mu;
  write_pairs(solver, {state}, solver.pairs, result);
  result.fractions = {1};
  result.heat_capacity = result.states[0].heat_capacity;
}

// Counting vacancies on the nearly full sites keeps the digits on a plateau.
double density_excess(const Branch& state, double wanted) {
  const Functional& functional = *state.functional;
  const Sums<double> sums(state);
  double small = 0;
  int full = 0;
  for (int slot = 0; slot < functional.cell_places; ++slot) {
    const int variable = functional.variables.colours[slot];
    const bool is_full = sums.densities[variable] > 0.5;
    small += is_full ? -sums.vacancies[variable] : sums.densities[variable];
    full += is_full ? 1 : 0;
  }
  return (static_cast<double>(full) / functional.cell_sites - wanted) + small / functional.cell_sites;
}

std::optional<Problem> rounding_problem(const Branch& state, bool is_at_density) {
  const double slope = state.density_slopes.by_beta_mu;
  if (is_at_density && !(slope > 1e-290 + disorder_of(state) / kIllConditioned))
    return Problem::at(Cause::kPlateau, state);
  if (!is_at_density && !(std::abs(slope) <= kIllConditioned * disorder_of(state)))
    return Problem::at(Cause::kSteepDensity, state);
  return std::nullopt;
}

void write_states(Solver& solver, const Phases<double>& states, double density, Equilibrium& result) {
  if (states.size() == 1) {
    result.states = solver.reporter.states(states, Constraint::kBetaAndDensity, density, result.status);
    write_pairs(solver, states, solver.pairs, result);
    result.fractions = {1};
    result.heat_capacity = result.states[0].heat_capacity;
    return;
  }
  const double below = density_excess(states[0], density);
  const double above = density_excess(states[1], density);
  result.states = solver.reporter.states(states, Constraint::kCoexistence, 0, result.status);
  write_pairs(solver, states, solver.pairs, result);
  result.fractions = {above / (above - below), below / (below - above)};
  for (State& state : result.states) {
    if (state.dq_dv) state.dq_dv = kInfinity;
  }
  for (const int n : {0, 1})
    result.heat_capacity += result.fractions[n] *
                            (result.states[n].heat_capacity + latent_heat_capacity(states[n], states[1 - n]));
}

LeadIn lead_in(Solver& solver, double beta, double own_beta_mu) {
  const std::vector<StableState>& states = solver.survey(beta, Solver::Need::kPart).states;
  const auto above = std::ranges::find_if(
      states, [&](const StableState& state) { return state.branch.beta_mu > own_beta_mu; });
  Phases<double> starts;
  if (above != states.begin()) starts.push_back(above[-1].branch);
  if (above != states.end()) starts.push_back(above->branch);
  LeadIn result{solver.finder.catalogue().rank(beta, own_beta_mu, starts)};
  const Ranking& ranking = result.ranking;
  const auto is_above = [&](const StableState& below) {
    return is_well_above(below.branch.pressure_at(beta, own_beta_mu), ranking.best());
  };
  if (!ranking.empty() && ranking.lost && std::any_of(states.begin(), above, is_above))
    result.problem = Problem::of(ranking.lost->outcome, beta, own_beta_mu);
  return result;
}

Phases<double> find_state(Solver& solver, double beta, double beta_mu, Equilibrium& result) {
  PhaseFinder& finder = solver.finder;
  const double own = finder.set().own_beta_mu(beta, beta_mu);
  solver.survey(beta, Solver::Need::kPart);
  probe_where_warm(finder, beta, own);
  LeadIn found = lead_in(solver, beta, own);
  Ranking& ranking = found.ranking;
  const auto stable = [&] { return ranking.empty() ? Phases<double>{} : Phases<double>{ranking.best()}; };
  if (!ranking.empty()) {
    result.states = {solver.reporter.state(ranking.best())};
    result.fractions = {1};
  }
  const int revision = finder.revision();
  Problems problems = problems_of(finder, ranking, {});
  if (finder.revision() != revision) found = lead_in(solver, beta, own);
  if (found.problem) problems.add(*found.problem);
  if (!ranking.empty()) {
    const Branch& best = ranking.best();
    if (const std::optional<Problem> flaw = finder.flaw_of(best)) problems.add(*flaw);
    write_state(solver, best, beta_mu, result);
    if (const std::optional<Problem> problem = rounding_problem(best, false)) problems.add(*problem);
  }
  for (int n = 1; n < count(ranking.minima); ++n) {
    if (ranking.beats(ranking.minima[n])) continue;
    result.status.notes.push_back(fmt::format("{} at density {:.6g} has the same pressure to all digits",
                                              solver.reporter.state(ranking.minima[n]).phase.name,
                                              ranking.minima[n].density));
  }
  write_problems(solver, problems, stable(), result);
  return stable();
}

// Newton's method. The pressure is convex in beta mu, so from above it cannot overshoot; its logarithm takes
// a dilute gas down in one step.
Ranking rank_at_pressure(PhaseFinder& finder, double beta, double beta_p, const Branch& near) {
  constexpr int kMostSteps = 60;
  constexpr double kLongestRise = 10;  // In beta mu, for a phase that is not yet dense.
  Phases<double> start{near};
  if (!solve(start, fixed_beta(beta), fixed_pressure(beta_p))) start = {near};
  double beta_mu = start[0].beta_mu;
  std::array range{-kInfinity, kInfinity};
  for (int steps = 0; steps < kMostSteps; ++steps) {
    Ranking ranking = finder.catalogue().rank(beta, beta_mu, start);
    if (ranking.empty()) break;
    const Branch& best = ranking.best();
    range[best.pressure < beta_p ? 0 : 1] = beta_mu;
    const double step = best.pressure > 0 && (best.pressure > beta_p || beta_p < 1)
                            ? best.pressure * std::log(beta_p / best.pressure) / best.density
                            : (beta_p - best.pressure) / best.density;
    if (std::min(std::abs(step), range[1] - range[0]) < 1e-12 * (1 + std::abs(beta_mu))) return ranking;
    beta_mu += std::min(step, std::max(kLongestRise, 4 * beta_p));
    if (!(beta_mu > range[0] && beta_mu < range[1])) beta_mu = std::midpoint(range[0], range[1]);
    if (!(std::abs(beta_mu) < kLargestBetaMu)) break;
    start = {best};
  }
  return {};
}

Phases<double> find_state_at_pressure(Solver& solver, double beta, double beta_p, Equilibrium& result) {
  constexpr double kSamePressure = 1e-8;
  if (!(beta_p > 1e-200 && beta_p < kLargestBetaEnergy))
    throw InputError(fmt::format("p: beta p = {} is out of range; it must lie above 0 and below {:g}", beta_p,
                                 kLargestBetaEnergy));
  PhaseFinder& finder = solver.finder;
  const Scan& whole = solver.survey(beta, Solver::Need::kPart);
  Phases<double> states;
  for (const StableState& stable : whole.states) {
    if (states.empty() || states[0].pressure < beta_p) states = {stable.branch};
  }
  // A phase that is found there has a higher pressure, and so moves the location.
  for (int revision = -1;
       !states.empty() && std::exchange(revision, finder.revision()) != finder.revision();) {
    const Ranking ranking = rank_at_pressure(finder, beta, beta_p, states[0]);
    if (ranking.empty()) break;
    states = find_state(solver, beta, finder.set().given_beta_mu(beta, ranking.beta_mu), result = {});
    if (!states.empty() && std::abs(states[0].pressure / beta_p - 1) < kSamePressure) return states;
  }
  result = {.status = {{fmt::format("no state of beta p = {} was found", beta_p)}}};
  write_problems(solver, whole.problems, {}, result);
  return {};
}

Phases<double> find_state_at_density(Solver& solver, double beta, double density, Equilibrium& result) {
  PhaseFinder& finder = solver.finder;
  if (std::ranges::any_of(finder.set().hamiltonian().species, &Species::held)) {
    throw InputError(
        "density: it counts all particles, and so need not rise with mu while a species is held; give mu "
        "instead");
  }
  const double packed = finder.patterns().patterns[finder.patterns().ground_states.back()].density;
  if (density == packed) {
    throw InputError(
        fmt::format("density: {} is the closest packing in cells of up to {} sites, where mu and the "
                    "pressure are infinite; ask for a little less, such as {:.6g}",
                    density, finder.summary().ground_cell_sites, 0.9999 * packed));
  }
  if (!(density >= 1e-200 && density < packed)) {
    throw InputError(
        fmt::format("density: {} is impossible; it must lie above 0 and below {:.12g}, the closest packing "
                    "in cells of up to {} sites",
                    density, packed, finder.summary().ground_cell_sites));
  }
  const Scan& whole = solver.survey(beta, Solver::Need::kPart);
  Phases<double> states;
  Problems problems;
  for (int revision = -1; std::exchange(revision, finder.revision()) != finder.revision();) {
    const Scan scan = scan_across(finder, beta, density);
    states = states_holding(finder, scan, density);
    if (states.empty()) {  // The whole isotherm may say why there is none.
      problems = whole.problems;
      problems.remove(Cause::kOutOfTime);
      continue;
    }
    const double beta_mu = states[0].beta_mu;
    probe_where_warm(finder, beta, beta_mu);
    const LeadIn found = lead_in(solver, beta, beta_mu);
    if (found.ranking.beats(states[0])) finder.learn(found.ranking.best());
    problems = problems_of(finder, finder.catalogue().rank(beta, beta_mu, states), states);
    if (found.problem) problems.add(*found.problem);
    if (found.ranking.beats(states[0])) problems.add(Problem::at(Cause::kUnsolvedTransition, states[0]));
  }
  if (states.empty()) {
    result.status.problems.push_back(fmt::format("no state of density {} was found", density));
  } else {
    write_states(solver, states, density, result);
    if (const auto problem = states.size() == 1 ? rounding_problem(states[0], true) : std::nullopt)
      problems.add(*problem);
  }
  write_problems(solver, problems, states, result);
  return states;
}

}  // namespace lfmt::internal
