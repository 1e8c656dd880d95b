#include "lfmt/engine/state_path.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/engine/anomalies.hpp"
#include "lfmt/engine/path_bisection.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {

namespace {

// So many points of a path, evenly spread, get the whole search for phases. So does each change of phase.
constexpr int kSearchedPoints = 8;
// A state that has only been continued may have come through a continuous transition to an unknown phase. Its
// soft modes are checked where the searched points differ by more than this in density or in ln(beta).
constexpr double kUnsearchedStretch = 0.08;
constexpr int kMaxChanges = 6;       // Of the phases, on the way from one point to the next.
constexpr int kBisections = 30;      // Which locate a transition to 1e-9 of a step.
constexpr double kLeastJump = 1e-3;  // In an occupancy, across what is left of the step.

struct Settled {
  ScanPoint point;
  Phases<double> phases{};  // Empty if none were found.
  std::optional<Equilibrium> searched{};
};

class PathWalker {
 public:
  explicit PathWalker(Solver& solver) : solver_(solver), finder_(solver.finder) {}

  void run(const std::vector<ScanPoint>& points, StateScan& result) {
    std::vector<Settled> states;
    states.reserve(points.size());
    for (const ScanPoint& point : points) states.push_back({point});
    const int stride = std::max(1, (count(points) - 1) / (kSearchedPoints - 1));
    for (int n = 0; n < count(states); ++n) {
      if (n % stride == 0 || n + 1 == count(states)) states[n] = searched(points[n]);
    }
    // What is found on the way may change the states before it.
    for (int revision = -1; std::exchange(revision, finder_.revision()) != finder_.revision();)
      continue_through(states);

    const bool is_isobar = points[0].fixed == ScanPoint::Fixed::kP && points[0].value == points.back().value;
    for (int n = 0; n < count(states); ++n) {
      const int known = count(result.transitions);
      if (n > 0) add_transitions(states[n - 1], states[n], count(result.states) - 1, result.transitions);
      if (n > 0 && is_isobar) add_extrema(states[n - 1], states[n], known, result);
      result.states.push_back(written(states[n]));
    }
  }

 private:
  Settled searched(const ScanPoint& point) {
    Settled state{point, {}, Equilibrium()};
    finder_.begin();
    state.phases = find_states(solver_, point, *state.searched);
    return state;
  }

  static bool is_sound(const Settled& state) {
    return !state.phases.empty() && (!state.searched || state.searched->status.complete());
  }

  void continue_through(std::vector<Settled>& states) {
    const Settled* last_searched = states.data();
    for (int n = 0; n < count(states); ++n) {
      report_progress("state " + std::to_string(n + 1) + " of " + std::to_string(states.size()));
      Settled& state = states[n];
      const bool was_searched = state.searched.has_value();
      if (was_searched && !is_sound(state)) continue;
      const std::optional<Phases<double>> next =
          was_searched || is_sound(states[n - 1])
              ? continued(states[was_searched ? n : n - 1].phases, state.point)
              : std::nullopt;
      if (!next || !is_alike(*next, states[was_searched ? n : n - 1].phases) ||
          (!was_searched && is_far(next->front(), *last_searched))) {
        state = searched(state.point);
      } else if (!was_searched) {
        state.phases = *next;
      }
      if (state.searched) last_searched = &state;
    }
  }

  static bool is_far(const Branch& state, const Settled& from) {
    if (from.phases.empty()) return true;
    const double energy = state.functional->set->largest_energy;
    const Branch& other = from.phases.front();
    return std::abs(state.density - other.density) > 2 * kUnsearchedStretch ||
           std::abs(std::log((1 + state.beta * energy) / (1 + other.beta * energy))) > 4 * kUnsearchedStretch;
  }

  std::string label(const Phases<double>& phases) {
    std::string names;
    for (const Branch& phase : phases)
      names += (names.empty() ? "" : "+") + finder_.names().phase_of(phase).name;
    return names;
  }

  bool is_alike(const Phases<double>& a, const Phases<double>& b) {
    return std::ranges::equal(a, b, [&](const Branch& first, const Branch& second) {
      return first.functional == second.functional &&
             finder_.names().structure_of(first) == finder_.names().structure_of(second);
    });
  }

