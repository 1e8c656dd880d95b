#include "mc/trace/events.hpp"

#include <algorithm>
#include <numeric>

#include "mc/measure/border.hpp"

namespace lfmt::mc::internal {
namespace {

// Relative to beta: the width to which an event without a gap is closed in on.
constexpr double kClosedIn = 0.01;
// A line that leaves the range of mu runs nearly along an isotherm there, and is followed only this near.
constexpr double kNearEdge = 0.1;
// The next cut lies this share of the way to an event. Nearer, its correlations would be too long.
constexpr double kShareOfWay = 0.7;
// The last cut must be this near, relative to beta, or the agreement of two extrapolations may be chance.
constexpr double kNearEnough = 0.02;
constexpr int kMostFailures = 2;

// The power with which the jump vanishes; zero if it has none. A critical point is of the Ising class. At a
// tricritical one it depends on the number of domains: in two dimensions, on the tricritical Ising and
// three-state Potts classes. With four, the jump vanishes faster than any power.
double power_of_jump(const Crystal& crystal, const Border& border) {
  const bool is_plane = crystal.model.lattice.dimension == 2;
  const auto ordering = ordering_of(crystal, border.sides);
  if (!ordering) return is_plane ? 0.125 : 0.3264;
  if (!is_plane) return 1;
  return ordering->first.domains == 2 ? 0.25 : ordering->first.domains == 3 ? 0.5 : 0;
}

/// What one cut shows of an event.
struct Glimpse {
  double beta = 0;
  Estimate gap;
  std::vector<Estimate> values;  // beta mu, the pressure, and the densities.
};

Estimate mean_of(const Estimate& a, const Estimate& b) {
  return {std::midpoint(a.mean, b.mean), std::hypot(a.error, b.error) / 2};
}

Glimpse glimpse_of(const Crystal& crystal, const Stack& stack, EventKind kind,
                   const std::vector<Knot>& knots) {
  const Border& first = stack[knots.front()];
  const Border& last = stack[knots.back()];
  const auto density = [](const Border& border, int side) { return border.sides[side].total_density; };
  Glimpse glimpse{stack.beta(knots[0].cut),
                  {},
                  {mean_of(first.at, last.at), mean_of(first.sides[0].pressure, last.sides[1].pressure)}};
  const Estimate outer = mean_of(density(first, 0), density(last, 1));
  if (kind == EventKind::kWedge) {
    // A critical density is smooth along its line, and that of a phase that coexists beside it is not.
    const Estimate inner = last.kind == TransitionKind::kContinuous ? density(last, 0)
                           : first.kind == TransitionKind::kContinuous
                               ? density(first, 1)
                               : mean_of(density(first, 1), density(last, 0));
    glimpse.values.insert(glimpse.values.end(), {density(first, 0), inner, density(last, 1)});
  } else {
    glimpse.values.insert(glimpse.values.end(), knots.size() + 1, outer);
  }
  const bool is_width = kind == EventKind::kWedge || kind == EventKind::kDome;
  const auto [low, high] =
      is_width ? std::pair(first.at, last.at) : std::pair(density(first, 0), density(first, 1));
  const double power = kind == EventKind::kWedge  ? 1
                       : kind == EventKind::kDome ? 0.5
                       : kind == EventKind::kCritical || kind == EventKind::kOrder
                           ? power_of_jump(crystal, first)
                           : 0;
  const double gap = power > 0 ? std::pow(high.mean - low.mean, 1 / power) : NAN;
  glimpse.gap = {gap, gap / power * std::hypot(low.error, high.error) / (high.mean - low.mean)};
  return glimpse;
}

// Away from the event, for as long as the gap widens.
std::vector<Glimpse> glimpses_of(const Crystal& crystal, const Stack& stack, const Event& event) {
  constexpr std::size_t kMostGlimpses = 3;
  std::vector<Knot> knots = event.before;
  std::vector glimpses{glimpse_of(crystal, stack, event.kind, knots)};
  while (glimpses.size() < kMostGlimpses) {
    for (Knot& knot : knots) {
      const std::optional<Knot> next = stack.next(knot, event.before_cut > event.after_cut ? 1 : -1);
      if (!next) return glimpses;
      knot = *next;
    }
    if (std::ranges::any_of(knots, [&](const Knot& knot) { return stack[knot].is_carried; })) continue;
    if (knots.size() == 1 && stack[knots[0]].kind != TransitionKind::kFirst) break;
    const Glimpse glimpse = glimpse_of(crystal, stack, event.kind, knots);
    if (!(glimpse.gap.mean > glimpses.back().gap.mean)) break;
    glimpses.push_back(glimpse);
  }
  return glimpses;
}

// Lagrange's polynomial through some glimpses, at a gap of zero. `value` is -1 for beta.
Estimate at_no_gap(std::span<const Glimpse> glimpses, int value) {
  const auto of = [&](const Glimpse& glimpse) {
    return value < 0 ? Estimate{glimpse.beta} : glimpse.values[value];
  };
  const double slope =
      (of(glimpses[1]).mean - of(glimpses[0]).mean) / (glimpses[1].gap.mean - glimpses[0].gap.mean);
  Estimate sum;
  for (const Glimpse& own : glimpses) {
    double weight = 1;
    for (const Glimpse& other : glimpses)
      weight *= &other == &own ? 1 : other.gap.mean / (other.gap.mean - own.gap.mean);
    sum.mean += weight * of(own).mean;
    sum.error = std::hypot(sum.error, weight * of(own).error, weight * slope * own.gap.error);
  }
  return sum;
}

Estimate extrapolated_to_event(std::span<const Glimpse> glimpses, int value) {
  const Estimate whole = at_no_gap(glimpses, value);
  const double nearest = value < 0 ? glimpses[0].beta : glimpses[0].values[value].mean;
  const double lower = glimpses.size() > 2 ? at_no_gap(glimpses.first(2), value).mean : nearest;
  return {whole.mean, std::hypot(whole.error, whole.mean - lower)};
}

// The middle of the bracket. Cuts of unknown order inside it are closed in on from both sides.
EventPlace bracketed(const Stack& stack, const Event& event, const Glimpse& nearest,
                     std::vector<double> inside) {
  const double far = stack.beta(event.after_cut);
  EventPlace place{{std::midpoint(nearest.beta, far), std::abs(far - nearest.beta) / 2},
                   nearest.values[0],
                   nearest.values[1].mean,
                   {nearest.values.begin() + 2, nearest.values.end()},
                   {}};
  if (event.kind == EventKind::kOrder) {
    // It lies on the line, between the two knots that are nearest.
    const int direction = event.after_cut - event.before_cut > 0 ? 1 : -1;
    Knot from = event.before[0];
    Knot to = stack.next(from, direction).value();
    while ((place.beta.mean - stack.beta(to.cut)) * direction > 0)
      to = stack.next(from = to, direction).value();
    const double t = (place.beta.mean - stack.beta(from.cut)) / (stack.beta(to.cut) - stack.beta(from.cut));
    const auto density = [&](const Knot& knot) {
      return mean_of(stack[knot].sides[0].total_density, stack[knot].sides[1].total_density).mean;
    };
    place.beta_mu = {std::lerp(stack[from].at.mean, stack[to].at.mean, t),
                     std::abs(stack[event.after[0]].at.mean - nearest.values[0].mean) / 2};
    place.beta_p = std::lerp(stack[from].sides[0].pressure.mean, stack[to].sides[0].pressure.mean, t);
    place.densities.assign(2, {std::lerp(density(from), density(to), t),
                               std::abs(density(event.after[0]) - density(event.before[0])) / 2});
  } else if (event.after.size() == 1) {
    const Border& other = stack[event.after[0]];
    place.beta_mu = {std::midpoint(place.beta_mu.mean, other.at.mean),
                     std::abs(other.at.mean - place.beta_mu.mean) / 2};
    place.beta_p = std::midpoint(place.beta_p, other.sides[0].pressure.mean);
    for (Estimate& density : place.densities) {
      const double there = other.sides[&density == &place.densities.back() ? 1 : 0].total_density.mean;
      density = {std::midpoint(density.mean, there), std::abs(there - density.mean) / 2};
    }
  } else {
    place.beta_mu = {
        place.beta_mu.mean * place.beta.mean / std::max(nearest.beta, place.beta.error),
        std::hypot(place.beta_mu.mean * place.beta.error / place.beta.mean,
                   (stack[event.before.back()].at.mean - stack[event.before.front()].at.mean) / 2)};
  }
  inside.insert(inside.end(), {nearest.beta, far});
  std::ranges::sort(inside);
  const double finest = std::max((event.kind == EventKind::kEdge ? kNearEdge : kClosedIn) * place.beta.mean,
                                 (inside[inside.size() - 2] - inside[1]) / 2);
  for (const std::size_t n : {std::size_t{1}, inside.size() - 1}) {
    if (inside[n] - inside[n - 1] > finest) place.wanted.push_back(std::midpoint(inside[n - 1], inside[n]));
    if (inside.size() == 2) break;
  }
  return place;
}

// Whether the line that leaves a wedge needs another point to be drawn, since a density changes fast there.
bool bends_after(const Stack& stack, const Event& event, const EventPlace& place) {
  constexpr double kLongChord = 0.04;  // As a share of the higher density.
  if (event.kind != EventKind::kWedge ||
      std::abs(stack.beta(event.after_cut) - place.beta.mean) < kNearEnough * place.beta.mean)
    return false;
  const auto& [low, high] = stack[event.after[0]].sides;
  return std::max(std::abs(low.total_density.mean - place.densities.front().mean),
                  std::abs(high.total_density.mean - place.densities.back().mean)) >
         kLongChord * high.total_density.mean;
}

}  // namespace

EventPlace place_of(const Crystal& crystal, const Stack& stack, const Event& event,
                    const std::vector<double>& failed) {
  const std::vector<Glimpse> glimpses = glimpses_of(crystal, stack, event);
  const double near = glimpses[0].beta;
  const double far = stack.beta(event.after_cut);
  const auto share = [&](double beta) { return (beta - near) / (far - near); };
  std::vector<double> inside = failed;
  for (std::optional<Knot> at = event.before[0]; at; at = stack.next(*at, far > near ? 1 : -1)) {
    if (!stack[*at].is_carried) inside.push_back(stack.beta(at->cut));
  }
  std::erase_if(inside, [&](double beta) { return !(share(beta) > 0 && share(beta) < 1); });
  const bool has_failed_often = std::ranges::count_if(failed, [&](double beta) {
                                  return share(beta) > 0 && share(beta) < 1;
                                }) >= kMostFailures;

  EventPlace place = bracketed(stack, event, glimpses[0], inside);
  if (glimpses.size() > 1) {
    const Estimate beta = extrapolated_to_event(glimpses, -1);
    // A narrow phase can be missed, so the cut beyond it bounds the event only roughly.
    if (share(beta.mean) > 0 &&
        (share(beta.mean) - 1) * std::abs(far - near) < std::max(beta.error, kClosedIn * far) &&
        (beta.error < place.beta.error || beta.error < kClosedIn * far / 2)) {
      place = {beta, extrapolated_to_event(glimpses, 0), extrapolated_to_event(glimpses, 1).mean, {}, {}};
      for (int n = 2; n < count(glimpses[0].values); ++n)
        place.densities.push_back(extrapolated_to_event(glimpses, n));
      double step = kShareOfWay * std::min(1.0, share(beta.mean));
      for (const double other : inside) step = std::min(step, share(other) / 2);
      const bool is_placed = glimpses.size() > 2 && beta.error < kPlacedEvent * beta.mean &&
                             std::abs(beta.mean - near) < kNearEnough * near;
      constexpr double kLeastStep = 0.15;  // Of the way. A shorter one would add only noise.
      const bool is_beyond = share(beta.mean) > 1;
      if (!is_placed && !is_beyond && step > kLeastStep * share(beta.mean) &&
          std::abs(beta.mean - near) > 2 * kPlacedEvent * near)
        place.wanted = {std::lerp(near, far, step)};
      if (place.wanted.empty() && bends_after(stack, event, place))
        place.wanted = {std::lerp(beta.mean, far, 1 - kShareOfWay)};
    }
  }
  if (has_failed_often) place.wanted.clear();
  return place;
}

std::optional<TruePointKind> point_kind_of(const Stack& stack, const Event& event) {
  // Where the order is not known, that of the same line farther off counts, or else what its symmetry allows.
  const auto is_continuous = [&](const Knot& knot) {
    const int away = (knot.cut == event.before_cut) == (event.before_cut > event.after_cut) ? 1 : -1;
    const std::optional<TransitionKind> kind = stack.kind_towards(knot, away);
    return kind ? kind == TransitionKind::kContinuous : stack[knot].may_be_continuous;
  };
  const auto continuous =
      std::ranges::count_if(event.before, is_continuous) + std::ranges::count_if(event.after, is_continuous);
  switch (event.kind) {
    case EventKind::kDome:
      return continuous > 0 ? TruePointKind::kTop : TruePointKind::kCongruent;
    case EventKind::kWedge:
      return continuous == 0   ? TruePointKind::kTriple
             : continuous == 1 ? TruePointKind::kCriticalEnd
                               : TruePointKind::kMulticritical;
    case EventKind::kCritical:
      return TruePointKind::kCritical;
    case EventKind::kOrder:
      return TruePointKind::kTricritical;
    default:
      return std::nullopt;
  }
}

}  // namespace lfmt::mc::internal
