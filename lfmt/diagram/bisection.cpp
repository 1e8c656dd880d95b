#include "lfmt/diagram/bisection.hpp"

#include <algorithm>
#include <utility>

#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/relations.hpp"

// NOLINTBEGIN(misc-no-recursion): each level shrinks the interval.

namespace lfmt::internal {
namespace {

// An isotherm with a hundred transitions needs fewer. Past this, what is left is reported as unsolved.
constexpr int kMaxPoints = 5000;

// In beta mu. A rival that leads over less than this, with one phase on either side, is not sought.
constexpr double kNarrowestRegion = 1e-3;

// In beta mu. The edge of a region in which the functional fails is closed in on to this, and that of
// modulated order, if no transition can be solved for there, to a tenth of it.
constexpr double kFlawedEdge = 0.05;

double shortest_interval(const Branch& state) { return 1e-10 * (1 + std::abs(state.beta_mu)); }

// Where the tangents to two pressures meet. Since the pressure is convex, a transition between them is close
// by.
double next_beta_mu(const Branch& low, const Branch& high) {
  const double width = high.beta_mu - low.beta_mu;
  const double rise = high.density - low.density;
  if (rise < 0 || !is_resolved(low, rise)) return low.beta_mu + width / 2;
  const double share = (low.pressure - high.pressure_at(low.beta, low.beta_mu)) / rise / width;
  return low.beta_mu + width * std::clamp(share, 0.1, 0.9);
}

IsothermPoint plain_point(const Branch& state, const std::vector<Branch>& rivals) {
  IsothermPoint point{state, {}, state.functional};
  for (const Branch& rival : rivals)
    point.rivals.push_back({rival.functional, rival.pressure_at(state.beta, state.beta_mu), rival.density});
  return point;
}

// Whether rounding explains that no transition can be solved for between two neighbouring points.
bool is_degenerate(Functionals& functionals, const IsothermPoint& low, const IsothermPoint& high) {
  if (is_lost_in_rounding({low.state, high.state}) || differ_by_rounding(functionals, low.state, high.state))
    return true;
  for (const auto& [parent, child] :
       {std::pair(&low.state, high.symmetry), std::pair(&high.state, low.symmetry)}) {
    if (!is_subgroup(functionals, *child, *parent->functional)) continue;
    for (const std::vector<int>& columns : functionals.embeddings_of(*parent->functional, *child)) {
      if (is_lost_in_rounding({rewritten(*parent, *child, columns)})) return true;
    }
  }
  return false;
}

}  // namespace

bool Bisection::has_met_failure() const {
  if (!options_->stops_at_failure || scan_->problems.empty()) return false;
  return is_failure_of_functional(scan_->problems.all().front().cause);  // Those causes come first.
}

bool Bisection::is_outdated() const { return finder_->revision() != revision_ || has_met_failure(); }

void Bisection::run(const std::vector<double>& grid, const std::vector<Boundary>& known) {
  std::optional<IsothermPoint> low;
  auto next = known.begin();
  for (const double beta_mu : grid) {
    for (; next != known.end() && next->state().beta_mu < beta_mu && !is_outdated(); ++next) {
      if (!low || next->state().beta_mu < low->state.beta_mu + shortest_interval(low->state)) continue;
      StableBoundary crossing{*next, {}};
      crossing.assessment = assess(*finder_, crossing.boundary);
      const bool is_stable = crossing.assessment.is_stable();
      if (!is_stable || crossing.boundary.modulated != next->modulated) scan_->refuted.push_back(*next);
      if (is_stable) low = cross(crossing, *low);
    }
    if (is_outdated()) return;
    Phases<double> starts = low ? Phases<double>{low->state} : Phases<double>{};
    const std::optional<ParticleHole>& symmetry = finder_->particle_hole();
    if (low && symmetry && symmetry->side_of(low->state) < 0 && beta_mu > symmetry->axis(options_->beta))
      starts.push_back(symmetry->image(low->state));
    std::optional<IsothermPoint> high = point_of(finder_->catalogue().rank(options_->beta, beta_mu, starts));
    if (!high) continue;
    if (low) resolve(*low, *high);
    emit(*high);
    low = std::move(high);
    if (options_->density && low->state.density > *options_->density) return;
  }
}

// A phase that is not yet known may be the cure, so the first problem of each cause is probed.
void Bisection::note(const Problem& problem, const Ranking& ranking) {
  if (options_->density || scan_->problems.has(problem.cause)) return;
  const std::optional<Problem> found =
      ranking.empty() ? std::nullopt : finder_->probe(ranking, options_->effort);
  // The solver is not to blame for a transition into a region in which the functional fails.
  const bool is_explained =
      problem.cause == Cause::kUnsolvedTransition && found && !is_numerical(found->cause);
  scan_->problems.add(is_explained ? *found : problem);
}

std::optional<IsothermPoint> Bisection::point_of(const Ranking& ranking) {
  ++points_;
  const std::optional<Problem> failure = PhaseFinder::failure_of(ranking);
  if (ranking.empty()) {
    note(failure.value(), ranking);
    return std::nullopt;
  }
  IsothermPoint point = plain_point(ranking.best(), ranking.minima);
  if (options_->density) return point;
  point.modulation = finder_->modulation_of(point.state);
  const std::optional<Problem> flaw = failure ? failure : finder_->flaw_of(point.state);
  if (point.modulation) {
    note(modulated_at(point.state, *point.modulation), ranking);
  } else if (flaw) {
    note(*flaw, ranking);
    point.is_flawed = true;
  }
  return point;
}

void Bisection::emit(const IsothermPoint& point) {
  scan_->states.push_back({point.state, point.modulation.has_value()});
  scan_->states.back().branch.frame.reset();
}

bool Bisection::is_settled(const IsothermPoint& low, const IsothermPoint& high) {
  const std::optional<double>& wanted = options_->density;
  if (wanted && (low.state.density > *wanted + kResolution || high.state.density < *wanted - kResolution))
    return true;
  const double width = high.state.beta_mu - low.state.beta_mu;
  if (!low.is_sound() && !high.is_sound()) {  // Only a sound phase in between would be of interest.
    const bool is_close = high.state.density - low.state.density < options_->resolution / 2;
    return width < kFlawedEdge || (is_close && (low.symmetry == high.symmetry || width < 1));
  }
  if ((low.is_flawed || high.is_flawed) && width < kFlawedEdge) return true;
  if ((low.modulation || high.modulation) && width < kFlawedEdge / 10) return true;
  return low.modulation.has_value() == high.modulation.has_value() &&
         is_one_phase(*finder_, low, high, *options_) &&
         (width < kNarrowestRegion || !may_hide_rival(low, high));
}

// Emits, in order, all that lies strictly between the two points.
void Bisection::resolve(const IsothermPoint& low, IsothermPoint& high) {
  if (!is_outdated()) restore_convexity(low, high);
  if (is_outdated() || is_settled(low, high)) return;
  const double width = high.state.beta_mu - low.state.beta_mu;
  if (width < shortest_interval(low.state) || points_ > kMaxPoints) {
    if (is_degenerate(finder_->functionals(), low, high)) {
      scan_->problems.add(Problem::at(Cause::kDegenerate, low.state));
    } else if (low.is_sound() && high.is_sound()) {  // Order is too faint to probe so close.
      const double further =
          low.state.beta_mu +
          (low.symmetry->variable_count < high.symmetry->variable_count ? 10 : -10) * kNarrowestRegion;
      note(Problem::at(Cause::kUnsolvedTransition, low.state),
           finder_->catalogue().rank(options_->beta, further, {low.state, high.state}));
    }
    return;
  }
  const bool is_wanted = low.is_sound() || high.is_sound();
  std::optional<StableBoundary> crossing = is_wanted ? onset(low, high) : std::nullopt;
  if (!crossing) {
    const bool is_plain =
        low.state.functional == high.state.functional && width > kNarrowestRegion &&
        low.state.density_slopes.by_beta_mu * width > 0.5 * (high.state.density - low.state.density);
    const Ranking between = finder_->catalogue().rank(
        options_->beta, next_beta_mu(low.state, high.state),
        is_plain ? Phases<double>{low.state} : Phases<double>{low.state, high.state},
        is_plain ? rival_densities(*finder_, low, high, options_->resolution) : Selection{});
    const std::vector<int>& indices = between.continued;
    if (is_wanted && !is_plain && indices[0] >= 0 && indices[1] >= 0 && indices[0] != indices[1]) {
      if (pass_tie(between, low, high)) return;
      crossing = coexistence({between.minima[indices[0]], between.minima[indices[1]]}, low, high);
    }
    if (!crossing) {
      if (std::optional<IsothermPoint> middle = point_of(between)) {
        resolve(low, *middle);
        emit(*middle);
        resolve(*middle, high);
      }
      return;
    }
  }
  resolve(cross(*crossing, low), high);
}

// Where two phases have the same pressure and density, no transition between them can be placed. If they are
// not frozen, they are arrangements that no cavity tells apart, and one phase to the functional.
bool Bisection::pass_tie(const Ranking& between, const IsothermPoint& low, IsothermPoint& high) {
  const Branch& first = between.minima[between.continued[0]];
  const Branch& second = between.minima[between.continued[1]];
  if (between.beats(first) || between.beats(second) || is_resolved(first, first.density - second.density) ||
      (distance(finder_->functionals(), first, second).value_or(1) < kFaintOrder &&
       !is_lost_in_rounding({first, second})) ||
      first.functional != low.symmetry || second.functional != high.symmetry)
    return false;
  if (is_lost_in_rounding({first, second})) scan_->problems.add(Problem::at(Cause::kDegenerate, first));
  // The simpler twin must also be known where the other has been found.
  for (const auto& [simpler, other] : {std::pair(&first, &std::as_const(high)), std::pair(&second, &low)}) {
    if (!is_simpler_twin(finder_->functionals(), *simpler, simpler == &first ? second : first)) continue;
    const Attempt carried = follow(*simpler, options_->beta, other->state.beta_mu);
    if (carried.outcome == Descent::kMinimum) finder_->learn(carried.branch);
    if (is_outdated()) return true;
  }
  IsothermPoint below = plain_point(first, between.minima);
  resolve(low, below);
  emit(below);
  restate_as(second);
  ++points_;
  resolve(plain_point(second, between.minima), high);
  return true;
}

// A twin that has turned up late also stands for what has been emitted of its phase.
void Bisection::restate_as(const Branch& twin) {
  Attempt carried{twin};
  const auto replaces = [&](Branch& state) {
    carried = follow(carried.branch, state.beta, state.beta_mu);
    const bool is_twin =
        carried.outcome == Descent::kMinimum && stands_for(finder_->functionals(), carried.branch, state);
    if (is_twin) (state = carried.branch).frame.reset();
    return is_twin;
  };
  if (!stands_for(finder_->functionals(), twin, scan_->states.back().branch)) return;
  for (auto state = scan_->states.rbegin(); state != scan_->states.rend() && replaces(state->branch);)
    ++state;
  carried = {twin};
  if (!scan_->transitions.empty() && !scan_->transitions.back().onset)
    replaces(scan_->transitions.back().phases[1]);
}

// Emits all from `low` up to a transition, and returns the point just above it.
IsothermPoint Bisection::cross(const StableBoundary& crossing, const IsothermPoint& low) {
  Boundary transition = crossing.boundary;
  transition.put_lower_side_first();
  const Assessment& assessment = crossing.assessment;
  if (assessment.flaw && !transition.borders_modulation()) note(*assessment.flaw, assessment.ranking);
  const auto point_on = [&](int side) {
    IsothermPoint point = plain_point(transition.phases[transition.onset ? 0 : side],
                                      transition.onset ? Phases<double>{} : assessment.ranking.minima);
    point.symmetry = transition.side(side).functional;
    point.is_at_transition = true;
    point.is_at_onset = transition.onset && side == 1;
    if (options_->density) return point;
    if (transition.modulated[side])
      point.modulation = transition.has_wave() ? SoftMode{*transition.onset->wave, 0}
                                               : finder_->modulation_of(transition.side(side));
    if (point.modulation)
      scan_->problems.add(modulated_at(transition.side(transition.has_wave() ? 0 : side), *point.modulation));
    point.is_flawed = assessment.flaw && finder_->flaw_of(point.state);
    return point;
  };
  IsothermPoint below = point_on(transition.side_below());
  IsothermPoint above = point_on(1 - transition.side_below());
  resolve(low, below);
  emit(below);
  if (!transition.onset) emit(above);
  transition.shrink();
  scan_->transitions.push_back(std::move(transition));
  rankings_.push_back(assessment.ranking);
  for (Branch& minimum : rankings_.back().minima) minimum.frame.reset();
  return above;
}

// The pressure is convex in mu. If two points say otherwise, the catalogue lacks the better one's phase, or
// that phase has lost its minimum.
void Bisection::restore_convexity(const IsothermPoint& low, IsothermPoint& high) {
  if (low.is_flawed || high.is_flawed) return;
  const Branch& above = high.state;
  for (const auto& [from, to] : {std::pair(&low.state, &above), std::pair(&above, &low.state)}) {
    const double least = from->pressure_at(to->beta, to->beta_mu);
    const bool is_plain = is_well_above(least, *to);
    // A slighter lead matters once the bisection is closing in on it.
    const bool is_close = above.beta_mu - low.state.beta_mu < kResolution;
    if (!is_plain && !(is_close && least > to->pressure + 2 * pressure_tolerance(*to))) continue;
    const Attempt carried = follow(*from, to->beta, to->beta_mu);
    if (carried.outcome == Descent::kMinimum && !finder_->catalogue().is_blend(carried.branch))
      finder_->insist_on(with_full_symmetry(finder_->functionals(), carried.branch));
    if (is_outdated() || !is_plain) return;
    if (!options_->density) scan_->problems.add(Problem::of(carried.outcome, to->beta, to->beta_mu));
    high.is_flawed = true;
    return;
  }
}

bool Bisection::lies_between(const Boundary& boundary, const IsothermPoint& low,
                             const IsothermPoint& high) const {
  const double beta_mu = boundary.state().beta_mu;
  const double slack = shortest_interval(low.state);
  return beta_mu > low.state.beta_mu + (low.is_at_transition ? slack : -slack) &&
         beta_mu < high.state.beta_mu + (high.is_at_transition ? -slack : slack) &&
         (scan_->transitions.empty() || beta_mu > scan_->transitions.back().state().beta_mu + slack);
}

std::optional<Bisection::StableBoundary> Bisection::coexistence(Phases<double> phases,
                                                                const IsothermPoint& low,
                                                                const IsothermPoint& high) {
  Boundary boundary{std::move(phases)};
  if (!boundary.project(fixed_beta(options_->beta)) || !lies_between(boundary, low, high) ||
      boundary.side_below() != 0 || !is_resolved(boundary.state(), boundary.equation.by_beta_mu) ||
      !boundary.is_sound(finder_->functionals()))
    return std::nullopt;
  for (Branch& phase : boundary.phases) phase = with_full_symmetry(finder_->functionals(), phase);
  // Just inside a continuous transition the pressures are equal too, to all digits; but the parent is
  // unstable.
  for (const int side : {0, 1}) {
    const Branch& parent = boundary.phases[side];
    const std::optional<Onset> order =
        Onset::between(finder_->functionals(), parent, boundary.phases[1 - side]);
    if (order && field_distance(finder_->functionals(), parent, order->ordered) < kFadingOrder &&
        order->margin(parent) < 0)
      return std::nullopt;
  }
  Assessment assessment = assess(*finder_, boundary);
  if (!assessment.is_stable()) return std::nullopt;
  return StableBoundary{std::move(boundary), std::move(assessment)};
}

std::optional<Bisection::StableBoundary> Bisection::onset(const IsothermPoint& low,
                                                          const IsothermPoint& high) {
  Functionals& functionals = finder_->functionals();
  const bool is_wave =
      low.symmetry == high.symmetry && low.modulation.has_value() != high.modulation.has_value();
  const bool upwards =
      is_wave ? high.modulation.has_value() : low.symmetry->variable_count < high.symmetry->variable_count;
  const IsothermPoint& parent = upwards ? low : high;
  const IsothermPoint& ordered = upwards ? high : low;
  if (parent.state.functional != parent.symmetry) return std::nullopt;
  const std::optional<Onset> order =
      is_wave ? Onset::of_wave(functionals, parent.state, ordered.modulation.value().fractions)
              : Onset::between(functionals, parent.state, ordered.state);
  if (!order) return std::nullopt;

  Attempt last{parent.state};
  const auto margin = [&](double beta_mu) {
    last = follow(parent.state, options_->beta, beta_mu);
    return last.outcome == Descent::kMinimum ? order->margin(last.branch) : NAN;
  };
  // Newton's method finishes the root, and fails if it is only a jump.
  const auto root =
      root_between(margin, low.state.beta_mu, high.state.beta_mu, kNarrowestRegion * kNarrowestRegion);
  if (!root || !(std::abs(margin(*root)) < kNarrowestRegion)) return std::nullopt;
  Boundary boundary{{last.branch}, order};
  if (!boundary.project(fixed_beta(options_->beta)) || !lies_between(boundary, low, high) ||
      boundary.side_below() != (upwards ? 0 : 1) || !boundary.is_resolved())
    return std::nullopt;
  Assessment assessment = assess(*finder_, boundary);
  if (assessment.is_stable()) return StableBoundary{std::move(boundary), std::move(assessment)};
  if (is_wave) return std::nullopt;
  std::optional<Boundary> weak =
      weak_coexistence(functionals, boundary.state(), assessment.rival.value(), fixed_beta(options_->beta));
  if (!weak) return std::nullopt;
  weak->put_lower_side_first();
  return coexistence(std::move(weak->phases), low, high);
}

}  // namespace lfmt::internal

// NOLINTEND(misc-no-recursion)
