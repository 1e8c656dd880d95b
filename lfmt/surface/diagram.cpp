#include "lfmt/surface/diagram.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <functional>
#include <numeric>
#include <utility>

#include "lfmt/surface/junction.hpp"

namespace lfmt::surface {
namespace {

// A region is named after its most ordered state.
void name_regions(const Joining& joining, std::vector<Isotherm>& isotherms) {
  std::vector<int> first{0};
  std::vector<State*> sides;
  for (Isotherm& isotherm : isotherms) {
    for (Transition& one : isotherm.transitions)
      sides.insert(sides.end(), {&one.sides.front(), &one.sides.back()});
    first.push_back(count(sides));
  }
  const auto number = [&](const TransitionIndex& at, int side) {
    return first[at.isotherm] + 2 * at.number + side;
  };
  boost::disjoint_sets_with_storage<> regions(sides.size());
  const auto join = [&](int a, int b) {
    if (sides[a]->phase == sides[b]->phase) regions.union_set(a, b);
  };
  for (int n = 0; n < count(isotherms); ++n) {
    const std::vector<Transition>& all = isotherms[n].transitions;
    for (TransitionIndex at{n, 0}; at.number < count(all); ++at.number) {
      if (at.number > 0 &&
          !isotherms[n].has_gap_between(all[at.number - 1].beta_mu.mean, all[at.number].beta_mu.mean))
        join(number(at, 0) - 1, number(at, 0));
      for (const int side : {0, 1}) {
        if (const auto next = joining.next(at, 1)) join(number(at, side), number(*next, side));
      }
    }
  }
  for (const Junction& junction : joining.junctions) {
    if (junction.kind != JunctionKind::kWedge) continue;
    join(number(junction.closing[0], 0), number(junction.leaving[0], 0));
    join(number(junction.closing[1], 1), number(junction.leaving[0], 1));
  }
  std::vector<const State*> best(sides.size());
  for (int n = 0; n < count(sides); ++n) {
    const State*& known = best[regions.find_set(n)];
    if (known == nullptr || sides[n]->order >= known->order) known = sides[n];
  }
  for (int n = 0; n < count(sides); ++n) sides[n]->own_start = best[regions.find_set(n)]->own_start;
  for (Isotherm& isotherm : isotherms) name_states_after_transitions(isotherm);
}

// On a line of a marginal class, one decay that has been followed far enough vouches for those that agree
// with it as far as they go. Until there is one, it is asked for.
void share_continuity(Diagram& diagram, double widest_bridge) {
  const Joining joining(diagram.isotherms, widest_bridge);
  for (int n = 0; n < count(diagram.isotherms); ++n) {
    for (TransitionIndex first{n, 0}; first.number < count(diagram.isotherms[n].transitions);
         ++first.number) {
      if (joining.next(first, -1)) continue;
      std::vector<Transition*> short_ones;
      bool is_continuous = false;
      for (std::optional at = first; at; at = joining.next(*at, 1)) {
        Transition& own = diagram.isotherms[at->isotherm].transitions[at->number];
        is_continuous = is_continuous || own.kind == TransitionKind::kContinuous;
        if (own.lacks_doublings) short_ones.push_back(&own);
      }
      if (!is_continuous && !short_ones.empty())
        diagram.foci.push_back(
            {short_ones.back()->beta, short_ones.back()->beta_mu.mean, kGainOfDecision / 5});
      for (Transition* own : short_ones) {
        if (is_continuous && !std::exchange(own->kind, TransitionKind::kContinuous))
          own->evidence += ", but elsewhere on its line it was followed further";
      }
    }
  }
}

class DiagramSteps {
 public:
  DiagramSteps(const Joining& joining, int dimension, const Goals& goals, const Thresholds& thresholds,
               Diagram& result)
      : joining_(joining), dimension_(dimension), goals_(goals), thresholds_(thresholds), result_(result) {}

