#include "lfmt/ladder/uncertainty.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "lfmt/engine/diagram.hpp"
#include "lfmt/ladder/diagram_metric.hpp"
#include "lfmt/ladder/rungs.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// Two rungs can agree by chance, so the second below counts too, with this weight.
constexpr double kWeightOfSecond = 0.5;

// The factors of the judges are those of a critical temperature. A value of beta mu converges a little
// faster.
constexpr double kShareOnIsotherm = 0.83;

// A feature may vanish if the extrapolation takes off more than this share of it. One that does vanish loses
// all, and one that stays loses only the error of the theory, so the limit lies between.
constexpr double kVanishingShare = 0.6;

// The usual error of a temperature, as a share of it, over that of beta mu.
constexpr double kUsualShareOfTemperature = 0.125;

// A match is ambiguous if a second feature is less than this many times as far from the same counterpart. So
// where one feature has split in two, neither half has a counterpart, and mirror images fare alike.
constexpr double kAmbiguousMatch = 2;

// What another rung has instead of `own`: a transition, a boundary or a special point.
template <class Feature, class Distance>
const Feature* counterpart_of(const Feature& own, const std::vector<Feature>& whole,
                              const std::vector<Feature>& other, const Distance& distance) {
  return match_of(own, whole, other, distance, kAmbiguousMatch);
}

void note_lost(const std::string& first, const std::string& second, const std::string& where,
               Status& status) {
  add_once(status.notes,
           fmt::format("DOUBTFUL: the next smaller cavities have a transition {}-{} {}, which these "
                       "lack; `lfmt check` can tell",
                       first, second, where));
}

// `distance` gives that of a feature from its counterpart in a result, if there is one.
template <class Result, class Distance>
std::optional<double> uncertainty_of(const Below<Result>& below, const Distance& distance) {
  std::optional<double> largest;
  double weight = 1;
  for (const auto& [result, factor] : below) {
    const std::optional<double> gap = distance(*result);
    if (!gap) continue;
    largest = std::max(largest.value_or(0), weight * factor * std::abs(*gap));
    weight = kWeightOfSecond;
  }
  return largest;
}

bool may_vanish(double own, double lower, double factor) {
  return factor * (lower - own) > kVanishingShare * own;
}

const Transition* counterpart_in(const Isotherm& other, const Transition& own, const Isotherm& whole) {
  return counterpart_of(own, whole.transitions, other.transitions,
                        [](const Transition& a, const Transition& b) {
                          const auto name = [](const State& state) { return state.phase.name; };
                          return std::ranges::equal(a.states, b.states, {}, name, name)
                                     ? std::abs(a.states[0].beta_mu - b.states[0].beta_mu)
                                     : HUGE_VAL;
                        });
}

// Infinite if it reaches infinite temperature.
double highest_temperature(const Curve& curve) {
  double highest = 0;
  for (const Line* line : curve) {
    for (const LinePoint& point : line->points) highest = std::max(highest, 1 / point.beta);
  }
  return highest;
}

std::set<std::string> phases_of(const SpecialPoint& point) {
  std::set<std::string> names;
  for (const State& state : point.states) names.insert(state.phase.name);
  return names;
}

class DiagramComparison {
 public:
  DiagramComparison(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
                    const HiddenErrors& hidden, const Crystal& crystal)
      : diagram_(diagram),
        below_at_(below_at),
        hidden_(hidden),
        metric_(diagram, crystal),
        kelvin_(crystal.model.kelvin_per_unit.value_or(1)) {}

  void run() {
    for (Line& line : diagram_.lines) {
      if (line.stable) line.converged = false;
      for (const Curve& curve : curves_of(diagram_)) {
        if (std::ranges::count(curve, &line) > 0) judge(line, curve);
      }
    }
    for (SpecialPoint& point : diagram_.points) judge(point);
    note_lost_curves();
  }

 private:
  const std::vector<Curve>& curves_of(const Diagram& diagram) {
    const auto [known, is_new] = curves_.try_emplace(&diagram);
    if (is_new) known->second = metric_.curves_of(diagram);
    return known->second;
  }

  void note_lost_curves() {
    const double reach = extent_of_sweep(diagram_)[1];
    const Below<Diagram> below = below_at_(reach);
    if (below.empty()) return;
    for (const Curve& curve : curves_of(*below.front().first)) {
      const auto is_alike = [&](const Curve& own) {
        return metric_.distance(curve, own, HUGE_VAL) < HUGE_VAL;
      };
      if (hottest_of(curve) < reach && std::ranges::none_of(curves_of(diagram_), is_alike))
        note_lost(curve[0]->phases[0], curve[0]->phases[1],
                  fmt::format("from {} = {:.4g} on", diagram_.plane ? "the second beta mu" : "beta",
                              hottest_of(curve)),
                  diagram_.status);
    }
  }

