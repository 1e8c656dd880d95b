#include "lfmt/surface/section.hpp"
#include "lfmt/numerics/hermite.hpp"
#include "lfmt/numerics/roots.hpp"

#include <numeric>
#include <utility>

namespace lfmt::surface {
namespace {

// By how much one side of a line exceeds the isoline.
Uncertain excess_of(const LinePoint& point, int side, const Isoline& isoline) {
  const Uncertain own = isoline.is_isobar()
                            ? Uncertain{point.pressure, point.densities[1].mean * point.beta_mu.error}
                            : point.densities[side];
  return own - Uncertain{isoline.at(point.beta.mean)};
}

// Where a line bends one way, it meets the isoline between the location where the chord from point n - 1 to n
// does, which is at `way`, and that where either neighbouring chord does. This is the nearer of those.
double way_by_neighbours(const Line& line, int n, int side, const Isoline& isoline, double way) {
  const auto beta = [&](int k) { return line.points[k].beta.mean; };
  const auto excess = [&](int k) { return excess_of(line.points[k], side, isoline).mean; };
  double nearest = way < 0.5 ? 1 : 0;
  for (const auto& [end, third] : {std::pair(n - 1, n - 2), {n, n + 1}}) {
    if (third < 0 || third == count(line.points)) continue;
    const double root = std::lerp(beta(end), beta(third), excess(end) / (excess(end) - excess(third)));
    const double other = (root - beta(n - 1)) / (beta(n) - beta(n - 1));
    if (other >= 0 && other <= 1 && std::abs(other - way) < std::abs(nearest - way)) nearest = other;
  }
  return nearest;
}

// Between points n - 1 and n of a line. At an inflection the neighbours show no bend, so the error also has
// that of a parabola with its top at one of the points.
std::optional<IsolineCrossing> crossing_between(const Line& line, int n, int side, const Isoline& isoline) {
  const LinePoint& hot = line.points[n - 1];
  const LinePoint& cold = line.points[n];
  const std::array ends{excess_of(hot, side, isoline), excess_of(cold, side, isoline)};
  const double rise = ends[1].mean - ends[0].mean;
  const double chord = std::clamp(rise == 0 ? 0.5 : -ends[0].mean / rise, 0.0, 1.0);
  const Uncertain there = (1 - chord) * ends[0] + chord * ends[1];
  if (std::abs(there.mean) > there.error + kSameNode) return std::nullopt;
  const double way = chord == 0 || chord == 1
                         ? chord
                         : std::midpoint(chord, way_by_neighbours(line, n, side, isoline, chord));
  const double share =
      std::hypot(way - chord, chord * (1 - chord) / 2, std::fmin(0.5, there.error / std::abs(rise)));
  const auto between = [&](const Uncertain& first, const Uncertain& second) {
    return (1 - way) * first + way * second + Uncertain{0, share * std::abs(second.mean - first.mean)};
  };
  return IsolineCrossing{
      between(hot.beta, cold.beta),
      {},
      {},
      between(hot.beta_mu, cold.beta_mu),
      {between(hot.densities[0], cold.densities[0]), between(hot.densities[1], cold.densities[1])}};
}

// The beta up to which a line stays within its error of the isoline, from point `n` in the direction `step`.
// Nothing if it is further off at that point already.
std::optional<double> end_of_contact(const Line& line, int side, const Isoline& isoline, int n, int step) {
  const auto clearance = [&](int k) {
    const Uncertain excess = excess_of(line.points[k], side, isoline);
    return std::abs(excess.mean) - excess.error;
  };
  if (!(clearance(n) < 0)) return std::nullopt;
  for (; n + step >= 0 && n + step < count(line.points); n += step) {
    if (clearance(n + step) > 0)
      return std::lerp(line.points[n].beta.mean, line.points[n + step].beta.mean,
                       clearance(n) / (clearance(n) - clearance(n + step)));
  }
  return line.points[n].beta.mean;
}

// An isobar may jump within one symmetry, so only the lines show that.
bool crosses_a_line(const Diagram& diagram, const Isoline& isoline, const std::array<double, 2>& betas) {
  return isoline.is_isobar() && std::ranges::any_of(diagram.lines, [&](const Line& line) {
           return std::ranges::adjacent_find(line.points, [&](const LinePoint& hot, const LinePoint& cold) {
                    return cold.beta.mean > betas[0] && hot.beta.mean < betas[1] &&
                           (excess_of(hot, 0, isoline).mean < 0) != (excess_of(cold, 0, isoline).mean < 0);
                  }) != line.points.end();
         });
}

// Convexity puts beta mu between the chord and the tangents. The guess is that of Hermite's cubic.
Uncertain beta_mu_at_pressure(const std::array<StableState, 2>& ends, double pressure) {
  const auto& [low, high] = ends;
  const auto by_tangent = [&](const StableState& end) {
    return end.beta_mu + (pressure - end.state.pressure.mean) / end.state.density.mean;
  };
  const double width = high.beta_mu - low.beta_mu;
  const Uncertain noise = 1 / high.state.density.mean *
                          Uncertain{0, std::max(low.state.pressure.error, high.state.pressure.error)};
  if (width == 0) return Uncertain{by_tangent(high)} + noise;
  const double least = low.beta_mu + width * (pressure - low.state.pressure.mean) /
                                         (high.state.pressure.mean - low.state.pressure.mean);
  const double most = std::clamp(std::fmin(by_tangent(low), by_tangent(high)), least, high.beta_mu);
  const auto excess = [&](double beta_mu) {
    return internal::hermite({low.state.pressure.mean, high.state.pressure.mean},
                             {width * low.state.density.mean, width * high.state.density.mean},
                             (beta_mu - low.beta_mu) / width) -
           pressure;
  };
  return Uncertain{
             internal::root_between(excess, least, most, kSameNode).value_or(std::midpoint(least, most)),
             most - least} +
         noise;
}

// If no line is seen to reach the isoline, or several do, the error covers all that is left open.
void locate(const Diagram& diagram, const Isoline& isoline, const std::array<double, 2>& betas,
            IsolineCrossing& crossing) {
  crossing.beta = {std::midpoint(betas[0], betas[1]), (betas[1] - betas[0]) / 2};
  std::vector<Uncertain> found;
  for (const Line& line : diagram.lines) {
    for (int n = 1; n < count(line.points); ++n) {
      for (int side = 0;
           side < 2 && line.points[n].beta.mean > betas[0] && line.points[n - 1].beta.mean < betas[1];
           ++side) {
        std::optional<IsolineCrossing> own = crossing_between(line, n, side, isoline);
        if (!own) continue;
        // Neighbouring points share their bias, so a line that runs beside the isoline may meet it anywhere
        // there.
        const double hottest = end_of_contact(line, side, isoline, n - 1, -1).value_or(own->beta.mean);
        const double coldest = end_of_contact(line, side, isoline, n, 1).value_or(own->beta.mean);
        own->beta.error = std::max(own->beta.error, (coldest - hottest) / 2);
        crossing.kind = found.empty() || crossing.kind == line.kind ? line.kind : std::nullopt;
        if (found.empty() || own->beta.error < found.back().error)
          std::tie(crossing.beta_mu, crossing.densities) = std::tie(own->beta_mu, own->densities);
        found.push_back(own->beta);
      }
    }
  }
  if (found.empty()) return;
  const auto [first, last] = std::ranges::minmax(found, {}, &Uncertain::mean);
  crossing.beta = std::ranges::min(found, {}, &Uncertain::error) + Uncertain{0, (last.mean - first.mean) / 2};
  // Two phases that become one at a critical point do so continuously.
  for (const SpecialPoint& point : diagram.points) {
    if (point.kind == PointKind::kCritical && point.beta.mean == crossing.beta.mean)
      crossing.kind = TransitionKind::kContinuous;
  }
}

// Noise decides on which side of such a transition the isoline lies.
bool touches_a_transition(const Isotherm& isotherm, const Isoline& isoline) {
  return !isoline.is_isobar() && std::ranges::any_of(isotherm.transitions, [&](const Transition& any) {
    return std::ranges::any_of(any.sides, [&](const State& side) {
      return std::abs(side.density.mean - isoline.at(isotherm.beta)) < side.density.error;
    });
  });
}

}  // namespace

// From each end, the density is integrated as a parabola. What that adds to the trapezoid rule is hardly
// known.
Uncertain Lever::free_energy(double density, double found, double slope) const {
  std::array<Uncertain, 2> pressures;
  for (const int side : {0, 1}) {
    const auto& [start, state] = ends[side];
    const double step = found - start;
    const double bend = phases.size() == 2 ? 0 : step * (density - state.density.mean - step * slope) / 6;
    pressures[side] = state.pressure + step / 2 * (state.density + Uncertain{density}) +
                      Uncertain{bend, std::abs(bend) / 2};
  }
  const double error = std::min(pressures[0].error, pressures[1].error);
  return {found * density - combined(pressures[0], pressures[1]).mean,
          phases.size() == 2
              ? std::hypot(error, beta_mu.error * (ends[1].state.density.mean - ends[0].state.density.mean))
              : error};
}

Lever lever_at(const Isotherm& isotherm, const Isoline& isoline) {
  const double wanted = isoline.at(isotherm.beta);
  const std::vector<std::pair<Uncertain, const State*>> all = isotherm.states_and_sides();
  const auto above = std::ranges::find_if(all, [&](const auto& one) {
    return (isoline.is_isobar() ? one.second->pressure : one.second->density).mean > wanted;
  });
  // Beyond the last state nothing changes any more.
  if (isoline.is_isobar() && above == all.end() && !all.empty() &&
      !isotherm.has_gap_between(all.back().first.mean, kInfinity)) {
    const StableState last{all.back().first.mean, *all.back().second};
    return {{last.state}, beta_mu_at_pressure({last, last}, wanted), {last, last}};
  }
  if (above == all.begin() || above == all.end() ||
      isotherm.has_gap_between(above[-1].first.mean, above->first.mean))
    return {};
  Lever lever{{*above[-1].second, *above->second},
              above->first,
              {{{above[-1].first.mean, *above[-1].second}, {above->first.mean, *above->second}}}};
  const auto& [low, high] = lever.ends;
  if (isoline.is_isobar()) {
    lever.beta_mu = beta_mu_at_pressure(lever.ends, wanted);
    lever.phases = {lever.beta_mu.mean < std::midpoint(low.beta_mu, high.beta_mu) ? low.state : high.state};
    const auto is_near = [&](const Transition& any) {
      return std::abs(any.sides[0].pressure.mean - wanted) < any.sides[1].density.mean * any.beta_mu.error;
    };
    return low.beta_mu == high.beta_mu || std::ranges::any_of(isotherm.transitions, is_near) ? Lever()
                                                                                             : lever;
  }
  if (low.beta_mu == high.beta_mu) return lever;
  const double way = (wanted - low.state.density.mean) / (high.state.density.mean - low.state.density.mean);
  lever.phases = {way < 0.5 ? low.state : high.state};
  // On a plateau, noise decides which states are denser, so beta mu may lie anywhere on it.
  const auto is_level = [&](const auto& one) {
    return std::abs(one.second->density.mean - wanted) <
           Thresholds().significance * one.second->density.error;
  };
  const double first = std::find_if_not(std::reverse_iterator(above), all.rend() - 1, is_level)->first.mean;
  const double last = std::find_if_not(above, all.end() - 1, is_level)->first.mean;
  lever.beta_mu = {
      first == low.beta_mu && last == high.beta_mu ? std::lerp(first, last, way) : std::midpoint(first, last),
      (last - first) / 2};
  return lever;
}

Lever lever_at(const Diagram& diagram, double beta, const Isoline& isoline) {
  const auto isotherm = std::ranges::find(diagram.isotherms, beta, &Isotherm::beta);
  return isotherm == diagram.isotherms.end() ? Lever() : lever_at(*isotherm, isoline);
}

std::optional<State> state_at(const Isotherm& isotherm, double beta_mu) {
  const std::vector<StableState>& states = isotherm.states;
  const auto above = std::ranges::lower_bound(states, beta_mu, {}, &StableState::beta_mu);
  if (above != states.end() && above->beta_mu == beta_mu && !isotherm.has_gap_between(beta_mu, beta_mu))
    return above->state;
  if (above == states.begin() || above == states.end() ||
      isotherm.has_gap_between(above[-1].beta_mu, above->beta_mu))
    return std::nullopt;
  const bool is_past = std::ranges::any_of(isotherm.transitions, [&](const Transition& any) {
    return any.beta_mu.mean > above[-1].beta_mu && any.beta_mu.mean < beta_mu;
  });
  auto [start, state] = is_past ? *above : above[-1];
  const double rise = above->state.density.mean - above[-1].state.density.mean;
  state.pressure = state.pressure + (beta_mu - start) * (state.density + Uncertain{0, rise / 2});
  return state;
}

std::vector<IsolineCrossing> crossings_at(const Diagram& diagram, const Isoline& isoline) {
  std::vector<IsolineCrossing> all;
  Lever hot;
  double last = 0;
  std::vector<std::pair<const Isotherm*, Lever>> decided;
  for (const Isotherm& isotherm : diagram.isotherms) {
    if (Lever lever = lever_at(isotherm, isoline); !lever.phases.empty())
      decided.emplace_back(&isotherm, std::move(lever));
  }
  for (int n = 0; n < count(decided); ++n) {
    const Isotherm& isotherm = *decided[n].first;
    const Lever& cold = decided[n].second;
    // The first and the last always count, so that no crossing near an end is left out.
    if (n > 0 && n + 1 < count(decided) && touches_a_transition(isotherm, isoline)) continue;
    if (!hot.phases.empty() &&
        (!std::ranges::equal(hot.phases, cold.phases, {}, &State::phase, &State::phase) ||
         crosses_a_line(diagram, isoline, {last, isotherm.beta})))
      locate(diagram, isoline, {last, isotherm.beta}, all.emplace_back(IsolineCrossing{{}, {cold, hot}}));
    hot = cold;
    last = isotherm.beta;
  }
  return all;
}

// The location is that of the parabola through a third slope, and what that changes of the chord's is its
// error. If the next chord is as different as this one is steep, the turn is not resolved, and may lie
// anywhere between.
std::vector<Turn> turns_of(const std::vector<double>& locations, const std::vector<Uncertain>& slopes) {
  std::vector<Turn> turns;
  for (int n = 0, last = -1; n < count(slopes); ++n) {
    if (!(std::abs(slopes[n].mean) > Thresholds().significance * slopes[n].error)) continue;
    const int first = std::exchange(last, n);
    if (first < 0 || (slopes[first].mean > 0) == (slopes[n].mean > 0)) continue;
    const auto chord = [&](int a, int b) {
      return (slopes[b].mean - slopes[a].mean) / (locations[b] - locations[a]);
    };
    const double width = locations[n] - locations[first];
    const double location = locations[first] - slopes[first].mean / chord(first, n);
    std::vector<double> shifts;
    double bend = 0;
    for (const int third : {first - 1, n > first + 1 ? first + 1 : -1, n + 1}) {
      if (third < 0 || third >= count(slopes) || !slopes[third].is_known()) continue;
      const double curvature =
          (chord(n, third) / chord(first, n) - 1) / (locations[third] - locations[first]);
      shifts.push_back(curvature * (location - locations[first]) * (locations[n] - location));
      bend = std::max(bend, std::min(1.0, std::pow(2 * curvature * width, 2)));
    }
    if (shifts.empty()) shifts = {-width / 4, width / 4};
    const auto [least, most] = std::ranges::minmax(shifts);
    const double noise = std::max(slopes[first].error, slopes[n].error) / std::abs(chord(first, n));
    turns.push_back(
        {{std::lerp(std::clamp(location + std::midpoint(least, most), locations[first], locations[n]),
                    locations[first] + width / 2, bend * bend),
          std::hypot(noise, std::min(width / 2, std::max({-least, most, bend * width / 2})))},
         slopes[first].mean > 0});
  }
  return turns;
}

}  // namespace lfmt::surface