  void run() {
    for (const Junction& junction : joining_.junctions) add_junction(junction);
    for (int n = 0; n < count(joining_.isotherms); ++n) {
      for (TransitionIndex at{n, 0}; at.number < count(joining_.isotherms[n].transitions); ++at.number) {
        if (!joining_.next(at, -1)) add_lines_from(at);
      }
    }
    for (const auto& [isotherm, gap] : joining_.open) add_gap(isotherm, gap);
    std::ranges::sort(result_.points, {}, [](const SpecialPoint& point) { return point.beta.mean; });
  }

 private:
  [[nodiscard]] double beta_of(int isotherm) const { return joining_.isotherms[isotherm].beta; }

  // Asks for an isotherm. Its range of beta mu holds some points of other isotherms, each moved to it at its
  // own mu, and reaches half way to the other transitions of those.
  void want(double beta, double gain, const std::vector<std::pair<int, Uncertain>>& points) {
    constexpr double kMargin = 1.5;  // In beta mu.
    constexpr double kLeastMargin = 0.4;
    constexpr double kFarthest =
        1.35;  // Past this ratio of temperatures, it is not known where a line has gone.
    std::array range{kInfinity, -kInfinity};
    double nearest = kInfinity;
    for (const auto& [isotherm, beta_mu] : points) {
      const double at = Point{beta_of(isotherm), beta_mu.mean}.moved_to(beta);
      range = {std::min(range[0], at - beta_mu.error), std::max(range[1], at + beta_mu.error)};
      nearest = std::min(nearest, std::max(beta / beta_of(isotherm), beta_of(isotherm) / beta));
    }
    std::array margins{kMargin + (range[1] - range[0]) / 8, kMargin + (range[1] - range[0]) / 8};
    for (const auto& [isotherm, beta_mu] : points) {
      for (const Transition& other : joining_.isotherms[isotherm].transitions) {
        const double at = other.point().moved_to(beta);
        const int side = at > range[1] ? 1 : 0;
        if (at < range[0] || at > range[1])
          margins[side] = std::clamp(std::abs(at - range[side]) / 2, kLeastMargin, margins[side]);
      }
    }
    result_.wanted.push_back({beta, gain});
    if (nearest < kFarthest) result_.wanted.back().range = {range[0] - margins[0], range[1] + margins[1]};
  }

  [[nodiscard]] std::optional<TransitionKind> kind_towards(TransitionIndex from, int direction) const {
    std::optional at = from;
    while (at && !joining_[*at].kind) at = joining_.next(*at, direction);
    return at ? joining_[*at].kind : std::nullopt;
  }

  // A point of open order between two of one kind has that kind.
  [[nodiscard]] std::optional<TransitionKind> kind_of(const TransitionIndex& at) const {
    return kind_towards(at, -1) == kind_towards(at, 1) ? kind_towards(at, 1) : std::nullopt;
  }

  // Where the order is not known, that of the same line farther off counts, or else what its symmetry allows.
  [[nodiscard]] std::optional<PointKind> point_kind_of(const Junction& junction) const {
    const int away = junction.closing[0].isotherm > junction.far_isotherm ? 1 : -1;
    int continuous = 0;
    for (const auto& [all, direction] : {std::pair(&junction.closing, away), {&junction.leaving, -away}}) {
      for (const TransitionIndex& at : *all) {
        const std::optional<TransitionKind> kind = kind_towards(at, direction);
        const std::optional<Ordering>& ordering = joining_[at].ordering;
        continuous +=
            (kind ? kind == TransitionKind::kContinuous : ordering && ordering->may_be_continuous(dimension_))
                ? 1
                : 0;
      }
    }
    if (junction.kind == JunctionKind::kDome)
      return continuous > 0 ? std::nullopt : std::optional(PointKind::kCongruent);
    if (junction.kind == JunctionKind::kWedge)
      return continuous == 0   ? PointKind::kTriple
             : continuous == 1 ? PointKind::kCriticalEnd
                               : PointKind::kMulticritical;
    return junction.kind == JunctionKind::kCritical ? PointKind::kCritical : PointKind::kTricritical;
  }