  bool is_flawed(const Branch& state, bool is_at_density) {
    return finder_.flaw_of(state) || finder_.modulation_of(state) || rounding_problem(state, is_at_density);
  }

  // The stable states among the known phases; nothing if only the whole search can tell.
  std::optional<Phases<double>> continued(const Phases<double>& from, const ScanPoint& point) {
    if (point.fixed == ScanPoint::Fixed::kDensity) return continued_at_density(from, point);
    const Ranking ranking =
        point.is_at_pressure()
            ? rank_at_pressure(finder_, point.beta, point.beta_mu(), from[0])
            : finder_.catalogue().rank(point.beta, finder_.set().own_beta_mu(point.beta, point.beta_mu()),
                                       from);
    if (ranking.empty() || ranking.lost || is_flawed(ranking.best(), false)) return std::nullopt;
    return Phases<double>{ranking.best()};
  }

  std::optional<Phases<double>> continued_at_density(Phases<double> phases, const ScanPoint& point) {
    for (int changes = 0; changes < kMaxChanges; ++changes) {
      if (!solve(phases, fixed_beta(point.beta),
                 phases.size() == 1 ? fixed_density(point.value) : equal_pressure<double>(0, 1)))
        return std::nullopt;
      std::ranges::for_each(phases, measure_in_place);
      std::ranges::sort(phases, {}, &Branch::density);
      if (phases.size() == 2) {
        const bool is_thin = density_excess(phases[0], point.value) > 0;
        if (is_thin || density_excess(phases[1], point.value) < 0 ||
            phases[1].density - phases[0].density < kSameOccupancy) {
          phases.erase(phases.begin() + (is_thin ? 1 : 0));
          continue;
        }
      }
      const Ranking ranking = finder_.catalogue().rank(point.beta, phases[0].beta_mu, phases);
      if (ranking.empty() || ranking.lost || std::ranges::count(ranking.continued, -1) > 0)
        return std::nullopt;
      bool has_changed = false;
      for (int n = 0; n < count(phases); ++n) {
        const Branch& minimum = ranking.minima[ranking.continued[n]];
        if (minimum.functional == phases[n].functional &&
            is_same_state(finder_.functionals(), minimum, phases[n]))
          continue;
        phases[n] = minimum;
        has_changed = true;
      }
      if (has_changed) continue;
      if (!ranking.beats(phases[0])) {
        if (std::ranges::any_of(phases,
                                [&](const Branch& phase) { return is_flawed(phase, phases.size() == 1); }))
          return std::nullopt;
        return phases;
      }
      // The rival takes over from a phase that is unstable to it, or else joins the one on the other side.
      const Branch& rival = ranking.best();
      const auto is_replaced = [&](const Branch& phase) {
        return gives_way_to(finder_.functionals(), phase, rival);
      };
      if (const auto parent = std::ranges::find_if(phases, is_replaced); parent != phases.end()) {
        *parent = rival;
      } else if (phases.size() == 1) {
        phases.push_back(rival);
      } else {
        phases[rival.density < point.value ? 0 : 1] = rival;
      }
    }
    return std::nullopt;
  }

  // Whether the phases of `to` are those of `from`, carried along.
  bool is_unbroken(const Settled& from, const Settled& to) {
    if (!is_alike(from.phases, to.phases)) return false;
    if (to.point.fixed == ScanPoint::Fixed::kDensity && to.phases.size() == 2) return true;
    const Branch& a = from.phases.front();
    const Branch& b = to.phases.front();
    // A jump shows as a change that the slopes at neither end account for.
    const auto expected = [&](const Branch& end) {
      return std::abs(end.density_slopes.by_beta * (b.beta - a.beta)) +
             std::abs(end.density_slopes.by_beta_mu * (b.beta_mu - a.beta_mu));
    };
    if (std::abs(b.density - a.density) <= std::max(expected(a), expected(b)) + kLeastJump &&
        a.functional == &finder_.functionals().fluid() && to.point.fixed != ScanPoint::Fixed::kDensity)
      return true;
    const Attempt carried = follow(a, b.beta, b.beta_mu);
    return carried.outcome == Descent::kMinimum && is_same_state(finder_.functionals(), carried.branch, b) &&
           std::abs(b.density - a.density) <= 2 * std::max(expected(a), expected(b)) + kLeastJump;
  }

