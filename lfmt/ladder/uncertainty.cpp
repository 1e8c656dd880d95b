#include "lfmt/ladder/uncertainty.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "lfmt/engine/diagram.hpp"
#include "lfmt/ladder/counterpart.hpp"
#include "lfmt/ladder/diagram_metric.hpp"
#include "lfmt/ladder/rungs.hpp"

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
double highest_temperature(const Border& border) {
  double highest = 0;
  for (const Line* line : border) {
    for (const LinePoint& point : line->points) highest = std::max(highest, 1 / point.beta);
  }
  return highest;
}

std::set<std::string> phases_of(const SpecialPoint& point) {
  std::set<std::string> names;
  for (const State& state : point.states) names.insert(state.phase.name);
  return names;
}

class DiagramJudge {
 public:
  DiagramJudge(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
               const Crystal& crystal)
      : diagram_(diagram),
        below_at_(below_at),
        metric_(diagram, crystal),
        kelvin_(crystal.model.kelvin_per_unit.value_or(1)) {}

  void run() {
    for (Line& line : diagram_.lines) {
      if (line.stable) line.converged = false;
      for (const Border& border : borders_of(diagram_)) {
        if (std::ranges::count(border, &line) > 0) judge(line, border);
      }
    }
    for (SpecialPoint& point : diagram_.points) judge(point);
  }

 private:
  const std::vector<Border>& borders_of(const Diagram& diagram) {
    const auto [known, is_new] = borders_.try_emplace(&diagram);
    if (is_new) known->second = metric_.borders_of(diagram);
    return known->second;
  }

  const Border* counterpart_in(const Diagram& other, const Border& own) {
    const auto [known, is_new] = counterparts_.try_emplace({&other, &own});
    if (!is_new) return known->second;
    // Past its reach a diagram is only a guide, but a border that lies wholly there has nothing else.
    double reach = std::min(extent_of_sweep(diagram_)[1], extent_of_sweep(other)[1]);
    if (hottest_of(own) >= reach) reach = HUGE_VAL;
    return known->second = counterpart_of(
               own, borders_of(diagram_), borders_of(other),
               [&](const Border& a, const Border& b) { return metric_.distance(a, b, reach); });
  }

  [[nodiscard]] double hottest_of(const Border& border) const {
    double hottest = HUGE_VAL;
    for (const Line* line : border) {
      for (const LinePoint& point : line->points) hottest = std::min(hottest, along_sweep(diagram_, point));
    }
    return hottest;
  }

  void judge(Line& line, const Border& border) {
    // A rung that fails just where the line begins says nothing of it.
    std::vector<double> places;
    places.reserve(line.points.size());
    for (const LinePoint& point : line.points) places.push_back(along_sweep(diagram_, point));
    const auto [hottest, coldest] = std::ranges::minmax(places);
    if (const Below<Diagram> below = below_at_(std::min(coldest, hottest + std::abs(hottest) + 1e-9));
        !below.empty()) {
      const auto [next, factor] = below.front();
      const Border* lower = counterpart_in(*next, border);
      line.converged =
          lower != nullptr &&
          (diagram_.plane || !may_vanish(highest_temperature(border), highest_temperature(*lower), factor));
    }
    for (LinePoint& point : line.points) add_band(point, border);
  }

  // The band's direction, and the uncertainty of the densities, come from the nearest rung that has the
  // border.
  void add_band(LinePoint& point, const Border& border) {
    const Point here = metric_.place(point);
    const Below<Diagram> below = below_at_(along_sweep(diagram_, point));
    std::optional<Point> way;
    const std::optional<double> size =
        uncertainty_of(below, [&](const Diagram& other) -> std::optional<double> {
          const Border* lower = counterpart_in(other, border);
          if (lower == nullptr) return std::nullopt;
          const DiagramMetric::Foot there = metric_.nearest_on(*lower, here);
          for (int side = 0; side < 2 && &other == below.front().first; ++side)
            point.density_uncertainty[side] =
                below.front().second * (there.density[side] - point.density[side]);
          const Point shift = there.place - here;
          if (!way && shift.norm() > 0) way = 1 / shift.norm() * shift;
          return shift.norm();
        });
    if (!size) return;
    constexpr double kStep = 1e-9;
    const auto from = metric_.fields_at(here);
    const auto to = metric_.fields_at(here + kStep * way.value_or(Point{}));
    point.uncertainty = {(to[0] - from[0]) / kStep * *size, (to[1] - from[1]) / kStep * *size};
  }

