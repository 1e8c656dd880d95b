#include "lfmt/surface/joining.hpp"

#include <algorithm>
#include <span>

namespace lfmt::surface {

/// A transition or a gap, in the order of an isotherm.
struct Joining::Item {
  std::optional<TransitionIndex> transition;
  std::array<Phase, 2> phases{};
  std::array<double, 2> densities{};
  bool is_bridged = false;
  double beta_mu = 0;
  std::array<double, 2> energies{};  ///< Times beta.
};

namespace {

std::array<double, 2> densities_of(const Gap& gap) {
  return {std::isnan(gap.densities[0]) ? -kHard : gap.densities[0],
          std::isnan(gap.densities[1]) ? kHard : gap.densities[1]};
}

double distance_between(const std::array<double, 2>& a, const std::array<double, 2>& b) {
  return std::max({0.0, a[0] - b[1], b[0] - a[1]});
}

/// One step of an alignment, which takes some items of the hotter list and of the colder one.
struct Step {
  std::array<int, 2> taken{};
  std::optional<JunctionKind> junction{};
  double cost = kHard;
};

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
         high.beta_mu - low.beta_mu < 2 * kMostSteps * step * (slope(low) - slope(high));
}

// The costs are those of a difference of densities. They only choose among alignments that the phases allow.
// `step` is the relative difference of the two temperatures.
template <class Item>
std::vector<Step> steps_from(const std::array<std::span<const Item>, 2>& rest,
                             const std::array<bool, 2>& may_leave, double step) {
  // A dome that is this wide in beta mu has its top about as far off as the temperature itself.
  constexpr double kWidthOfDome = 50;
  constexpr double kCostOfGap = 0.05;
  constexpr double kCostOfJunction = 0.5;
  constexpr double kCostOfUnclear = 4;
  const auto has = [&](int side, int lines) {
    return count(rest[side]) >= lines && rest[side][0].transition && rest[side][lines - 1].transition;
  };
  const auto apart = [](const Item& low, const Item& high, const Item& other) {
    return std::abs(low.densities[0] - other.densities[0]) + std::abs(high.densities[1] - other.densities[1]);
  };
  std::vector<Step> steps;
  if (has(0, 1) && has(1, 1) && rest[0][0].phases == rest[1][0].phases)
    steps.push_back({{1, 1}, {}, apart(rest[0][0], rest[0][0], rest[1][0])});
  for (const int side : {0, 1}) {
    const auto add = [&](int own, int other, std::optional<JunctionKind> kind, double cost) {
      steps.push_back({side == 0 ? std::array{own, other} : std::array{other, own}, kind, cost});
    };
    const std::span<const Item> own = rest[side];
    const std::span<const Item> other = rest[1 - side];
    if (own.empty()) continue;
    if (!own[0].transition) {
      add(1, 0, {}, 0);
      continue;
    }
    if (!other.empty() && !other[0].transition)
      add(1, 0, {}, kCostOfGap + distance_between(own[0].densities, other[0].densities));
    const auto second = std::ranges::find(own.subspan(1), false, &Item::is_bridged);
    const int both = static_cast<int>(second - own.begin()) + 1;
    if (has(side, both) && own[0].phases[1] == second->phases[0]) {
      if (own[0].phases == std::array{second->phases[1], second->phases[1]}) {
        if (close_as_dome(own[0], *second, side == 0 ? step / (1 - step) : -step))
          add(both, 0, JunctionKind::kDome, kCostOfJunction);
      } else if (own[0].phases[0] == second->phases[1]) {
        add(both, 0, JunctionKind::kDome,
            kCostOfJunction + std::abs(second->densities[1] - own[0].densities[0]) +
                std::pow((second->beta_mu - own[0].beta_mu) / kWidthOfDome, 2) / step);
      }
      if (has(1 - side, 1) && other[0].phases == std::array{own[0].phases[0], second->phases[1]})
        add(both, 1, JunctionKind::kWedge, kCostOfJunction + apart(own[0], *second, other[0]));
    }
    if (own[0].phases[0] == own[0].phases[1])
      add(1, 0, JunctionKind::kCritical,
          kCostOfJunction + apart(own[0], own[0], {{}, {}, {own[0].densities[0], own[0].densities[0]}}) / 4);
    if (may_leave[0] || (may_leave[1] && other.empty())) add(1, 0, JunctionKind::kEdge, 2 * kCostOfJunction);
    add(1, 0, JunctionKind::kUnclear, kCostOfUnclear);
  }
  return steps;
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

// From this isotherm on, the first that has no gap at these densities. It may lie past the end.
int Joining::nearest_clear(int isotherm, int direction, const std::array<double, 2>& densities) const {
  constexpr double kMargin = 0.01;
  const auto overlaps = [&](const Gap& gap) {
    return distance_between(densities_of(gap), densities) < kMargin;
  };
  while (isotherm >= 0 && isotherm < count(isotherms) &&
         std::ranges::any_of(isotherms[isotherm].gaps, overlaps))
    isotherm += direction;
  return isotherm;
}

std::vector<Joining::Item> Joining::items_of(int isotherm, double widest_bridge) {
  const Isotherm& own = isotherms[isotherm];
  std::multimap<double, Item> items;
  double last = -kHard;  // Transitions keep their order, even where their errors overlap.
  for (int n = 0; const Transition& one : own.transitions) {
    last = std::max(last, one.beta_mu.mean);
    items.emplace(last, Item{TransitionIndex{isotherm, n++},
                             one.phases(),
                             {one.sides[0].total_density.mean, one.sides[1].total_density.mean},
                             false,
                             last,
                             {own.beta * one.sides[0].energy.mean, own.beta * one.sides[1].energy.mean}});
  }
  for (const Gap& gap : own.gaps) {
    Item item{{}, {}, densities_of(gap)};
    const int hotter = nearest_clear(isotherm, -1, item.densities);
    const int colder = nearest_clear(isotherm, 1, item.densities);
    item.is_bridged = gap.doubt != Doubt::kLost && hotter >= 0 && colder < count(isotherms) &&
                      isotherms[colder].beta <= widest_bridge * isotherms[hotter].beta;
    if (item.is_bridged)
      ++bridged_gaps;
    else
      open.push_back({isotherm, gap});
    items.emplace((gap.beta_mu[0] + gap.beta_mu[1]) / 2, item);
  }
  std::vector<Item> sorted;
  for (const auto& [beta_mu, item] : items) sorted.push_back(item);
  return sorted;
}

// The front has the last point of every line so far. It is aligned with the next isotherm at the least cost,
// as two sequences are by Needleman and Wunsch (J. Mol. Biol. 48, 443 (1970)).
std::vector<Joining::Item> Joining::advance(const std::vector<Item>& front, const std::vector<Item>& items,
                                            int isotherm) {
  std::array<bool, 2> ends_differ{};
  const std::vector<StableState>& before =
      isotherms[std::max(0, nearest_clear(isotherm - 1, -1, {kHard, kHard}))].states;
  if (const std::vector<StableState>& now = isotherms[isotherm].states; !before.empty() && !now.empty())
    ends_differ = {before.front().state.phase != now.front().state.phase,
                   before.back().state.phase != now.back().state.phase};
  std::vector best(front.size() + 1, std::vector<Step>(items.size() + 1));
  best.back().back().cost = 0;
  for (int i = count(front); i >= 0; --i) {
    for (int j = count(items); j >= 0; --j) {
      const std::array rest{std::span(front).subspan(i), std::span(items).subspan(j)};
      for (Step step : steps_from<Item>(rest, {ends_differ[0] && i * j == 0 && i + j < 2, ends_differ[1]},
                                        1 - isotherms[isotherm - 1].beta / isotherms[isotherm].beta)) {
        step.cost += best[i + step.taken[0]][j + step.taken[1]].cost;
        if (step.cost < best[i][j].cost) best[i][j] = step;
      }
    }
  }
  std::vector<Item> next;
  for (int i = 0, j = 0; i < count(front) || j < count(items);) {
    const Step& step = best[i][j];
    const std::array taken{std::span(front).subspan(i, step.taken[0]),
                           std::span(items).subspan(j, step.taken[1])};
    if (step.junction) {
      const int side = step.taken[1] > step.taken[0] ? 1 : 0;
      Junction& junction = junctions.emplace_back(Junction{*step.junction});
      for (const Item& item : taken[side]) {
        if (item.transition) junction.closing.push_back(*item.transition);
      }
      for (const Item& item : taken[1 - side]) junction.leaving.push_back(item.transition.value());
      junction.far_isotherm =
          side == 0 ? isotherm
          : !junction.leaving.empty()
              ? junction.leaving[0].isotherm
              : std::max(0, nearest_clear(isotherm - 1, -1,
                                          {taken[1].front().densities[0], taken[1].back().densities[1]}));
    } else if (step.taken[0] + step.taken[1] == 2) {
      links_[1][taken[0][0].transition.value()] = taken[1][0].transition.value();
      links_[0][taken[1][0].transition.value()] = taken[0][0].transition.value();
    } else if (step.taken[0] == 1 && taken[0][0].transition && items[j].is_bridged) {
      next.push_back(taken[0][0]);
    }
    std::ranges::copy_if(taken[1], std::back_inserter(next),
                         [](const Item& item) { return !item.is_bridged; });
    i += step.taken[0];
    j += step.taken[1];
  }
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
