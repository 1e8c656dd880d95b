#include "lfmt/diagram/junctions.hpp"

#include <algorithm>
#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

std::vector<Boundary> Junction::boundaries() const {
  std::vector<Boundary> result;
  for (int a = 0; a < count(phases); ++a) {
    for (int b = a + 1; b < count(phases); ++b) result.push_back({{phases[a], phases[b]}});
  }
  for (const auto& [parent, onset] : onsets) result.push_back({{phases[parent]}, onset});
  for (Boundary& boundary : result) boundary.equation = boundary.condition()(boundary.phases);
  return result;
}

// In the chart. Two solutions of one point agree to the first. Where phases merge, the equations are
// singular, and they agree only to the second.
constexpr double kSamePoint = 10 * kResolution;
constexpr double kSameSingularPoint = 1000 * kResolution;

// In occupancy. The last state of a line lies a step from its point, so it may differ by more than a faint
// order.
constexpr double kSamePhaseNearPoint = 3 * kFaintOrder;

// Between the exponents 1, of an order with a cubic term, and 2, of one without (see VanishingPoint).
constexpr double kTricriticalExponent = 1.5;

bool Junction::is_halved(const Chart& chart) const {
  const std::optional<double> axis = chart.axis();
  return axis && std::abs(state().beta_mu - state().beta * *axis) < kSameSingularPoint;
}

int Junction::least_lines(const Chart& chart) const {
  if (is_halved(chart) && phases.size() == 1) return 1;
  switch (kind) {
    case PointKind::kTriple:
      return count(phases);
    case PointKind::kCriticalEnd:
      return 3;
    case PointKind::kCritical:
      return 1;
    default:
      return 2;
  }
}

bool Junction::coincides_with(const Chart& chart, const Junction& other) const {
  const bool is_singular = phases.size() == 1 && other.phases.size() == 1;
  const double tolerance = is_singular ? kSameSingularPoint : kSamePoint;
  // Two critical points can lie closer than that, and differ plainly in density.
  if (is_singular && std::abs(state().density - other.state().density) > kFaintOrder) return false;
  return (chart.at(state()) - chart.at(other.state())).norm() < tolerance &&
         (kind == PointKind::kCongruent) == (other.kind == PointKind::kCongruent);
}

bool Junction::holds(Functionals& functionals, const Branch& state) const {
  return std::any_of(phases.begin(), phases.end(), [&](const Branch& phase) {
    return phase.functional->variable_count <= state.functional->variable_count &&
           distance(functionals, phase, state).value_or(1) < kSamePhaseNearPoint;
  });
}

void Junction::absorb(Functionals& functionals, const Junction& other) {
  std::vector<int> indices;
  for (const Branch& phase : other.phases) {
    const auto is_same = [&](const Branch& own) {
      return own.functional == phase.functional &&
             distance(functionals, own, phase).value_or(1) < kFaintOrder;
    };
    indices.push_back(static_cast<int>(std::find_if(phases.begin(), phases.end(), is_same) - phases.begin()));
    if (indices.back() == count(phases)) phases.push_back(phase);
  }
  for (const auto& added : other.onsets) {
    const auto is_same = [&](const std::pair<int, Onset>& own) {
      return own.first == indices[added.first] &&
             own.second.ordered.functional == added.second.ordered.functional;
    };
    if (std::none_of(onsets.begin(), onsets.end(), is_same))
      onsets.emplace_back(indices[added.first], added.second);
  }
  if (phases.size() > 1 && !onsets.empty()) kind = PointKind::kCriticalEnd;
  if (phases.size() == 1 && (kind != other.kind || onsets.size() > 1)) kind = PointKind::kMulticritical;
}

std::optional<Junction> JunctionSolver::checked(Junction junction, const Branch& origin, double reach) {
  const Branch& state = junction.state();
  // Symmetry gives a point on its axis more exactly than a Landau expansion or an extrapolation can.
  if (const auto& symmetry = finder_->particle_hole();
      symmetry && junction.kind == PointKind::kMulticritical) {
    Junction exact = junction;
    if (std::abs(state.beta_mu - symmetry->axis(state.beta)) < kUnseenStretch && !exact.onsets.empty() &&
        solve(exact.phases, exact.onsets[0].second.is_marginal(0), on_axis(*symmetry)) &&
        exact.coincides_with(*chart_, junction))
      junction.phases[0] = exact.state();
  }
  if (!((chart_->at(state) - chart_->at(origin)).norm() <= reach) ||
      !chart_->contains(state.beta, state.beta_mu))
    return std::nullopt;
  for (int a = 0; a < count(junction.phases); ++a) {
    for (int b = 0; b < a; ++b) {
      if (!Boundary{{junction.phases[a], junction.phases[b]}}.is_sound(finder_->functionals()))
        return std::nullopt;
    }
  }
  if (finder_->catalogue().rank(state.beta, state.beta_mu, junction.phases).beats(state)) return std::nullopt;
  for (Branch& phase : junction.phases) {
    if (finder_->modulation_of(phase)) return std::nullopt;
    phase.frame.reset();
  }
  return junction;
}