  void judge(SpecialPoint& point) const {
    const State& own = point.states.at(0);
    const Below<Diagram> below = below_at_(along_sweep(diagram_, own));
    const auto gap = [&](const SpecialPoint& a, const SpecialPoint& b) {
      return (metric_.place(a.states.at(0)) - metric_.place(b.states.at(0))).norm();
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
          const SpecialPoint* found =
              next != nullptr ? counterpart(other) : nearest_to(point, other.points, gap);
          return found == nullptr ? std::nullopt : std::optional(1 / found->states.at(0).beta - 1 / own.beta);
        });
    point.temperature_uncertainty = kelvin_ * std::min(size.value_or(kHard), 1 / own.beta);
  }

  Diagram& diagram_;
  const std::function<Below<Diagram>(double)>& below_at_;
  DiagramMetric metric_;
  double kelvin_;
  std::map<const Diagram*, std::vector<Border>> borders_;
  std::map<std::pair<const Diagram*, const Border*>, const Border*> counterparts_;
};

}  // namespace

void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below, int places) {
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
    if (orders && transition.beta_mu_uncertainty)
      transition.beta_mu_uncertainty = std::max(usual_error(places), *transition.beta_mu_uncertainty);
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

void add_uncertainty_of_tails(Isotherm& isotherm, double variance) {
  // The reaction field acts on a spin, whose flip is two units.
  const double shift = variance > 0 ? 2 * isotherm.beta * isotherm.beta * variance : 0;
  for (Transition& transition : isotherm.transitions) {
    if (std::optional<double>& own = transition.beta_mu_uncertainty) own = std::hypot(*own, shift);
  }
}

void add_uncertainty_of_tails(Diagram& diagram, double variance, const Crystal& crystal) {
  if (variance == 0 || diagram.plane) return;
  const auto share_at = [&](double beta) { return std::min(1.0, beta * beta * variance); };
  for (SpecialPoint& point : diagram.points) {
    const double temperature = crystal.model.kelvin_per_unit.value_or(1) / point.states.at(0).beta;
    if (std::optional<double>& own = point.temperature_uncertainty)
      own = std::min(temperature, std::hypot(*own, share_at(point.states.at(0).beta) * temperature));
  }
  const DiagramMetric metric(diagram, crystal);
  for (Line& line : diagram.lines) {
    for (LinePoint& point : line.points) {
      if (!point.uncertainty) continue;
      constexpr double kStep = 1e-6;
      const auto way = [&](double beta, double beta_mu) {
        return 1 / kStep *
               (metric.place(LinePoint{point.beta + kStep * beta, point.beta_mu + kStep * beta_mu}) -
                metric.place(point));
      };
      auto& [along_beta, along_mu] = *point.uncertainty;
      const Point own = way(along_beta, along_mu);
      if (!(own.norm() > 0)) continue;
      const Point cooling = share_at(point.beta) * way(point.beta, point.beta_mu);
      const double factor = std::hypot(1.0, cooling.dot(own) / own.dot(own));
      along_beta *= factor;
      along_mu *= factor;
    }
  }
}

void add_uncertainties(Diagram& diagram, const std::function<Below<Diagram>(double)>& below_at,
                       const Crystal& crystal) {
  DiagramJudge(diagram, below_at, crystal).run();
}

}  // namespace lfmt::internal
