#include "mc/trace/true_diagram.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "lfmt/text/number.hpp"
#include "mc/trace/events.hpp"
#include "mc/trace/focus.hpp"

namespace lfmt::mc::internal {
namespace {

// A point needs three or four, and a tangle as many again to come apart.
constexpr int kMostRounds = 9;
// Relative to beta. A cut that is not settled is put down to a special point that is this near.
constexpr double kReachOfPoint = 0.03;
// Relative to beta. Two requests that are closer are served by one cut.
constexpr double kSameBeta = 5e-4;

bool has_doubt(const Cut& cut, Doubt doubt) {
  return std::ranges::count(cut.open, doubt, &OpenRange::doubt) > 0;
}

class DiagramTracer {
 public:
  explicit DiagramTracer(Laboratory& laboratory)
      : laboratory_(laboratory), book_(laboratory.book()), crystal_(book_.crystal()) {}

  void measure(const std::vector<CutRequest>& first) {
    cuts_ = laboratory_.cuts("isotherms", first);
    const auto is_late = [](const Cut& cut) { return has_doubt(cut, Doubt::kOutOfTime); };
    for (int round = 1; round <= kMostRounds && std::ranges::none_of(cuts_, is_late); ++round) {
      const Stack all = stack_of([](const Cut& /*cut*/) { return true; });
      std::vector<Focus> foci;
      std::vector<CutRequest> requests;
      // The hottest come first, since they are the easiest, and hold the tops of the phases.
      for (const double beta : wanted()) {
        const Focus focus =
            std::ranges::count(misfits_, beta) > 0 ? Focus{beta} : focus_at(all, beta, laboratory_.axis());
        if (!laboratory_.can_afford(count(requests) + count(focus.windows))) break;
        for (const auto& window : foci.emplace_back(focus).windows)
          requests.push_back({beta, window, hints_at(beta)});
      }
      if (requests.empty()) return;
      const std::vector<Cut> parts =
          laboratory_.cuts(fmt::format("isotherms near special points, round {}", round), requests);
      for (std::span left(parts); const Focus& focus : foci) {
        add_cut(focus, left.first(focus.windows.size()));
        left = left.subspan(focus.windows.size());
      }
      std::ranges::sort(cuts_, {}, &Cut::beta);
    }
  }

  TrueDiagram result() {
    const Stack stack = kept();
    std::vector<EventPlace> places;
    for (const Event& event : stack.events()) places.push_back(place_of(crystal_, stack, event, {}));
    sharpen(stack, places);
    TrueDiagram diagram;
    for (int n = 0; n < count(places); ++n) add_point(stack, stack.events()[n], places[n], diagram);
    for (const std::vector<Knot>& line : stack.lines()) add_line(stack, line, places, diagram);
    for (int n = 0; n < count(stack.cuts()); ++n) {
      Cut& cut = diagram.cuts.emplace_back(*stack.cuts()[n]);
      for (const OpenRange& open : cut.open)
        diagram.open.push_back(
            {{stack.beta(std::max(0, n - 1)), stack.beta(std::min(count(stack.cuts()) - 1, n + 1))},
             open,
             cut.beta,
             cut.densities_about(open)});
      std::erase_if(cut.borders, [](const Border& border) { return border.is_carried; });
    }
    return diagram;
  }

 private:
  void add_cut(const Focus& focus, std::span<const Cut> parts) {
    std::optional<Cut> cut = joined(focus, parts, laboratory_.whole_range(focus.beta));
    // One that was to sharpen a point, and could not be finished, leaves that point its wider error.
    if (std::ranges::any_of(parts, [](const Cut& part) { return has_doubt(part, Doubt::kOutOfWork); })) {
      too_costly_.push_back(focus.beta);
    } else if (cut) {
      cuts_.push_back(std::move(*cut));
    } else {
      misfits_.push_back(focus.beta);
    }
  }

  // A cut that is not settled only because a special point is near adds nothing to that point's error.
  [[nodiscard]] bool is_beside_a_point(const Cut& cut, const Stack& settled) const {
    return std::ranges::all_of(cut.open, [&](const OpenRange& open) {
      return open.doubt != Doubt::kOutOfTime &&
             std::ranges::any_of(settled.events(), [&](const Event& event) {
               const EventPlace place = place_of(crystal_, settled, event, {});
               const double reach =
                   1 + 3 * place.beta_mu.error + std::abs(place.beta_mu.mean) * kReachOfPoint;
               const bool is_between =
                   (cut.beta - settled.beta(event.before_cut)) * (cut.beta - settled.beta(event.after_cut)) <
                   0;
               const bool is_near = std::abs(cut.beta - place.beta.mean) <
                                    kReachOfPoint * cut.beta + (is_between ? place.beta.error : 0);
               if (event.kind == EventKind::kEdge)
                 return is_between && (open.beta_mu[0] == cut.range[0] || open.beta_mu[1] == cut.range[1]);
               return event.kind != EventKind::kTangle && is_near &&
                      place.beta.error < 2 * kReachOfPoint * cut.beta &&
                      open.beta_mu[0] < place.beta_mu.mean + reach &&
                      open.beta_mu[1] > place.beta_mu.mean - reach;
             });
    });
  }