std::optional<Junction> JunctionSolver::solved(Junction junction, const Condition<double>& first,
                                               const Condition<double>& second, const Branch& origin,
                                               double reach) {
  if (!solve(junction.phases, first, second)) return std::nullopt;
  return checked(std::move(junction), origin, reach);
}

std::optional<Junction> JunctionSolver::order_changes(const Boundary& continuous, const Branch& origin,
                                                      double reach) {
  const std::optional<ChangeOfOrder> change = change_of_order(*chart_, continuous, reach);
  if (!change) return std::nullopt;
  const PointKind kind = change->is_tricritical ? PointKind::kTricritical : PointKind::kMulticritical;
  return checked({kind, change->boundary.phases, {{0, change->boundary.onset.value()}}}, origin, reach);
}

std::optional<Junction> JunctionSolver::overtaken(const Boundary& beyond, const Branch& rival, double reach) {
  const Branch& origin = beyond.state();
  Junction junction{beyond.onset ? PointKind::kMulticritical : PointKind::kCriticalEnd, beyond.phases};
  if (beyond.onset) junction.onsets.emplace_back(0, *beyond.onset);

  // The rival may have grown continuously out of one of the phases, or one of them out of the rival.
  for (int n = 0; n < count(beyond.phases); ++n) {
    std::optional<Junction> found;
    if (const std::optional<Onset> onset = Onset::between(finder_->functionals(), beyond.phases[n], rival)) {
      const double margin = onset->margin(beyond.phases[n]);
      if (beyond.onset && beyond.onset->ordered.functional == rival.functional) {
        found = order_changes(beyond, origin, reach + kUnseenStretch);
      } else if (beyond.onset && std::abs(margin) < kUnstableMargin) {
        found = order_exchanged(beyond, rival, reach + kUnseenStretch);
      } else if (margin < -kFlatMargin) {
        Junction trial = junction;
        trial.onsets.emplace_back(n, *onset);
        found = solved(trial, beyond.condition(), onset->is_marginal(n), origin, reach);
      }
    } else if (distance(finder_->functionals(), rival, beyond.phases[n]).value_or(1) < kFaintOrder) {
      found = order_lost(beyond, n, rival, reach);
    }
    if (found) return found;
  }
  junction.kind = beyond.onset ? PointKind::kCriticalEnd : PointKind::kTriple;
  junction.phases.push_back(rival);
  junction.phases.back().move_to(origin.beta, origin.beta_mu);
  return solved(junction, beyond.condition(), equal_pressure<double>(0, count(beyond.phases)), origin, reach);
}

// One instability of the parent leads to one order before the point, and to another after it. The point is
// the end of the line between the two.
std::optional<Junction> JunctionSolver::order_exchanged(const Boundary& continuous, const Branch& rival,
                                                        double reach) {
  constexpr double kDepth = 5e-3;  // Of the parent's margin, where that line is first solved for.
  Functionals& functionals = finder_->functionals();
  const Point here = chart_->at(continuous.state());
  const Equation<double>& margin = continuous.equation;
  const Point along = chart_->tangent(margin, here);
  Branch inside = continuous.state();
  chart_->move(inside, here + kResolution * Point{-along.y, along.x});
  const double slope = (margin.by_beta * (inside.beta - continuous.state().beta) +
                        margin.by_beta_mu * (inside.beta_mu - continuous.state().beta_mu)) /
                       kResolution;
  const Point across = std::copysign(1.0, -slope) * Point{-along.y, along.x};
  for (const double depth : {kDepth, kDepth / 10}) {
    const Point start = here + std::min(depth / std::abs(slope), reach) * across;
    chart_->move(inside, start);
    Phases<double> pair;
    for (const Branch* order : {&continuous.onset.value().ordered, &rival})
      pair.push_back(follow(*order, inside.beta, inside.beta_mu).branch);
    if (pair[0].functional->variable_count > pair[1].functional->variable_count) std::swap(pair[0], pair[1]);
    std::vector<Boundary> lines{{pair}};
    if (auto onset = Onset::between(functionals, pair[0], pair[1]))
      lines.push_back({{pair[0]}, std::move(onset)});
    for (Boundary& line : lines) {
      if (!line.project(chart_->cut(start, across))) continue;
      for (const OrderParameter& order : order_parameters(*finder_, line)) {
        if (order.parent != continuous.state().functional || order.phase != 0) continue;
        std::optional<Junction> junction = extrapolated(line, order, HUGE_VAL);
        if (junction && (chart_->at(junction->state()) - here).norm() < reach) return junction;
      }
    }
  }
  return std::nullopt;
}