  void add_junction(const Junction& junction) {
    constexpr double kWeightOfPoint = 4;  // Beside one point of a line.
    constexpr double kGoalOfEdge = 0.1;   // A line that leaves the range of mu runs nearly along an isotherm.
    const Transition& first = joining_[junction.closing.front()];
    // The phase that closes may hide in a bracket of the line that goes on, so the next isotherm bounds it.
    const bool is_in_bracket =
        junction.kind == JunctionKind::kWedge && joining_[junction.leaving[0]].is_bracket;
    const int towards = junction.closing[0].isotherm > junction.far_isotherm ? -1 : 1;
    const int far = is_in_bracket ? joining_.next_covering(junction.far_isotherm, towards, first.point())
                                  : junction.far_isotherm;
    const auto [hot, cold] = std::minmax({first.beta, beta_of(far)});
    // A line may pass over an undecided isotherm, but how lines meet there is not known.
    const bool is_hidden =
        junction.closing.size() == 2 &&
        (far - joining_.next_covering(junction.closing[0].isotherm, towards, first.point())) * towards > 0 &&
        cold > thresholds_.widest_junction * hot;
    auto [point, foci, wanted, is_beyond, is_extrapolated] =
        location_of(joining_, junction, dimension_, thresholds_);
    if (is_in_bracket) point.beta.error = std::max(point.beta.error, (cold - hot) / 2);
    if (is_beyond) result_.refuted.push_back(beta_of(junction.far_isotherm));
    // They rise with mu, whatever the noise has made of them.
    std::ranges::sort(point.densities, {}, &Uncertain::mean);
    // In a marginal class the jump fades faster than any power, so its end is never sharp.
    const double error = point.beta.error / point.beta.mean;
    const double gain =
        junction.kind == JunctionKind::kUnclear || is_hidden ? kGainOfDecision / 4
        : junction.kind == JunctionKind::kEdge               ? (error > kGoalOfEdge ? 1 : 0)
        : junction.kind == JunctionKind::kOrder && first.ordering && first.ordering->is_marginal()
            ? 1
            : goals_.gain(error, goals_.beta_mu);
    double share_of_foci = 0;
    for (const Focus& focus : foci) {
      result_.foci.push_back({focus.beta, focus.beta_mu, kWeightOfPoint * gain * focus.gain_of_location,
                              kWeightOfPoint * gain * focus.gain_of_jump,
                              std::max(1.0, gain) * focus.gain_of_phase, focus.expected});
      share_of_foci += std::max(focus.gain_of_location, focus.gain_of_jump) / count(junction.closing);
    }
    for (const double beta : wanted) {
      std::vector<std::pair<int, Uncertain>> points;
      for (const auto* lines : {&junction.closing, &junction.leaving}) {
        for (const TransitionIndex& at : *lines) {
          points.emplace_back(at.isotherm, joining_[at].beta_mu);
          const std::optional<TransitionIndex> before = joining_.next(at, -towards);
          if (before && (beta - first.beta) * towards < 0)
            points.emplace_back(before->isotherm, joining_[*before].beta_mu);
        }
      }
      want(beta, gain * std::max(1.0, gain / 2) * std::max(0.3, 1 - share_of_foci), points);
      // It is not known where such a line goes, so the whole isotherm is needed.
      if (junction.kind == JunctionKind::kEdge) result_.wanted.back().range = WantedIsotherm().range;
    }
    if (junction.kind == JunctionKind::kUnclear || is_hidden) {
      const double reach = thresholds_.unsettled_width + first.beta_mu.error;
      result_.undecided.push_back({{hot, cold},
                                   {{first.beta_mu.mean - reach, first.beta_mu.mean + reach},
                                    Doubt::kNotJoined,
                                    {first.sides[0].total_density.mean, first.sides[1].total_density.mean}},
                                   first.beta});
    }
    if (junction.kind == JunctionKind::kUnclear || junction.kind == JunctionKind::kEdge) return;
    const auto end_with = [&, &at = point](int low, int high) {
      return LinePoint{at.beta, at.beta_mu, at.pressure, {at.densities[low], at.densities[high]}};
    };
    if (junction.kind == JunctionKind::kOrder) {
      point.densities.assign(2, 0.5 * (point.densities[0] + point.densities[1]));
      changes_[towards > 0 ? junction.closing[0] : junction.leaving[0]] = end_with(0, 1);
    } else {
      for (int n = 0; n < count(junction.closing); ++n)
        ends_[{junction.closing[n], towards}] = end_with(n, n + 1);
      for (const TransitionIndex& at : junction.leaving) ends_[{at, -towards}] = end_with(0, 2);
    }
    point.kind = point_kind_of(junction);
    point.phases = {first.sides[0].own_start, first.sides[1].own_start};
    if (junction.kind == JunctionKind::kWedge)
      point.phases.push_back(joining_[junction.closing[1]].sides[1].own_start);
    point.densities.resize(point.phases.size());
    // Other phases may hide in an open gap, so the lines meet there, but no point is claimed.
    const auto is_bracket = [&](const TransitionIndex& at) { return joining_.open_brackets.contains(at); };
    if (junction.kind == JunctionKind::kDome || (std::ranges::none_of(junction.closing, is_bracket) &&
                                                 std::ranges::none_of(junction.leaving, is_bracket)))
      result_.points.push_back(point);
  }