  [[nodiscard]] Stack stack_of(const std::function<bool(const Cut&)>& keeps) const {
    std::vector<const Cut*> some;
    for (const Cut& cut : cuts_) {
      if (keeps(cut)) some.push_back(&cut);
    }
    return Stack(some);
  }
  [[nodiscard]] Stack settled() const {
    return stack_of([](const Cut& cut) { return cut.open.empty(); });
  }
  [[nodiscard]] Stack kept() const {
    const Stack all = settled();
    return stack_of([&](const Cut& cut) { return cut.open.empty() || !is_beside_a_point(cut, all); });
  }

  [[nodiscard]] std::set<double> wanted() const {
    std::vector<double> failed = too_costly_;
    for (const Cut& cut : cuts_) {
      if (!cut.open.empty()) failed.push_back(cut.beta);
    }
    std::set<double> betas;
    const auto add = [&](double exact) {
      // Few digits, so that the last bits of an error do not choose the cut.
      const double beta = parse_number(fmt::format("{:.5g}", exact)).value();
      const auto is_same = [&](double other) { return std::abs(other - beta) < kSameBeta * beta; };
      if (std::ranges::none_of(cuts_, is_same, &Cut::beta) && std::ranges::none_of(too_costly_, is_same) &&
          std::ranges::none_of(betas, is_same))
        betas.insert(beta);
    };
    const auto add_from = [&](const Stack& stack, const std::vector<double>& limits) {
      for (const Event& event : stack.events())
        std::ranges::for_each(place_of(crystal_, stack, event, limits).wanted, add);
    };
    // An unsettled cut hides only the events beside its open ranges, and those may lie just past it.
    add_from(settled(), failed);
    if (failed.empty()) return betas;
    const Stack all = kept();
    add_from(all, failed);
    // The tops of the phases may be hidden above the hottest of those.
    const auto open = std::ranges::find_if(all.cuts(), [](const Cut* cut) { return !cut->open.empty(); });
    if (open != all.cuts().begin() && open != all.cuts().end() && (*open)->beta < kHard) {
      const std::array ends{open[-1]->beta, (*open)->beta};
      const auto is_between = [&](double other) { return other > ends[0] && other < ends[1]; };
      if (ends[1] - ends[0] > kReachOfPoint * ends[1] && std::ranges::none_of(betas, is_between))
        add(std::midpoint(ends[0], ends[1]));
    }
    return betas;
  }

  // The middle of each phase on the cuts to either side, as it moves with its lines.
  [[nodiscard]] std::vector<Hint> hints_at(double beta) const {
    std::vector<Hint> hints;
    const Stack stack = settled();
    const int colder =
        static_cast<int>(std::ranges::upper_bound(stack.cuts(), beta, {}, &Cut::beta) - stack.cuts().begin());
    for (int cut = std::max(0, colder - 1); cut <= std::min(colder, count(stack.cuts()) - 1); ++cut) {
      const auto moved = [&](int border) {
        const Knot knot{cut, border};
        const int towards = cut < colder ? 1 : -1;
        const std::optional<Knot> other =
            stack.next(knot, towards) ? stack.next(knot, towards) : stack.next(knot, -towards);
        if (!other) return stack[knot].at.mean * (stack.beta(cut) > 0 ? beta / stack.beta(cut) : 1);
        return std::lerp(stack[knot].at.mean, stack[*other].at.mean,
                         (beta - stack.beta(cut)) / (stack.beta(other->cut) - stack.beta(cut)));
      };
      for (int border = 1; border < count(stack.cuts()[cut]->borders); ++border)
        hints.push_back(
            {stack[{cut, border}].sides[0].arrangement, std::midpoint(moved(border - 1), moved(border))});
    }
    return hints;
  }