  static ScanPoint halfway(const Settled& from, const Settled& to) {
    return {to.point.fixed, std::midpoint(from.point.beta, to.point.beta),
            std::midpoint(from.point.value, to.point.value), to.point.supply};
  }

  void add_transitions(const Settled& first, const Settled& last, int after,
                       std::vector<CrossedTransition>& found) {
    const auto middle_of = [&](const Settled& from, const Settled& to, int depth) {
      const ScanPoint middle = halfway(from, to);
      std::optional<Phases<double>> phases = continued(from.phases, middle);
      if (!phases) phases = continued(to.phases, middle);
      // Within rounding of a continuous transition no search does better.
      const Settled between = phases                    ? Settled{middle, *phases}
                              : depth > kBisections / 2 ? searched(middle)
                                                        : Settled{middle};
      return is_sound(between) ? std::optional(between) : std::nullopt;
    };
    if (!is_sound(first) || !is_sound(last)) return;
    bisect_step(
        first, last, kBisections,
        [&](const Settled& from, const Settled& to, int) { return !is_unbroken(from, to); }, middle_of,
        [&](const Settled& from, const Settled& to, int) { add_transition(from, to, after, found); });
  }

  void add_transition(const Settled& from, const Settled& to, int after,
                      std::vector<CrossedTransition>& found) {
    const ScanPoint middle = halfway(from, to);
    const Branch& before = from.phases.front();
    const bool is_at_density = middle.fixed == ScanPoint::Fixed::kDensity;
    const bool is_smooth = from.phases.size() == to.phases.size() &&
                           std::ranges::equal(from.phases, to.phases, [&](const Branch& a, const Branch& b) {
                             return distance(finder_.functionals(), a, b).value_or(1) < kFaintOrder &&
                                    std::abs(a.density - b.density) < kLeastJump;
                           });
    const bool is_critical =
        from.phases.size() != to.phases.size() &&
        std::ranges::all_of(
            from.phases.size() == 2 ? from.phases : to.phases,
            [&](const Branch& phase) { return std::abs(phase.density - middle.value) < kFaintOrder / 5; }) &&
        is_alike({from.phases.back()}, {to.phases.back()}) && is_alike({before}, {to.phases.front()});
    found.push_back({is_smooth || is_critical ? TransitionKind::kContinuous : TransitionKind::kFirst,
                     {label(from.phases), label(to.phases)},
                     middle.beta,
                     is_at_density || middle.is_at_pressure()
                         ? finder_.set().given_beta_mu(before.beta, before.beta_mu)
                         : middle.beta_mu(),
                     {is_at_density ? middle.value : composition_of(before).density,
                      is_at_density ? middle.value : composition_of(to.phases.front()).density},
                     after});
    found.back().beta_p = before.pressure;
  }

  // The transitions from `first` on lie between the two, and part the step into stretches of one phase.
  void add_extrema(const Settled& from, const Settled& to, int first, StateScan& result) {
    constexpr double kBeside = 3e-3;  // A share of the temperature, which leaves room for the differences.
    if (!is_sound(from) || !is_sound(to)) return;
    std::optional<Phases<double>> start = from.phases;
    for (int n = first; n <= count(result.transitions); ++n) {
      const auto beside = [&](double side) {
        ScanPoint point = to.point;
        point.beta =
            result.transitions[n].beta * (1 + side * std::copysign(kBeside, to.point.beta - from.point.beta));
        return continued(side < 0 ? start.value_or(from.phases) : to.phases, point);
      };
      const bool is_last = n == count(result.transitions);
      const std::optional<Phases<double>> end = is_last ? to.phases : beside(-1);
      if (start && end && is_alike(*start, *end) &&
          (end->front().beta - start->front().beta) * (to.point.beta - from.point.beta) > 0)
        add_extrema_between(finder_, start->front(), end->front(), result);
      if (!is_last) start = beside(1);
    }
  }

  Equilibrium written(const Settled& state) {
    if (state.searched) return *state.searched;
    Equilibrium result;
    if (state.point.fixed == ScanPoint::Fixed::kDensity) {
      write_states(solver_, state.phases, state.point.value, result);
    } else {
      const Branch& own = state.phases[0];
      write_state(solver_, own,
                  state.point.is_at_pressure() ? finder_.set().given_beta_mu(own.beta, own.beta_mu)
                                               : state.point.beta_mu(),
                  result);
    }
    for (const Branch& phase : state.phases) finder_.note_if_beatable(phase, result.status);
    return result;
  }