  // The bracket of a bridged gap has only served to join the line, which passes over it.
  [[nodiscard]] std::optional<TransitionIndex> first_drawn_from(std::optional<TransitionIndex> at) const {
    while (at && joining_[*at].is_bracket && !joining_.open_brackets.contains(*at))
      at = joining_.next(*at, 1);
    return at;
  }

  // One line for each order that it has on its way.
  void add_lines_from(const TransitionIndex& first) {
    const std::array phases{joining_[first].sides[0].own_start, joining_[first].sides[1].own_start};
    std::vector<Line> parts{{kind_of(first_drawn_from(first).value_or(first)), phases}};
    const auto add = [&](const LinePoint& point, std::optional<TransitionKind> kind) {
      std::vector<LinePoint>& points = parts.back().points;
      // The end of a line may have been placed a little past an isotherm that missed it.
      if (!points.empty() && point.beta.mean <= points.back().beta.mean && point.beta.error == 0) return;
      while (!points.empty() && point.beta.mean <= points.back().beta.mean) points.pop_back();
      points.push_back(point);
      if (kind != parts.back().kind) parts.push_back({kind, phases, {point}});
    };
    if (const auto end = ends_.find({first, -1}); end != ends_.end()) add(end->second, parts.back().kind);
    std::vector<std::pair<int, LinePoint>> measured;
    std::optional<std::pair<LinePoint, std::optional<TransitionKind>>> change;
    for (std::optional at = first; at; at = joining_.next(*at, 1)) {
      const Transition& own = joining_[*at];
      const LinePoint point{{own.beta},
                            own.beta_mu,
                            own.sides[0].pressure.mean,
                            {own.sides[0].total_density, own.sides[1].total_density}};
      measured.emplace_back(at->isotherm, point);
      if (change && (change->first.beta.mean < own.beta || own.kind))
        add(change->first, std::exchange(change, {})->second);
      const std::optional<TransitionIndex> next = joining_.next(*at, 1);
      // Between the isotherms of a tricritical point, a line keeps the order of its side.
      const bool is_near_change = !kind_of(*at) && kind_towards(*at, -1) && kind_towards(*at, 1);
      const bool turns_open = first_drawn_from(next) && own.kind && !kind_towards(next.value(), 1);
      if (first_drawn_from(at) == at)
        add(point, turns_open ? std::nullopt : is_near_change ? parts.back().kind : kind_of(*at));
      if (const auto found = changes_.find(*at); found != changes_.end())
        change.emplace(found->second, kind_towards(next.value(), 1));
      if (const auto end = ends_.find({*at, 1}); end != ends_.end()) add(end->second, parts.back().kind);
    }
    for (Line& part : parts) {
      if (part.points.size() > 1 || (parts.size() == 1 && !joining_[first].is_bracket))
        result_.lines.push_back(std::move(part));
    }
    ask_where_it_bends(measured);
  }