  const Curve* counterpart_in(const Diagram& other, const Curve& own) {
    const auto [known, is_new] = counterparts_.try_emplace({&other, &own});
    if (!is_new) return known->second;
    // Past its reach a diagram is only a guide, but a curve that lies wholly there has nothing else.
    double reach = std::min(extent_of_sweep(diagram_)[1], extent_of_sweep(other)[1]);
    if (hottest_of(own) >= reach) reach = HUGE_VAL;
    return known->second =
               counterpart_of(own, curves_of(diagram_), curves_of(other),
                              [&](const Curve& a, const Curve& b) { return metric_.distance(a, b, reach); });
  }

  [[nodiscard]] double hottest_of(const Curve& curve) const {
    double hottest = HUGE_VAL;
    for (const Line* line : curve) {
      for (const LinePoint& point : line->points) hottest = std::min(hottest, along_sweep(diagram_, point));
    }
    return hottest;
  }

  void judge(Line& line, const Curve& curve) {
    // A rung that fails just where the line begins says nothing of it.
    const auto [hottest, coldest] = std::ranges::minmax(
        mapped(line.points, [&](const LinePoint& point) { return along_sweep(diagram_, point); }));
    if (const Below<Diagram> below = below_at_(std::min(coldest, hottest + std::abs(hottest) + 1e-9));
        !below.empty()) {
      const auto [next, factor] = below.front();
      const Curve* lower = counterpart_in(*next, curve);
      line.converged =
          lower != nullptr &&
          (diagram_.plane || !may_vanish(highest_temperature(curve), highest_temperature(*lower), factor));
    }
    for (LinePoint& point : line.points) add_band(point, curve);
  }

  // The band's direction, and the uncertainty of the densities, come from the nearest rung that has the
  // curve.
  void add_band(LinePoint& point, const Curve& curve) {
    const Point here = metric_.location(point);
    const Below<Diagram> below = below_at_(along_sweep(diagram_, point));
    std::optional<Point> way;
    const std::optional<double> size =
        uncertainty_of(below, [&](const Diagram& other) -> std::optional<double> {
          const Curve* lower = counterpart_in(other, curve);
          if (lower == nullptr) return std::nullopt;
          const DiagramMetric::Projection there = metric_.nearest_on(*lower, here);
          for (int side = 0; side < 2 && &other == below.front().first; ++side)
            point.density_uncertainty[side] =
                below.front().second * (there.density[side] - point.density[side]);
          const Point shift = there.location - here;
          if (!way && shift.norm() > 0) way = 1 / shift.norm() * shift;
          return shift.norm();
        });
    if (!size) return;
    constexpr double kStep = 1e-9;
    const auto from = metric_.fields_at(here);
    const Point across = way.value_or(Point{});
    const auto to = metric_.fields_at(here + kStep * across);
    // A share of the temperature moves the line by this much.
    const double reach =
        std::abs(across.dot(
            metric_.location(LinePoint{(1 + kStep) * point.beta, (1 + kStep) * point.beta_mu}) - here)) /
        kStep;
    const double width =
        diagram_.plane || !(reach > 0)
            ? *size
            : std::max(*size, reach * hidden_.share_of_temperature(*size / reach, point.beta));
    point.uncertainty = {(to[0] - from[0]) / kStep * width, (to[1] - from[1]) / kStep * width};
  }

  void judge(SpecialPoint& point) const {
    const State& own = point.states.at(0);
    const Below<Diagram> below = below_at_(along_sweep(diagram_, own));
    const auto gap = [&](const SpecialPoint& a, const SpecialPoint& b) {
      return (metric_.location(a.states.at(0)) - metric_.location(b.states.at(0))).norm();
    };
    const auto counterpart = [&](const Diagram& other) {
      return counterpart_of(point, diagram_.points, other.points,
                            [&](const SpecialPoint& a, const SpecialPoint& b) {
                              return a.kind == b.kind && phases_of(a) == phases_of(b) ? gap(a, b) : HUGE_VAL;
                            });
    };
    const SpecialPoint* next = below.empty() ? nullptr : counterpart(*below.front().first);
    point.converged =
        next != nullptr &&
        (diagram_.plane || !may_vanish(1 / own.beta, 1 / next->states.at(0).beta, below.front().second));
    if (diagram_.plane) return;

    // A point that no lower rung has may lie anywhere from zero temperature up.
    const std::optional<double> size =
        uncertainty_of(below, [&](const Diagram& other) -> std::optional<double> {
          const SpecialPoint* found = next != nullptr
                                          ? counterpart(other)
                                          : nearest_of(other.points, std::bind_front(gap, std::cref(point)));
          return found == nullptr ? std::nullopt : std::optional(1 / found->states.at(0).beta - 1 / own.beta);
        });
    point.temperature_uncertainty =
        kelvin_ / own.beta * hidden_.share_of_temperature(size.value_or(kInfinity) * own.beta, own.beta);
  }

  Diagram& diagram_;
  const std::function<Below<Diagram>(double)>& below_at_;
  HiddenErrors hidden_;
  DiagramMetric metric_;
  double kelvin_;
  std::map<const Diagram*, std::vector<Curve>> curves_;
  std::map<std::pair<const Diagram*, const Curve*>, const Curve*> counterparts_;
};

}  // namespace