  // A point on the axis between particles and holes is found directly along it, and so is the place where a
  // line leaves the range of mu, along that edge.
  void sharpen(const Stack& stack, std::vector<EventPlace>& places) {
    std::vector<OnsetRequest> requests;
    std::vector<int> owners;
    for (int n = 0; n < count(places); ++n) {
      const Event& event = stack.events()[n];
      const Border& first = stack[event.before.front()];
      const std::optional<double>& axis = laboratory_.axis();
      const bool is_on_axis = axis && std::abs(first.at.mean + stack[event.before.back()].at.mean -
                                               2 * stack.beta(event.before_cut) * *axis) < 1e-6;
      const std::optional<TruePointKind> kind = point_kind_of(stack, event);
      const std::array<double, 2> start{stack.beta(event.after_cut), stack.beta(event.before_cut)};
      const bool is_placed = places[n].beta.error < kPlacedEvent * places[n].beta.mean &&
                             laboratory_.method() == CheckMethod::kMonteCarlo;
      if (is_on_axis && !is_placed && (kind == TruePointKind::kTop || kind == TruePointKind::kCritical) &&
          start[0] < start[1]) {
        const double reach = std::max(4 * places[n].beta.error, 0.02 * places[n].beta.mean);
        requests.push_back({{first.sides[0].arrangement, first.sides[1].arrangement},
                            {{0, 0}, {1, *axis}},
                            {places[n].beta.mean - reach, places[n].beta.mean + reach}});
      } else if (event.kind == EventKind::kEdge && first.kind == TransitionKind::kContinuous &&
                 start[0] < start[1]) {
        const int side =
            first.sides[1].arrangement.domains(crystal_) > first.sides[0].arrangement.domains(crystal_) ? 1
                                                                                                        : 0;
        const double edge = laboratory_.whole_range(0)[side];
        requests.push_back({{first.sides[1 - side].arrangement, first.sides[side].arrangement},
                            {{0, edge}, {1, laboratory_.whole_range(1)[side] - edge}},
                            {start[0] - (start[1] - start[0]), start[1]}});
      } else {
        continue;
      }
      owners.push_back(n);
    }
    const std::vector<std::optional<Border>> onsets = laboratory_.onsets(requests);
    for (int n = 0; n < count(onsets); ++n) {
      EventPlace& place = places[owners[n]];
      const bool is_edge = stack.events()[owners[n]].kind == EventKind::kEdge;
      if (is_edge) place.beta.mean = NAN;
      if (!onsets[n] || !(is_edge || onsets[n]->at.error < place.beta.error)) continue;
      place.beta = onsets[n]->at;
      const double beta_mu = requests[n].route.at(place.beta.mean).beta_mu;
      place.beta_mu.error = std::abs(requests[n].route.direction.beta_mu) * place.beta.error;
      if (is_edge) {
        place.beta_p += (beta_mu - place.beta_mu.mean) * onsets[n]->sides[0].total_density.mean;
        place.densities.assign(2, onsets[n]->sides[0].total_density);
      }
      place.beta_mu.mean = beta_mu;
    }
    for (int n = 0; n < count(places); ++n) {
      if (stack.events()[n].kind == EventKind::kEdge && std::ranges::count(owners, n) == 0)
        places[n].beta.mean = NAN;
    }
  }

  void add_point(const Stack& stack, const Event& event, const EventPlace& place,
                 TrueDiagram& diagram) const {
    if (event.kind == EventKind::kTangle) {
      OpenRegion region{{stack.beta(std::min(event.before_cut, event.after_cut)),
                         stack.beta(std::max(event.before_cut, event.after_cut))},
                        {{kHard, -kHard}, Doubt::kNotJoined}};
      for (const auto* knots : {&event.before, &event.after}) {
        for (const Knot& knot : *knots)
          region.range.beta_mu = {std::min(region.range.beta_mu[0], stack[knot].at.mean),
                                  std::max(region.range.beta_mu[1], stack[knot].at.mean)};
      }
      region.densities = stack.cuts()[event.before_cut]->densities_about(region.range);
      diagram.open.push_back(region);
    }
    const std::optional<TruePointKind> kind = point_kind_of(stack, event);
    if (!kind) return;
    const double temperature = crystal_.model.kelvin_per_unit.value_or(1) / place.beta.mean;
    TruePoint point{*kind,
                    {},
                    {},
                    place.beta.mean,
                    temperature,
                    temperature * place.beta.error / place.beta.mean,
                    place.beta_mu.mean,
                    place.beta_mu.error,
                    place.beta_p};
    for (int n = 0; n < (event.kind == EventKind::kWedge ? 3 : 2); ++n) {
      point.phases.push_back(book_.name_of(stack[event.before[n / 2]].sides[std::min(n, 1)].arrangement));
      point.density.push_back(place.densities[n].mean);
    }
    diagram.points.push_back(point);
  }