  Solver& solver_;
  PhaseFinder& finder_;
};

double closest_packing(const PatternList& list) { return list.patterns[list.ground_states.back()].density; }

// Only a lattice that one species fills is sure to have a single configuration.
Equilibrium packed_lattice(Solver& solver, const ScanPoint& point) {
  const CavitySet& set = solver.finder.set();
  if (!set.hamiltonian().is_plain() || point.value != 1) {
    return {.status = {{fmt::format("{:.6g} is the closest packing, where mu and the pressure are infinite "
                                    "and the entropy is unknown; ask for a little less",
                                    point.value)}}};
  }
  Equilibrium result = empty_lattice(set.model(), point.beta);
  State& state = result.states.front();
  const PatternList& list = solver.finder.patterns();
  state.energy = list.patterns[list.ground_states.back()].energy + set.crystal.mu_origin;
  state.density = 1;
  state.beta_mu = state.beta_p = kInfinity;
  state.compressibility = state.thermal_expansion = 0;
  std::swap(state.sublattice_densities, state.sublattice_vacancies);
  if (!state.species_densities.empty()) {
    const int species = set.hamiltonian().types.front().species;
    state.species_densities[species] = 1;
    state.species_beta_mu[species] = kInfinity;
  }
  add_readings(set.model(), state);
  return result;
}

}  // namespace

ScanPoint ScanPoint::at_beta_mu(double beta, double beta_mu) {
  if (!(std::abs(beta_mu) <= kLargestBetaMu))
    throw InputError(
        fmt::format("beta_mu: {} is not a number of magnitude at most {:g}", beta_mu, kLargestBetaMu));
  return {Fixed::kBetaMu, beta, beta_mu};
}

Phases<double> find_states(Solver& solver, const ScanPoint& point, Equilibrium& result) {
  const auto find = point.fixed == ScanPoint::Fixed::kDensity ? find_state_at_density
                    : point.is_at_pressure()                  ? find_state_at_pressure
                                                              : find_state;
  return find(solver, point.beta, point.beta_mu(), result);
}

bool is_limit(const Solver& solver, const ScanPoint& point) {
  return point.fixed == ScanPoint::Fixed::kDensity &&
         (point.value == 0 || point.value == closest_packing(solver.finder.patterns())) &&
         std::ranges::none_of(solver.finder.set().hamiltonian().species, &Species::held);
}

Equilibrium empty_lattice(const Model& model, double beta) {
  const Lattice& lattice = model.lattice;
  State state{.phase = {"fluid", "fluid", count(lattice.basis), lattice.vectors, {}, PhaseKind::kFluid},
              .beta = beta,
              .beta_mu = -kInfinity,
              .compressibility = kInfinity,
              .thermal_expansion = 1};
  for (const PhaseName& given : model.phase_names) {
    if (is_same_structure(given.structure, "fluid")) state.phase.name = given.name;
  }
  for (int basis = 0; basis < count(lattice.basis); ++basis)
    state.phase.positions.push_back(lattice.position({{}, basis}));
  state.sublattice_densities.assign(lattice.basis.size(), 0);
  state.sublattice_vacancies.assign(lattice.basis.size(), 1);
  state.species_densities.assign(model.species.size(), 0);
  state.species_beta_mu.assign(model.species.size(), -kInfinity);
  add_readings(model, state);
  if (state.voltage) state.dq_dv = 0;
  return {{state}, {1}};
}

void add_path(Solver& solver, const std::vector<ScanPoint>& points, StateScan& result) {
  const auto at_limit = [&](const ScanPoint& point) { return is_limit(solver, point); };
  for (auto first = points.begin(); first != points.end();) {
    if (at_limit(*first)) {
      result.states.push_back(first->value == 0 ? empty_lattice(solver.finder.set().model(), first->beta)
                                                : packed_lattice(solver, *first));
      ++first;
      continue;
    }
    const std::vector<ScanPoint> stretch(first, std::find_if(first, points.end(), at_limit));
    if (!add_isothermal_path(solver, stretch, result)) PathWalker(solver).run(stretch, result);
    first += count(stretch);
  }
}

}  // namespace lfmt::internal
