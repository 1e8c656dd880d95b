#include "lfmt/surface/joining.hpp"

#include <algorithm>

#include <numeric>
#include <span>

namespace lfmt::surface {

/// A transition or a gap, in the order of an isotherm.
struct Joining::Item {
  std::optional<TransitionIndex> transition;
  std::array<Phase, 2> phases{};
  std::array<double, 2> densities{};
  bool is_bridged = false;
  Point point{};
  std::array<double, 2> energies{};  ///< Times beta.
  bool is_bracket = false;           ///< It may count as a transition or as a gap.
};

/// One step of an alignment, which takes some items of the hotter list and of the colder one.
struct AlignmentStep {
  std::array<int, 2> taken{};
  std::optional<JunctionKind> junction{};
  double cost = kInfinity;

  [[nodiscard]] bool joins() const { return junction || taken[0] + taken[1] == 2; }
};

namespace {

// Two jumps within one symmetry are the sides of a dome if the second leads back towards the phase that the
// first has left, and if their slopes, by Clausius and Clapeyron, make a parabola close within about this
// `step`. It is relative to beta, and negative towards a hotter isotherm. Otherwise each ends in a critical
// point.
template <class Item>
bool close_as_dome(const Item& low, const Item& high, double step) {
  constexpr double kLeastTurn = 0.9;
  constexpr double kMostSteps = 2;
  const auto length = [](const Item& from, const Item& to) {
    return std::hypot(to.densities[1] - from.densities[0], to.energies[1] - from.energies[0]);
  };
  const auto slope = [](const Item& at) {
    return (at.energies[1] - at.energies[0]) / std::abs(at.densities[1] - at.densities[0]);
  };
  return length(low, high) < kLeastTurn * (length(low, low) + length(high, high)) &&
         high.point.beta_mu - low.point.beta_mu < 2 * kMostSteps * step * (slope(low) - slope(high));
}

// The cost of a line that ends in a gap. Where that is not bridged, two lines had better close than end in
// it.
constexpr double kCostOfOpenGap = 0.4;
// That of a line that ends in no known way.
constexpr double kCostOfUnclear = 4;

// A gap hides only what lies at about its own densities. A line that passes over one may move further.
template <class Item>
double cost_of_hiding(const Item& line, const Item& gap) {
  constexpr double kCostOfBridgedGap = 0.05;
  constexpr double kReachOfBridgedGap = 0.2;
  constexpr double kReachOfOpenGap = 0.05;
  const double distance = Gap{.densities = gap.densities}.distance_to(line.densities);
  return gap.is_bridged ? kCostOfBridgedGap + distance / kReachOfBridgedGap
                        : kCostOfOpenGap + std::pow(distance / kReachOfOpenGap, 2);
}

// Whether the other isotherm has the phase that lies between two transitions too, and at its densities.
template <class Item>
bool has_phase_between(const Item& low, const Item& high, std::span<const Item> other) {
  const Gap between{.densities = {low.densities[1], high.densities[0]}};
  return std::ranges::any_of(other, [&](const Item& any) {
    return any.transition && std::ranges::any_of(std::array{0, 1}, [&](int side) {
             return any.phases[side] == low.phases[1] &&
                    between.touches({any.densities[side], any.densities[side]});
           });
  });
}

// The costs are those of a difference of densities. They only choose among alignments that the phases allow.
// `distances` are the relative differences of the two temperatures, at the first item of each list.
template <class Item>
std::vector<AlignmentStep> steps_from(const std::array<std::span<const Item>, 2>& whole,
                                      const std::array<std::span<const Item>, 2>& rest,
                                      const std::array<bool, 2>& may_leave,
                                      const std::array<double, 2>& distances) {
  // A dome that is this wide in beta mu has its top about as far off as the temperature itself.
  constexpr double kWidthOfDome = 50;
  constexpr double kCostOfJunction = 0.5;
  const auto has = [&](int side) { return !rest[side].empty() && rest[side][0].transition; };
  const auto apart = [](const Item& low, const Item& high, const Item& other) {
    // The border of an ordered phase does not move by as much as parts two of its regions. The penalty stays
    // below the cost of not joining it at all.
    constexpr double kFarShift = 0.45;
    const std::array shifts{low.densities[0] - other.densities[0], high.densities[1] - other.densities[1]};
    const double penalty = std::min(kCostOfUnclear / 2, std::pow((shifts[0] + shifts[1]) / kFarShift, 4));
    return std::abs(shifts[0]) + std::abs(shifts[1]) + (low.phases[0] == low.phases[1] ? 0 : penalty);
  };
  std::vector<AlignmentStep> steps;
  if (has(0) && has(1) && rest[0][0].phases == rest[1][0].phases)
    steps.push_back({{1, 1}, {}, apart(rest[0][0], rest[0][0], rest[1][0])});
  for (const int side : {0, 1}) {
    const auto add = [&](int own, int other, std::optional<JunctionKind> kind, double cost) {
      steps.push_back({side == 0 ? std::array{own, other} : std::array{other, own}, kind, cost});
    };
    const std::span<const Item> own = rest[side];
    const std::span<const Item> other = rest[1 - side];
    const double step = distances[side];
    if (own.empty()) continue;
    if (!own[0].transition) {
      add(1, 0, {}, 0);
      continue;
    }
    if (own[0].is_bracket) add(1, 0, {}, own[0].is_bridged ? 0 : kCostOfJunction + kCostOfOpenGap);
    if (!other.empty() && !own[0].is_bridged && (!other[0].transition || other[0].is_bracket))
      add(1, 0, {}, cost_of_hiding(own[0], other[0]));
    for (int both = 2; both <= count(own) && (both == 2 || own[both - 2].is_bridged); ++both) {
      const Item* second = &own[both - 1];
      if (!second->transition || own[0].phases[1] != second->phases[0]) continue;
      if (own[0].phases == std::array{second->phases[1], second->phases[1]}) {
        if (close_as_dome(own[0], *second, side == 0 ? step / (1 - step) : -step))
          add(both, 0, JunctionKind::kDome, kCostOfJunction);
      } else if (own[0].phases[0] == second->phases[1] &&
                 !has_phase_between(own[0], *second, whole[1 - side])) {
        add(both, 0, JunctionKind::kDome,
            kCostOfJunction + std::abs(second->densities[1] - own[0].densities[0]) +
                std::pow((second->point.beta_mu - own[0].point.beta_mu) / kWidthOfDome, 2) / step);
      }
      if (has(1 - side) && other[0].phases == std::array{own[0].phases[0], second->phases[1]})
        add(both, 1, JunctionKind::kWedge, kCostOfJunction + apart(own[0], *second, other[0]));
    }
    if (own[0].phases[0] == own[0].phases[1])
      add(1, 0, JunctionKind::kCritical,
          kCostOfJunction + std::abs(own[0].densities[1] - own[0].densities[0]) / 4);
    if (may_leave[0] || (may_leave[1] && other.empty())) add(1, 0, JunctionKind::kEdge, 2 * kCostOfJunction);
    add(1, 0, JunctionKind::kUnclear, kCostOfUnclear);
  }
  // A line rather passes over a bridged gap, and takes its bracket only where it could not be joined
  // otherwise.
  for (AlignmentStep& one : steps) {
    if (one.joins() && one.taken[1] > 0 && (rest[1][0].is_bridged || rest[1][one.taken[1] - 1].is_bridged))
      one.cost += kCostOfUnclear / 3;
  }
  return steps;
}

// The cost if the lines from `first` to `end` enter a partial isotherm, and the others pass it by. Each is
// expected at its own mu, and the isotherm must begin and end in the phases that lie between them there.
template <class Item>
double cost_of_cut(const Isotherm& partial, std::span<const Item> lines, int first, int end) {
  constexpr double kCostOfSurprise =
      2;  // For each unit of beta mu that a line is on the wrong side of an end.
  const auto [low, high] = partial.range;
  double cost = 0;
  for (int n = 0; n < count(lines); ++n) {
    const double at = lines[n].point.moved_to(partial.beta);
    const bool is_inside = n >= first && n < end;
    if (!is_inside && partial.has_shrunk[n < first ? 0 : 1]) continue;
    cost += kCostOfSurprise * std::max(0.0, is_inside   ? std::max(low - at, at - high)
                                            : n < first ? at - low
                                                        : high - at);
  }
  if (partial.states.empty()) return cost;
  for (const auto& [cut, state] :
       {std::pair(first, &partial.states.front()), {end, &partial.states.back()}}) {
    const auto differs = [&, own = state->state.phase](int n, int side) {
      return n >= 0 && n < count(lines) && lines[n].transition && lines[n].phases[side] != own;
    };
    if (differs(cut - 1, 1) || differs(cut, 0)) cost += kCostOfUnclear;
  }
  return cost;
}

}  // namespace

Joining::Joining(const std::vector<Isotherm>& all, double widest_bridge) : isotherms(all) {
  std::vector<Item> front;
  for (int n = 0; n < count(all); ++n) {
    const std::vector<Item> items = items_of(n, widest_bridge);
    front = n == 0 ? items : advance(front, items, n);
  }
  find_changes_of_order();
}

std::optional<TransitionIndex> Joining::next(const TransitionIndex& at, int direction) const {
  const auto& links = links_[direction > 0 ? 1 : 0];
  const auto found = links.find(at);
  return found == links.end() ? std::nullopt : std::optional(found->second);
}

// From this isotherm on, the first that covers the point and has no gap at these densities. It may lie past
// the end.
int Joining::nearest_clear(int isotherm, int direction, const std::array<double, 2>& densities,
                           const Point& point) const {
  const auto overlaps = [&](const Gap& gap) { return gap.touches(densities); };
  while (isotherm >= 0 && isotherm < count(isotherms) &&
         (!isotherms[isotherm].covers(point) || std::ranges::any_of(isotherms[isotherm].gaps, overlaps)))
    isotherm += direction;
  return isotherm;
}

int Joining::next_covering(int isotherm, int direction, const Point& point) const {
  for (int next = isotherm + direction; next >= 0 && next < count(isotherms); next += direction) {
    if (isotherms[next].covers(point)) return next;
  }
  return isotherm;
}

std::vector<Joining::Item> Joining::items_of(int isotherm, double widest_bridge) {
  const Isotherm& own = isotherms[isotherm];
  std::multimap<double, Item> items;
  std::map<int, bool> brackets;  // Each stands for its gap, and says whether that is bridged.
  for (const Gap& gap : own.gaps) {
    Item item{{}, {}, gap.densities, false, {own.beta, (gap.beta_mu[0] + gap.beta_mu[1]) / 2}};
    int hotter = isotherm;
    int colder = isotherm;
    for (const double end : gap.beta_mu) {
      hotter = std::min(hotter, nearest_clear(isotherm, -1, item.densities, {own.beta, end}));
      colder = std::max(colder, nearest_clear(isotherm, 1, item.densities, {own.beta, end}));
    }
    item.is_bridged = gap.doubt != Doubt::kLost && hotter >= 0 && colder < count(isotherms) &&
                      isotherms[colder].beta <= widest_bridge * isotherms[hotter].beta;
    if (item.is_bridged)
      ++bridged_gaps;
    else
      open.push_back({isotherm, gap});
    const auto bracket = std::ranges::find_if(own.transitions, [&](const Transition& any) {
      return any.is_bracket && any.beta_mu.mean >= gap.beta_mu[0] && any.beta_mu.mean <= gap.beta_mu[1];
    });
    if (bracket == own.transitions.end())
      items.emplace(item.point.beta_mu, item);
    else
      brackets[static_cast<int>(bracket - own.transitions.begin())] = item.is_bridged;
  }
  double last = -kInfinity;  // Transitions keep their order, even where their errors overlap.
  for (int n = 0; n < count(own.transitions); ++n) {
    const Transition& one = own.transitions[n];
    if (one.is_bracket && !brackets.contains(n)) continue;
    if (one.is_bracket && !brackets[n]) open_brackets.insert({isotherm, n});
    last = std::max(last, one.beta_mu.mean);
    items.emplace(last, Item{TransitionIndex{isotherm, n},
                             one.phases(),
                             {one.sides[0].total_density.mean, one.sides[1].total_density.mean},
                             one.is_bracket && brackets[n],
                             {own.beta, last},
                             {own.beta * one.sides[0].energy.mean, own.beta * one.sides[1].energy.mean},
                             one.is_bracket});
  }
  std::vector<Item> sorted;
  for (const auto& [beta_mu, item] : items) sorted.push_back(item);
  return sorted;
}

// The best step from each position in the two lists, with the cost of all that follows it. The alignment has
// the least cost, as that of two sequences by Needleman and Wunsch (J. Mol. Biol. 48, 443 (1970)).
Joining::Alignment Joining::aligned(std::span<const Item> front, std::span<const Item> items,
                                    int isotherm) const {
  std::array<bool, 2> ends_differ{};
  int whole = isotherm - 1;
  while (whole > 0 && isotherms[whole].is_partial) --whole;
  const std::vector<StableState>& before = isotherms[whole].states;
  if (const std::vector<StableState>& now = isotherms[isotherm].states;
      !before.empty() && !now.empty() && !isotherms[isotherm].is_partial)
    ends_differ = {before.front().state.phase != now.front().state.phase,
                   before.back().state.phase != now.back().state.phase};
  std::vector best(front.size() + 1, std::vector<AlignmentStep>(items.size() + 1));
  best.back().back().cost = 0;
  for (int i = count(front); i >= 0; --i) {
    for (int j = count(items); j >= 0; --j) {
      const auto step_at = [&](const Item& item) {
        return 1 - isotherms[next_covering(isotherm, -1, item.point)].beta / isotherms[isotherm].beta;
      };
      for (AlignmentStep step : steps_from<Item>(
               {front, items}, {front.subspan(i), items.subspan(j)},
               {ends_differ[0] && i * j == 0 && i + j < 2, ends_differ[1]},
               {i < count(front) ? step_at(front[i]) : 0, j < count(items) ? step_at(items[j]) : 0})) {
        step.cost += best[i + step.taken[0]][j + step.taken[1]].cost;
        if (step.cost < best[i][j].cost) best[i][j] = step;
      }
    }
  }
  return best;
}

// The front has the last point of every line so far, and is aligned with the next isotherm. If that is
// partial, the lines to either side pass it by. Which those are is not sure for one that is expected near an
// end of its range.
std::vector<Joining::Item> Joining::advance(const std::vector<Item>& whole_front,
                                            const std::vector<Item>& items, int isotherm) {
  const Isotherm& own = isotherms[isotherm];
  std::span<const Item> front;
  Alignment alignment;
  double least = kInfinity;
  for (int first = 0; first <= (own.is_partial ? count(whole_front) : 0); ++first) {
    for (int end = own.is_partial ? first : count(whole_front); end <= count(whole_front); ++end) {
      double cost = own.is_partial ? cost_of_cut<Item>(own, whole_front, first, end) : 0;
      if (!(cost < least)) continue;
      const std::span inside = std::span(whole_front).subspan(first, end - first);
      Alignment other = aligned(inside, items, isotherm);
      if (cost += other[0][0].cost; cost < least)
        std::tie(least, front, alignment) = std::tuple(cost, inside, std::move(other));
    }
  }
  std::vector<Item> next(whole_front.data(), front.data());
  for (int i = 0, j = 0; i < count(front) || j < count(items);) {
    const AlignmentStep& step = alignment[i][j];
    const std::array taken{front.subspan(i, step.taken[0]), std::span(items).subspan(j, step.taken[1])};
    if (step.junction) {
      const int side = step.taken[1] > step.taken[0] ? 1 : 0;
      Junction& junction = junctions.emplace_back(Junction{*step.junction});
      junction.closing.push_back(taken[side].front().transition.value());
      if (taken[side].size() > 1) junction.closing.push_back(taken[side].back().transition.value());
      for (const Item& item : taken[1 - side]) junction.leaving.push_back(item.transition.value());
      junction.far_isotherm =
          side == 0 ? isotherm
          : !junction.leaving.empty()
              ? junction.leaving[0].isotherm
              : std::max(0, nearest_clear(isotherm - 1, -1,
                                          {taken[1].front().densities[0], taken[1].back().densities[1]},
                                          {own.beta, std::midpoint(taken[1].front().point.beta_mu,
                                                                   taken[1].back().point.beta_mu)}));
    } else if (step.taken[0] + step.taken[1] == 2) {
      links_[1][taken[0][0].transition.value()] = taken[1][0].transition.value();
      links_[0][taken[1][0].transition.value()] = taken[0][0].transition.value();
    } else if (step.taken[0] == 1 && taken[0][0].transition && j < count(items) && items[j].is_bridged) {
      next.push_back(taken[0][0]);
    }
    for (int n = 0; n < count(taken[1]); ++n) {
      Item item = taken[1][n];
      if (item.is_bridged && step.joins() && (n == 0 || n + 1 == count(taken[1])))
        item.is_bridged = item.is_bracket = false;
      if (!item.is_bridged) next.push_back(item);
    }
    i += step.taken[0];
    j += step.taken[1];
  }
  next.insert(next.end(), front.data() + front.size(), whole_front.data() + whole_front.size());
  return next;
}

// Points of open order may lie between the two.
void Joining::find_changes_of_order() {
  for (const auto& [from, second] : links_[1]) {
    if (!(*this)[from].kind) continue;
    std::optional to = second;
    while (to && !(*this)[*to].kind) to = next(*to, 1);
    if (!to || (*this)[*to].kind == (*this)[from].kind) continue;
    const auto [first_order, continuous] =
        (*this)[from].kind == TransitionKind::kFirst ? std::pair(from, *to) : std::pair(*to, from);
    junctions.push_back({JunctionKind::kOrder, {first_order}, {continuous}, continuous.isotherm});
  }
}

}  // namespace lfmt::surface