  static TrueLinePoint point_at(const Stack& stack, const Knot& knot) {
    const auto& [low, high] = stack[knot].sides;
    return {stack.beta(knot.cut),
            0,
            stack[knot].at.mean,
            stack[knot].at.error,
            low.pressure.mean,
            {low.total_density.mean, high.total_density.mean},
            {low.total_density.error, high.total_density.error}};
  }

  // Where the line through a knot meets an event.
  static TrueLinePoint point_at(const Event& event, const EventPlace& place, const Knot& knot,
                                bool is_continuous) {
    const auto own = std::ranges::find(event.before, knot);
    const bool is_before = own != event.before.end();
    Estimate low = place.densities[is_before ? own - event.before.begin() : 0];
    Estimate high = is_before ? place.densities[own - event.before.begin() + 1] : place.densities.back();
    if (is_continuous) low = high = low.error < high.error ? low : high;
    return {place.beta.mean, place.beta.error,      place.beta_mu.mean,     place.beta_mu.error,
            place.beta_p,    {low.mean, high.mean}, {low.error, high.error}};
  }

  // A line is split where its order changes or becomes unknown.
  void add_line(const Stack& stack, const std::vector<Knot>& knots, const std::vector<EventPlace>& places,
                TrueDiagram& diagram) const {
    std::vector<std::pair<TrueLinePoint, std::optional<TransitionKind>>> points;
    points.reserve(knots.size());
    for (const Knot& knot : knots) {
      if (!stack[knot].is_carried) points.emplace_back(point_at(stack, knot), stack[knot].kind);
    }
    for (int n = 0; n < count(places); ++n) {
      const Event& event = stack.events()[n];
      if (event.kind == EventKind::kTangle || std::isnan(places[n].beta.mean)) continue;
      for (const auto* own : {&event.before, &event.after}) {
        const auto knot = std::ranges::find_first_of(knots, *own);
        if (knot == knots.end()) continue;
        const std::optional<TransitionKind> kind = stack[*knot].kind;
        points.emplace_back(point_at(event, places[n], *knot, kind == TransitionKind::kContinuous), kind);
        // Between the point and a cut of known order, the order is that one.
        for (auto& [point, order] : points) {
          const double toward = std::copysign(1, stack.beta(knot->cut) - places[n].beta.mean);
          if (event.kind == EventKind::kOrder &&
              (point.beta - places[n].beta.mean) * toward > 2 * places[n].beta.error &&
              (point.beta - stack.beta(knot->cut)) * toward < 0)
            order = kind;
        }
      }
    }
    std::ranges::stable_sort(points, {}, [](const auto& any) { return any.first.beta; });
    const Border& middle = stack[knots[knots.size() / 2]];
    const TrueLine blank{
        std::nullopt,
        {book_.name_of(middle.sides[0].arrangement), book_.name_of(middle.sides[1].arrangement)},
        {middle.sides[0].arrangement.cell_sites(crystal_), middle.sides[1].arrangement.cell_sites(crystal_)},
        {}};
    const std::size_t first = diagram.lines.size();
    for (int n = 0; n < count(points); ++n) {
      // The two copies of a tricritical point go each with its own order.
      if (n > 0 && n + 1 < count(points) && points[n].first.beta == points[n + 1].first.beta &&
          points[n + 1].second == points[n - 1].second)
        std::swap(points[n], points[n + 1]);
      const bool is_joined = n > 0 && points[n].first.beta > points[n - 1].first.beta;
      const auto kind = n > 0 && points[n].second == points[n - 1].second ? points[n].second : std::nullopt;
      if (!is_joined && count(points) > 1) continue;
      if (diagram.lines.size() == first || diagram.lines.back().kind != kind) {
        diagram.lines.push_back(blank);
        diagram.lines.back().kind = n > 0 ? kind : points[n].second;
        if (n > 0) diagram.lines.back().points.push_back(points[n - 1].first);
      }
      diagram.lines.back().points.push_back(points[n].first);
    }
  }

  Laboratory& laboratory_;
  const PhaseBook& book_;
  const Crystal& crystal_;
  std::vector<Cut> cuts_;
  std::vector<double> too_costly_;  // The betas of those that are left out.
  std::vector<double> misfits_;     // And of those that must be measured whole.
};

}  // namespace

TrueDiagram trace_diagram(Laboratory& laboratory, const std::vector<CutRequest>& first) {
  DiagramTracer tracer(laboratory);
  tracer.measure(first);
  return tracer.result();
}

}  // namespace lfmt::mc::internal
