#include "lfmt/diagram/boundary.hpp"

#include <algorithm>

#include "lfmt/functional/minimise.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

namespace {

bool is_rare(const Branch& state, double share) { return !is_resolved(state, share * share); }

}  // namespace

// The margin is about the density of walls, which a bond's Boltzmann factor bounds. Near a critical point it
// is small too, but only there.
bool lacks_walls(Branch state) {
  const double bond = std::exp(-state.beta * state.functional->set->largest_energy);
  if (!is_rare(state, bond) || !is_rare(state, stability_margin(state))) return false;
  const auto is_flat_at = [&](double shift) {
    Attempt moved = follow(state, state.beta, state.beta_mu + shift);
    return moved.outcome == Descent::kMinimum && is_rare(state, stability_margin(moved.branch) / 10);
  };
  return is_rare(state, std::sqrt(bond)) || (is_flat_at(0.5) && is_flat_at(-0.5));
}

bool is_lost_in_rounding(const Phases<double>& states) {
  const auto lacks_defects = [](const Branch& state) {
    return is_rare(state, state.density_slopes.by_beta_mu);
  };
  return std::all_of(states.begin(), states.end(), lacks_defects) ||
         std::any_of(states.begin(), states.end(), lacks_walls);
}

bool differ_by_rounding(Functionals& functionals, const Branch& a, const Branch& b) {
  const double least = pressure_tolerance(a) / kResolution;
  return std::abs(a.density - b.density) < least &&
         std::abs(a.energy - b.energy) <= least * a.functional->set->largest_energy &&
         field_distance(functionals, a, b).value_or(1) > kFadingOrder;
}

Condition<double> Boundary::condition() const {
  return onset ? onset->is_marginal(0) : equal_pressure<double>(0, 1);
}

bool Boundary::project(const Condition<double>& cut) {
  // The margin is stationary in the wave vector, so each round squares the error.
  constexpr int kRounds = 3;
  for (int round = 1;; ++round) {
    const Condition<double> own = condition();
    const auto kept = [&](const Phases<double>& current) { return equation = own(current); };
    if (!solve<double>(phases, kept, cut)) return false;
    if (round == kRounds || !onset || !onset->soften(state())) return true;
  }
}

std::optional<Boundary> Boundary::advanced(const Chart& chart, const Point& direction,
                                           double distance) const {
  const Point target = chart.at(state()) + distance * direction;
  Boundary next = *this;
  for (Branch& phase : next.phases) chart.move(phase, target);
  if (target.x >= 1 || !next.project(chart.cut(target, direction))) return std::nullopt;
  return next;
}

bool Boundary::is_sound(Functionals& functionals) {
  // Order among rare defects shows only in the fields.
  if (!onset && distance(functionals, phases[0], phases[1]).value_or(1) < 3 * kSameOccupancy &&
      field_distance(functionals, phases[0], phases[1]).value_or(1) < 2 * kFaintOrder)
    return false;
  return std::none_of(phases.begin(), phases.end(), is_unstable);
}

bool Boundary::is_resolved() const {
  const double energy = state().functional->set->largest_energy;
  return internal::is_resolved(state(),
                               std::hypot(equation.by_beta_mu, energy > 0 ? equation.by_beta / energy : 0));
}

void Boundary::put_lower_side_first() {
  if (onset || side_below() == 0) return;
  std::swap(phases[0], phases[1]);
  std::swap(modulated[0], modulated[1]);
  equation = condition()(phases);
}

void Boundary::shrink() {
  for (Branch& phase : phases) phase.frame.reset();
}

}  // namespace lfmt::internal