std::optional<Junction> JunctionSolver::order_lost(const Boundary& before, int which, const Branch& parent,
                                                   double reach) {
  const std::optional<Onset> onset = Onset::between(finder_->functionals(), parent, before.phases[which]);
  if (!onset || before.onset) return std::nullopt;
  Junction junction{PointKind::kCriticalEnd, before.phases, {{which, *onset}}};
  junction.phases[which] = parent;
  junction.phases[which].move_to(before.state().beta, before.state().beta_mu);
  return solved(junction, equal_pressure<double>(0, 1), onset->is_marginal(which), before.state(), reach);
}

// The points that have regular conditions of their own: where a Landau coefficient of one order vanishes, and
// where the parent becomes unstable to two orders at once.
std::optional<Junction> JunctionSolver::merged_into(const Boundary& nearby, const Branch& parent,
                                                    double reach) {
  Functionals& functionals = finder_->functionals();
  const Branch& origin = nearby.state();
  const auto first = Onset::between(functionals, parent, nearby.side(0));
  const auto second = Onset::between(functionals, parent, nearby.side(1));
  if (first && second) {
    if (std::abs(first->margin(parent) - second->margin(parent)) < kUnstableMargin) return std::nullopt;
    return solved({PointKind::kMulticritical, {parent}, {{0, *first}, {0, *second}}}, first->is_marginal(0),
                  second->is_marginal(0), origin, reach);
  }
  if (nearby.side(first ? 1 : 0).functional != parent.functional) return std::nullopt;
  Boundary spinodal{{parent}, first ? first : second};
  const Point here = chart_->at(origin);
  if (!spinodal.project(chart_->cut(here, chart_->tangent(nearby.equation, here)))) return std::nullopt;
  return order_changes(spinodal, origin, reach);
}

std::optional<Junction> JunctionSolver::extrapolated(const Boundary& nearby, const OrderParameter& order,
                                                     double reach) {
  const std::optional<VanishingPoint> point = vanishing_point(*chart_, nearby, order);
  if (!point || std::abs(point->phases.front().density - point->phases.back().density) > kSameOccupancy)
    return std::nullopt;
  const std::optional<Branch> parent = order.parent_state(point->phases);
  if (!parent) return std::nullopt;
  Junction junction{PointKind::kCritical, {*parent}};
  for (const int side : {0, 1}) {
    if (auto onset = Onset::between(finder_->functionals(), *parent, nearby.side(side)))
      junction.absorb(finder_->functionals(),
                      {PointKind::kMulticritical, {*parent}, {{0, std::move(*onset)}}});
  }
  // The line is analytic in m^2 if the order has no cubic term, and else only in m.
  const bool has_parent =
      nearby.side(0).functional == order.parent || nearby.side(1).functional == order.parent;
  if (has_parent && point->exponent > kTricriticalExponent) junction.kind = PointKind::kTricritical;
  return checked(std::move(junction), nearby.state(), reach);
}

std::optional<Junction> JunctionSolver::vanishing(const Boundary& nearby, const OrderParameter& order,
                                                  double reach) {
  std::optional<Junction> junction;
  if (order.parent == nullptr) {
    if (const std::optional<Branch> state = critical_point(finder_->functionals(), nearby))
      junction = checked({PointKind::kCritical, {*state}}, nearby.state(), reach);
  } else if (const std::optional<Branch> parent = order.parent_state(nearby.phases)) {
    const auto gap = [&](int n) {
      return distance(finder_->functionals(), *parent, nearby.phases[n]).value_or(1);
    };
    const bool stays_apart = !nearby.onset && gap(1 - order.phase) > gap(order.phase);
    if (stays_apart) junction = order_lost(nearby, order.phase, *parent, reach);
    if (!junction) junction = merged_into(nearby, *parent, reach);
  }
  return junction ? junction : extrapolated(nearby, order, reach);
}

std::optional<Junction> JunctionSolver::congruent(const Boundary& nearby, double reach) {
  const Junction start{PointKind::kCongruent, nearby.phases};
  // The conditions are singular where a line crosses the one between a phase and its image. That is on the
  // axis, where symmetry meets one of them.
  if (const auto& symmetry = finder_->particle_hole();
      symmetry && nearby.phases[0].functional == nearby.phases[1].functional) {
    std::optional<Junction> junction =
        solved(start, on_axis(*symmetry), equal_density<double>(), nearby.state(), reach);
    if (junction && std::abs(junction->phases[0].pressure - junction->phases[1].pressure) <
                        pressure_tolerance(junction->state()))
      return junction;
  }
  return solved(start, equal_pressure<double>(0, 1), equal_density<double>(), nearby.state(), reach);
}

}  // namespace lfmt::internal