double HiddenErrors::share_of_temperature(double share, double beta) const {
  return std::min(1.0, std::hypot(std::max(share, kUsualShareOfTemperature * usual_error(places)),
                                  beta * beta * variance_of_tails));
}

// The reaction field acts on a spin, whose flip is two units.
double HiddenErrors::of_beta_mu(double uncertainty, double beta, bool orders) const {
  return std::hypot(std::max(uncertainty, orders ? usual_error(places) : 0),
                    variance_of_tails > 0 ? 2 * beta * beta * variance_of_tails : 0);
}

void add_uncertainty(CrossedTransition& transition, const Below<StateScan>& below, bool along_temperature,
                     const HiddenErrors& hidden, const Model& model) {
  const auto shift = [&](const CrossedTransition& other) {
    return along_temperature ? transition.beta / other.beta - 1
                             : kShareOnIsotherm * (other.beta_mu - transition.beta_mu);
  };
  // Other cavities may pass through other phases on one side.
  const auto counterpart = [&](const StateScan& other, int alike) {
    return nearest_of(other.transitions, [&](const CrossedTransition& any) {
      const int shared =
          (transition.phases[0] == any.phases[0] ? 1 : 0) + (transition.phases[1] == any.phases[1] ? 1 : 0);
      return shared >= alike && (along_temperature || transition.beta == any.beta) ? std::abs(shift(any))
                                                                                   : HUGE_VAL;
    });
  };
  transition.converged = !below.empty() && counterpart(*below.front().first, 2) != nullptr;
  const std::optional<double> size =
      uncertainty_of(below, [&](const StateScan& other) -> std::optional<double> {
        const CrossedTransition* found = counterpart(other, counterpart(other, 2) != nullptr ? 2 : 1);
        return found == nullptr ? std::nullopt : std::optional(shift(*found));
      });
  if (size && along_temperature)
    transition.temperature_uncertainty = model.kelvin_per_unit.value_or(1) / transition.beta *
                                         hidden.share_of_temperature(*size, transition.beta);
  else if (size)
    transition.beta_mu_uncertainty =
        hidden.of_beta_mu(*size, transition.beta, transition.phases[0] != transition.phases[1]);
}

void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below, const HiddenErrors& hidden) {
  std::vector<const Transition*> next;
  for (Transition& transition : isotherm.transitions) {
    transition.beta_mu_uncertainty =
        uncertainty_of(below, [&](const Isotherm& other) -> std::optional<double> {
          const Transition* found = counterpart_in(other, transition, isotherm);
          return found == nullptr ? std::nullopt
                                  : std::optional(kShareOnIsotherm *
                                                  (found->states[0].beta_mu - transition.states[0].beta_mu));
        });
    next.push_back(below.empty() ? nullptr : counterpart_in(*below.front().first, transition, isotherm));
    transition.converged = next.back() != nullptr;
    const bool orders = (transition.states[0].phase.kind == PhaseKind::kFluid) !=
                        (transition.states[1].phase.kind == PhaseKind::kFluid);
    if (std::optional<double>& own = transition.beta_mu_uncertainty)
      own = hidden.of_beta_mu(*own, isotherm.beta, orders);
  }
  for (const Transition& lower :
       below.empty() ? std::span<const Transition>() : below.front().first->transitions) {
    if (std::ranges::count(next, &lower) == 0 &&
        counterpart_in(isotherm, lower, *below.front().first) == nullptr)
      note_lost(lower.states[0].phase.name, lower.states[1].phase.name,
                fmt::format("at beta mu = {:.4g}", lower.states[0].beta_mu), isotherm.status);
  }
  // The range of mu of an ordered phase, or the jump between two fluids, may shrink.
  for (std::size_t n = 0; n < next.size(); ++n) {
    Transition& own = isotherm.transitions[n];
    if (next[n] == nullptr) continue;
    const auto jump = [](const Transition& transition) {
      return transition.states[1].density - transition.states[0].density;
    };
    if (own.states[0].phase.name == own.states[1].phase.name &&
        may_vanish(std::pow(jump(own), 2), std::pow(jump(*next[n]), 2), below.front().second))
      own.converged = false;
    if (n + 1 == next.size() || next[n + 1] == nullptr || own.states[1].phase.kind == PhaseKind::kFluid)
      continue;
    Transition& after = isotherm.transitions[n + 1];
    const double range = after.states[0].beta_mu - own.states[0].beta_mu;
    if (may_vanish(range, next[n + 1]->states[0].beta_mu - next[n]->states[0].beta_mu, below.front().second))
      own.converged = after.converged = false;
  }
}

void add_uncertainties(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
                       const HiddenErrors& hidden, const Crystal& crystal) {
  DiagramComparison(diagram, below_at, hidden, crystal).run();
}

}  // namespace lfmt::internal
