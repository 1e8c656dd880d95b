#include "lfmt/ladder/uncertainty.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "lfmt/diagram/chart.hpp"
#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/model/energy.hpp"

namespace lfmt::internal {

namespace {

// Two rungs can agree by chance, so the second below counts too, with this weight.
constexpr double kWeightOfSecond = 0.5;
// The rule is set by the known critical temperatures. The known values of beta mu converge a little faster.
constexpr double kShareOnIsotherm = 0.83;
// A feature may vanish if the extrapolation takes off more than this share of it. The rule is cautious by
// about half, so a feature that does vanish loses more than all, and one of a frustrated model a third.
constexpr double kVanishingShare = 0.6;
// Places that a plot cannot tell apart are one. So are distances, lest rounding part two mirror images.
constexpr double kSamePlace = 1e-3;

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

// The transition between the same phases that is nearest in mu, and from which this one is the nearest too.
const Transition* counterpart_in(const Isotherm& other, const Transition& own, const Isotherm& whole) {
  const auto nearest = [](const Isotherm& among, const Transition& to) {
    const Transition* best = nullptr;
    const auto gap = [&](const Transition* transition) {
      return std::abs(transition->states[0].beta_mu - to.states[0].beta_mu);
    };
    for (const Transition& transition : among.transitions) {
      const bool is_alike =
          std::ranges::equal(transition.states, to.states,
                             [](const State& a, const State& b) { return a.phase.name == b.phase.name; });
      if (is_alike && (best == nullptr || gap(&transition) < gap(best))) best = &transition;
    }
    return best;
  };
  const Transition* found = nearest(other, own);
  return found != nullptr && nearest(whole, *found) == &own ? found : nullptr;
}

/// Coordinates in which a diagram is about a unit square.
class DiagramMetric {
 public:
  DiagramMetric(const Diagram& diagram, const Model& model)
      : plane_(diagram.plane), energy_(energy_scale(model)) {
    const Crystal crystal(model);
    origin_ = crystal.given.particle_hole_axis().value_or(crystal.mu_origin);
  }

  /// Of a state, or of a point on a line.
  template <class Located>
  [[nodiscard]] Point place(const Located& at) const {
    if (plane_) return {at.species_beta_mu[plane_->species[1]], at.beta_mu};
    const double scale = 1 / (1 + at.beta * energy_);
    return {1 - scale, (at.beta_mu - origin_ * at.beta) * scale / kHeight};
  }

  /// Beta, or the beta mu of the second species; and beta mu.
  [[nodiscard]] std::array<double, 2> fields_at(const Point& place) const {
    if (plane_ || energy_ == 0) return {plane_ ? place.x : 0, plane_ ? place.y : place.y * kHeight};
    const double beta = place.x / (1 - place.x) / energy_;
    return {beta, origin_ * beta + place.y * kHeight / (1 - place.x)};
  }

  struct Foot {
    const Line* line = nullptr;
    Point place;
    std::array<double, 2> density{};
  };

  /// The place nearest to `to` on the stable lines between the same two phases.
  [[nodiscard]] std::optional<Foot> nearest_on(const Diagram& diagram, const Line& like,
                                               const Point& to) const {
    std::optional<Foot> best;
    for (const Line& line : diagram.lines) {
      for (std::size_t n = 1; n < line.points.size() && are_alike(line, like); ++n) {
        const Point a = place(line.points[n - 1]);
        const Point b = place(line.points[n]);
        const double length = (b - a).dot(b - a);
        const double share = length > 0 ? std::clamp((to - a).dot(b - a) / length, 0.0, 1.0) : 0;
        const Point foot{std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)};
        if (best && (foot - to).norm() >= (best->place - to).norm()) continue;
        best = {&line, foot, {}};
        for (const int side : {0, 1})
          best->density[side] =
              std::lerp(line.points[n - 1].density[side], line.points[n].density[side], share);
      }
    }
    return best;
  }

  /// Whether `other` has the boundary that `own` is part of. The same phases can meet in several parts of a
  /// diagram, so the nearest line there must lead back to this boundary.
  [[nodiscard]] bool has_counterpart(const Diagram& other, const Line& own, const Diagram& whole) const {
    const std::vector<const Line*> boundary = joined_to(own, whole);
    return std::ranges::any_of(boundary, [&](const Line* line) {
      return std::ranges::any_of(line->points, [&](const LinePoint& point) {
        const Point here = place(point);
        const std::optional<Foot> there = nearest_on(other, own, here);
        const std::optional<Foot> back = there ? nearest_on(whole, own, there->place) : std::nullopt;
        if (!there || !back) return false;
        return std::ranges::find(boundary, back->line) != boundary.end() ||
               (here - there->place).norm() < (back->place - there->place).norm() + kSamePlace;
      });
    });
  }

