#include "lfmt/diagram/assessment.hpp"

#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// How unstable the parent is where the ordered side is looked at. At the first depth the order is plain to
// see. At the last it gains about the square of that in pressure, which is still above pressure_tolerance.
constexpr std::array kDepths{1e-3, 1e-4, 2e-5};

// Between 1/2, for a plain continuous transition, and the 1/4 of a tricritical point (see Onset::exponent).
constexpr double kLeastExponent = 0.27;

// A phase that is better by its pressure or is a simpler twin, or whose order `phase` is unstable to.
std::optional<Branch> rival_of(Functionals& functionals, const Ranking& ranking, const Branch& phase) {
  if (ranking.beats(phase) || (!ranking.empty() && is_simpler_twin(functionals, ranking.best(), phase)))
    return ranking.best();
  for (const Branch& other : ranking.minima) {
    if (is_clearly_above(phase, other)) continue;
    const std::optional<Onset> onset = Onset::between(functionals, phase, other);
    if (onset && onset->margin(phase) < -kUnstableMargin) return other;
  }
  return std::nullopt;
}

Assessment assess_on_line(PhaseFinder& finder, const Boundary& boundary, const Phases<double>& suspects) {
  Phases<double> starts = boundary.phases;
  starts.insert(starts.end(), suspects.begin(), suspects.end());
  Assessment result{finder.catalogue().rank(boundary.state().beta, boundary.state().beta_mu, starts)};
  for (int n = 0; n < count(boundary.phases) && !result.rival; ++n) {
    const int index = result.ranking.continued[n];
    // A phase that has lost its order gives way to its parent, and one that is only a blend to anything.
    if (index >= 0 && result.ranking.minima[index].functional != boundary.phases[n].functional) {
      result.rival = result.ranking.minima[index];
    } else if (index < 0 && !boundary.onset && !result.ranking.empty()) {
      result.rival = result.ranking.best();
    } else {
      result.rival = rival_of(finder.functionals(), result.ranking, boundary.phases[n]);
    }
  }
  return result;
}

// The ranking where the parent's margin is about -depth. Where that is flat, depth is a distance in beta mu.
Ranking rank_inside(PhaseFinder& finder, const Boundary& boundary, double depth, Phases<double> starts) {
  const Branch& parent = boundary.state();
  const double energy = finder.set().largest_energy;
  const double by_beta = energy > 0 && parent.beta * energy > 1e-2 ? boundary.equation.by_beta / energy : 0;
  const double slope = std::hypot(by_beta, boundary.equation.by_beta_mu);
  const double length = depth / std::max(slope, 0.05) / slope;
  Branch start = boundary.onset.value().embed(parent);
  start.move_to(parent.beta - (by_beta == 0 ? 0 : length * by_beta / energy),
                parent.beta_mu - length * boundary.equation.by_beta_mu);
  if (minimise(start) == Descent::kMinimum) starts.insert(starts.begin(), start);
  return finder.catalogue().rank(start.beta, start.beta_mu, starts, {.child_of = parent.functional});
}

// Whether `ordered`, just inside the spinodal at `parent`, has a strong order that is only among rare
// defects. Rounding then hides whether it jumps, and at which of the two locations, and the transition counts
// as continuous.
bool is_among_defects(Functionals& functionals, const Branch& parent, const Branch& ordered) {
  const Attempt there = follow(ordered, parent.beta, parent.beta_mu);
  const Attempt disordered = follow(parent, ordered.beta, ordered.beta_mu);
  const double fields = field_distance(functionals, disordered.branch, ordered).value_or(0);
  const double occupancies = distance(functionals, disordered.branch, ordered).value_or(1);
  if (fields > kHiddenFromOccupancies * occupancies) return !is_well_above(there.branch.pressure, parent);
  return !is_clearly_above(there.branch, parent) && fields > 1 && occupancies < kFaintOrder / 10;
}

// Symmetry decides this, so one test serves a whole line.
bool is_even(Boundary& boundary) {
  std::optional<bool>& known = boundary.onset.value().is_even;
  if (!known) known = !landau_expansion(boundary).value_or(Landau{}).has_cubic_term();
  return *known;
}

// The other orders that grow out of the same instability. One of them may win in a thin wedge along the line.
Phases<double> siblings_in(Functionals& functionals, const Ranking& ranking, const Boundary& boundary) {
  Phases<double> siblings;
  for (const Branch& other : ranking.minima) {
    if (boundary.has_wave() || other.functional == boundary.side(1).functional) continue;
    const std::optional<Onset> onset = Onset::between(functionals, boundary.state(), other);
    if (onset && std::abs(onset->margin(boundary.state())) < kUnstableMargin) siblings.push_back(other);
  }
  return siblings;
}

Assessment assess_onset(PhaseFinder& finder, Boundary& boundary, const Phases<double>& suspects) {
  const Onset& onset = boundary.onset.value();
  Assessment result;
  Phases<double> siblings;
  for (const double depth : kDepths) {
    Phases<double> starts = suspects;
    starts.insert(starts.end(), siblings.begin(), siblings.end());
    Ranking ranking = rank_inside(finder, boundary, depth, std::move(starts));
    const bool had_siblings = !siblings.empty();
    siblings = siblings_in(finder.functionals(), ranking, boundary);
    // Siblings differ in their quartic terms, which fade faster than the order does.
    const auto is_tied = [&](const Branch& other) { return !ranking.beats(other); };
    if (had_siblings &&
        std::ranges::any_of(ranking.minima.begin() + !ranking.empty(), ranking.minima.end(), is_tied))
      return result;
    result = {std::move(ranking)};
    if (result.ranking.empty()) return result;
    const Branch& best = result.ranking.best();
    if (best.functional == onset.ordered.functional) {
      if (onset.wave) {
        if (distance(finder.functionals(), best, boundary.state()).value_or(1) < kFaintOrder) return result;
      } else if (auto own = Onset::between(finder.functionals(), boundary.state(), best);
                 own && own->exponent(boundary.state(), best) > kLeastExponent) {
        own->is_even = onset.is_even;
        boundary.onset = std::move(own);
        if (!is_even(boundary) && !is_among_defects(finder.functionals(), boundary.state(), best))
          result.rival = best;
        if (result.rival || siblings.empty()) return result;
        continue;
      }
    }
    const bool is_child = is_subgroup(finder.functionals(), *best.functional, *boundary.state().functional);
    if (is_child && !onset.wave && is_among_defects(finder.functionals(), boundary.state(), best)) {
      if (best.functional == onset.ordered.functional)
        boundary.onset = Onset::between(finder.functionals(), boundary.state(), best);
      return result;
    }
    if (onset.wave || is_child) result.rival = best;
  }
  // A rival that does not grow out of the parent trails it on the line, and so for some way inside.
  return result;
}

}  // namespace

Assessment assess(PhaseFinder& finder, Boundary& boundary, const Phases<double>& suspects) {
  Assessment result = assess_on_line(finder, boundary, suspects);
  if (boundary.onset && !result.rival) result = assess_onset(finder, boundary, suspects);
  if (result.rival) return result;
  result.flaw = PhaseFinder::failure_of(result.ranking);
  for (int side = 0; side < 2; ++side) {
    if (!result.flaw) result.flaw = finder.flaw_of(boundary.side(boundary.has_wave() ? 0 : side));
    boundary.modulated[side] =
        boundary.has_wave() ? side == 1 : finder.modulation_of(boundary.side(side)).has_value();
  }
  return result;
}

}  // namespace lfmt::internal