  // A chord is off by a quarter of what a point departs from the chord of its neighbours.
  void ask_where_it_bends(const std::vector<std::pair<int, LinePoint>>& points) {
    constexpr double kGoalOfDensity = 0.004;
    constexpr double kGoalOfBetaMu = 0.04;
    constexpr double kLeastStep = 0.02;  // Relative to beta.
    for (int n = 1; n + 1 < count(points); ++n) {
      const auto& [before, own, after] =
          std::tie(points[n - 1].second, points[n].second, points[n + 1].second);
      const double share = (own.beta.mean - before.beta.mean) / (after.beta.mean - before.beta.mean);
      const auto bend = [&](const Uncertain& a, const Uncertain& b, const Uncertain& c) {
        const Uncertain off = b - ((1 - share) * a + share * c);
        return std::max(0.0, std::abs(off.mean) - 2 * off.error) / 4;
      };
      const double ratio =
          std::max({bend(before.beta_mu, own.beta_mu, after.beta_mu) / kGoalOfBetaMu,
                    bend(before.densities[0], own.densities[0], after.densities[0]) / kGoalOfDensity,
                    bend(before.densities[1], own.densities[1], after.densities[1]) / kGoalOfDensity});
      const auto& [isotherm, other] = points[share > 0.5 ? n - 1 : n + 1];
      if (std::abs(other.beta.mean - own.beta.mean) > kLeastStep * own.beta.mean)
        want(std::midpoint(other.beta.mean, own.beta.mean), std::min(ratio * ratio, 3.0),
             {{isotherm, other.beta_mu}, {points[n].first, own.beta_mu}});
    }
  }

  // It may reach half way to the next isotherm on either side.
  void add_gap(int isotherm, const Gap& gap) {
    const double beta = beta_of(isotherm);
    const Uncertain span{std::midpoint(gap.beta_mu[0], gap.beta_mu[1]),
                         (gap.beta_mu[1] - gap.beta_mu[0]) / 2};
    const std::array others{beta_of(joining_.next_covering(isotherm, -1, {beta, span.mean})),
                            beta_of(joining_.next_covering(isotherm, 1, {beta, span.mean}))};
    result_.undecided.push_back(
        {{std::midpoint(others[0], beta), std::midpoint(beta, others[1])}, gap, beta});
    for (const double other : others) {
      constexpr double kLeastStep = 0.12;  // Relative to beta.
      if (gap.doubt != Doubt::kUnmeasured && std::abs(other - beta) > kLeastStep * beta)
        want(std::midpoint(beta, other), 1, {{isotherm, span}});
    }
  }

  const Joining& joining_;
  int dimension_;
  const Goals& goals_;
  const Thresholds& thresholds_;
  Diagram& result_;
  std::map<std::pair<TransitionIndex, int>, LinePoint> ends_;  // By the direction in which they lie.
  std::map<TransitionIndex, LinePoint> changes_;               // Of order, by the hotter transition.
};

}  // namespace

Diagram diagram_of(std::vector<Isotherm> isotherms, int dimension, const Goals& goals,
                   const Thresholds& thresholds) {
  Diagram diagram{std::move(isotherms)};
  for (Isotherm& isotherm : diagram.isotherms) {
    for (const Transition& bracket : isotherm.brackets)
      isotherm.transitions.insert(std::ranges::find_if(isotherm.transitions,
                                                       [&](const Transition& any) {
                                                         return any.beta_mu.mean > bracket.beta_mu.mean;
                                                       }),
                                  bracket);
  }
  share_continuity(diagram, thresholds.widest_bridge);
  const Joining joining(diagram.isotherms, thresholds.widest_bridge);
  name_regions(joining, diagram.isotherms);
  DiagramSteps(joining, dimension, goals, thresholds, diagram).run();
  diagram.bridged_gaps = joining.bridged_gaps;
  for (Isotherm& isotherm : diagram.isotherms)
    std::erase_if(isotherm.transitions, std::mem_fn(&Transition::is_bracket));
  return diagram;
}

}  // namespace lfmt::surface