  static bool are_alike(const Line& a, const Line& b) {
    return a.stable && std::ranges::is_permutation(a.phases, b.phases);
  }

 private:
  // The lines of `whole` between the same phases that continue `own`, through any number of special points.
  [[nodiscard]] std::vector<const Line*> joined_to(const Line& own, const Diagram& whole) const {
    const auto meet = [&](const Line& a, const Line& b) {
      if (a.points.empty() || b.points.empty()) return false;
      for (const LinePoint* end : {&a.points.front(), &a.points.back()}) {
        for (const LinePoint* start : {&b.points.front(), &b.points.back()}) {
          if ((place(*end) - place(*start)).norm() < kSamePlace) return true;
        }
      }
      return false;
    };
    std::vector<const Line*> joined{&own};
    for (std::size_t n = 0; n < joined.size(); ++n) {
      for (const Line& line : whole.lines) {
        if (are_alike(line, own) && std::ranges::find(joined, &line) == joined.end() &&
            meet(line, *joined[n]))
          joined.push_back(&line);
      }
    }
    return joined;
  }

  static constexpr double kHeight = 4;  // As in the chart on which lines are traced.
  std::optional<PotentialPlane> plane_;
  double energy_;
  double origin_ = 0;  // Of mu, so that the bands of particles and holes mirror each other.
};

// Of the lines between two phases; infinite if they reach infinite temperature, and zero if there are none.
double highest_temperature(const Diagram& diagram, const Line& like) {
  double highest = 0;
  for (const Line& line : diagram.lines) {
    if (!DiagramMetric::are_alike(line, like)) continue;
    for (const LinePoint& point : line.points) highest = std::max(highest, 1 / point.beta);
  }
  return highest;
}

bool may_vanish(double own, double lower, double factor) {
  return factor * (lower - own) > kVanishingShare * own;
}

// Each rung of `below` has the line. The densities' uncertainty comes from `next` alone, if it is among them.
void add_band(Line& line, const Below<Diagram>& below, const Diagram& next, double factor,
              const DiagramMetric& metric) {
  for (LinePoint& point : line.points) {
    const Point here = metric.place(point);
    std::optional<Point> way;  // To the nearest rung's line.
    const std::optional<double> size =
        uncertainty_of(below, [&](const Diagram& other) -> std::optional<double> {
          const auto there = metric.nearest_on(other, line, here);
          if (!there) return std::nullopt;
          for (int side = 0; side < 2 && &other == &next; ++side)
            point.density_uncertainty[side] = factor * (there->density[side] - point.density[side]);
          const Point shift = there->place - here;
          const double gap = shift.norm();
          if (!way && gap > 0) way = {shift.x / gap, shift.y / gap};
          return gap;
        });
    if (!size) continue;
    constexpr double kStep = 1e-9;
    const auto from = metric.fields_at(here);
    const auto to = metric.fields_at(here + kStep * way.value_or(Point{}));
    point.uncertainty = {(to[0] - from[0]) / kStep * *size, (to[1] - from[1]) / kStep * *size};
  }
}

void add_to_line(Line& line, const Diagram& whole, const Below<Diagram>& rungs, const DiagramMetric& metric) {
  line.converged = false;
  Below<Diagram> below = rungs;
  std::erase_if(below, [&](const auto& rung) { return !metric.has_counterpart(*rung.first, line, whole); });
  if (below.empty()) return;
  const auto [next, factor] = rungs.front();
  line.converged = below.front().first == next &&
                   (whole.plane ||
                    !may_vanish(highest_temperature(whole, line), highest_temperature(*next, line), factor));
  add_band(line, below, *next, factor, metric);
}

std::set<std::string> phases_of(const SpecialPoint& point) {
  std::set<std::string> names;
  for (const State& state : point.states) names.insert(state.phase.name);
  return names;
}

void add_to_point(SpecialPoint& point, const Diagram& whole, const Below<Diagram>& below,
                  const DiagramMetric& metric, const Model& model) {
  const State& own = point.states.at(0);
  const auto gap = [&](const State& a, const State& b) { return (metric.place(a) - metric.place(b)).norm(); };
  const auto nearest = [&](const Diagram& among, const State& to, bool must_be_alike) {
    const State* best = nullptr;
    for (const SpecialPoint& candidate : among.points) {
      const bool is_alike = candidate.kind == point.kind && phases_of(candidate) == phases_of(point);
      if ((is_alike || !must_be_alike) &&
          (best == nullptr || gap(candidate.states.at(0), to) < gap(*best, to)))
        best = candidate.states.data();
    }
    return best;
  };
  const auto counterpart = [&](const Diagram& other, bool must_be_alike) {
    const State* found = nearest(other, own, must_be_alike);
    const State* back = found != nullptr && must_be_alike ? nearest(whole, *found, true) : nullptr;
    return back == nullptr || gap(own, *found) < gap(*back, *found) + kSamePlace ? found : nullptr;
  };
  const State* next = below.empty() ? nullptr : counterpart(*below.front().first, true);
  point.converged = next != nullptr && !may_vanish(1 / own.beta, 1 / next->beta, below.front().second);
  if (!below.empty() && below.front().first->plane) return;

  // A point that no lower rung has may lie anywhere from zero temperature up.
  const std::optional<double> size =
      uncertainty_of(below, [&](const Diagram& other) -> std::optional<double> {
        const State* state = counterpart(other, next != nullptr);
        return state == nullptr ? std::nullopt : std::optional(1 / state->beta - 1 / own.beta);
      });
  point.temperature_uncertainty =
      model.kelvin_per_unit.value_or(1) * std::min(size.value_or(kHard), 1 / own.beta);
}

}  // namespace

void add_uncertainties(Isotherm& isotherm, const Below<Isotherm>& below) {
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
    if (n + 1 == next.size() || next[n + 1] == nullptr || own.states[1].phase.structure == "fluid") continue;
    Transition& after = isotherm.transitions[n + 1];
    const double range = after.states[0].beta_mu - own.states[0].beta_mu;
    if (may_vanish(range, next[n + 1]->states[0].beta_mu - next[n]->states[0].beta_mu, below.front().second))
      own.converged = after.converged = false;
  }
}

void add_uncertainties(Diagram& diagram, const Below<Diagram>& below, const Model& model) {
  const DiagramMetric metric(diagram, model);
  for (Line& line : diagram.lines) {
    if (line.stable) add_to_line(line, diagram, below, metric);
  }
  for (SpecialPoint& point : diagram.points) add_to_point(point, diagram, below, metric, model);
}

void revise_uncertainties(Isotherm& isotherm, const Isotherm& larger, double factor) {
  add_uncertainties(isotherm, {{&larger, factor}});
  for (Transition& transition : isotherm.transitions) transition.converged = false;
}

void revise_uncertainties(Diagram& diagram, const Diagram& larger, double factor, const Model& model) {
  if (diagram.plane) return;
  const DiagramMetric metric(diagram, model);
  const auto is_covered = [&](double beta) { return beta < larger.complete_to_beta; };
  for (Line& line : diagram.lines) {
    if (!line.stable || !is_covered(1 / highest_temperature(diagram, line))) continue;
    const bool is_shared = metric.has_counterpart(larger, line, diagram);
    const double own = highest_temperature(diagram, line);
    line.converged = is_shared && !may_vanish(own, 2 * own - highest_temperature(larger, line), factor);
    if (is_shared) add_band(line, {{&larger, factor}}, larger, factor, metric);
    for (LinePoint& point : line.points) {
      if (!is_covered(point.beta)) point.uncertainty.reset();
    }
  }
  for (SpecialPoint& point : diagram.points) {
    SpecialPoint judged = point;
    add_to_point(judged, diagram, {{&larger, factor}}, metric, model);
    if (judged.converged == true && is_covered(point.states.at(0).beta)) point = judged;
  }
}

void raise_uncertainties(Isotherm& isotherm, int places) {
  // The known transitions are off by up to 1.1 times this power of the places.
  const double least = 1.15 * std::pow(places, -0.8);
  for (Transition& transition : isotherm.transitions) {
    const bool orders = (transition.states[0].phase.structure == "fluid") !=
                        (transition.states[1].phase.structure == "fluid");
    if (orders && transition.beta_mu_uncertainty)
      transition.beta_mu_uncertainty = std::max(least, *transition.beta_mu_uncertainty);
  }
}

}  // namespace lfmt::internal
