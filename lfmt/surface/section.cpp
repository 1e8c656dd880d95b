#include "lfmt/surface/section.hpp"

#include <numeric>

namespace lfmt::surface {
namespace {

// Between two points of a line. The chord is off by less than it would be from a parabola with its top at one
// of them.
std::optional<Uncertain> crossing_between(const LinePoint& hot, const LinePoint& cold, int side,
                                          double density) {
  const double rise = cold.densities[side].mean - hot.densities[side].mean;
  const double way = std::clamp(rise == 0 ? 0.5 : (density - hot.densities[side].mean) / rise, 0.0, 1.0);
  const Uncertain there = (1 - way) * hot.densities[side] + way * cold.densities[side];
  if (std::abs(there.mean - density) > there.error + kSameNode) return std::nullopt;
  const double step = cold.beta.mean - hot.beta.mean;
  return (1 - way) * hot.beta + way * cold.beta +
         Uncertain{0, step * std::hypot(way * (1 - way) / 2, std::fmin(0.5, there.error / std::abs(rise)))};
}

// If no line is seen to reach the density, or several do, the error covers all that is left open.
void locate(const Diagram& diagram, double density, const std::array<double, 2>& betas, Crossing& crossing) {
  crossing.beta = {std::midpoint(betas[0], betas[1]), (betas[1] - betas[0]) / 2};
  std::vector<Uncertain> found;
  for (const Line& line : diagram.lines) {
    for (int n = 1; n < count(line.points); ++n) {
      for (int side = 0;
           side < 2 && line.points[n].beta.mean > betas[0] && line.points[n - 1].beta.mean < betas[1];
           ++side) {
        const std::optional<Uncertain> beta =
            crossing_between(line.points[n - 1], line.points[n], side, density);
        if (beta) crossing.kind = found.empty() || crossing.kind == line.kind ? line.kind : std::nullopt;
        if (beta) found.push_back(*beta);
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

Lever lever_at(const Isotherm& isotherm, double density) {
  std::vector<std::pair<Uncertain, const State*>> all;
  all.reserve(isotherm.states.size() + 2 * isotherm.transitions.size());
  for (const StableState& stable : isotherm.states)
    all.emplace_back(Uncertain{stable.beta_mu}, &stable.state);
  for (const Transition& transition : isotherm.transitions) {
    for (const State& side : transition.sides) all.emplace_back(transition.beta_mu, &side);
  }
  std::ranges::stable_sort(all, {}, [](const auto& one) { return one.first.mean; });
  const auto above =
      std::ranges::find_if(all, [&](const auto& one) { return one.second->density.mean > density; });
  if (above == all.begin() || above == all.end() ||
      isotherm.has_gap_between(above[-1].first.mean, above->first.mean))
    return {};
  Lever lever{{*above[-1].second, *above->second},
              above->first,
              {{{above[-1].first.mean, *above[-1].second}, {above->first.mean, *above->second}}}};
  const auto& [low, high] = lever.ends;
  if (low.beta_mu == high.beta_mu) return lever;
  const double way = (density - low.state.density.mean) / (high.state.density.mean - low.state.density.mean);
  lever.phases = {way < 0.5 ? low.state : high.state};
  // On a plateau, noise decides which states are denser, so beta mu may lie anywhere on it.
  const auto is_level = [&](const auto& one) {
    return std::abs(one.second->density.mean - density) <
           Thresholds().significance * one.second->density.error;
  };
  const double first = std::find_if_not(std::reverse_iterator(above), all.rend() - 1, is_level)->first.mean;
  const double last = std::find_if_not(above, all.end() - 1, is_level)->first.mean;
  lever.beta_mu = {
      first == low.beta_mu && last == high.beta_mu ? std::lerp(first, last, way) : std::midpoint(first, last),
      (last - first) / 2};
  return lever;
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

std::vector<Crossing> crossings_at(const Diagram& diagram, double density) {
  std::vector<Crossing> all;
  Lever hot;
  double last = 0;
  for (const Isotherm& isotherm : diagram.isotherms) {
    const Lever cold = lever_at(isotherm, density);
    if (cold.phases.empty()) continue;
    if (!hot.phases.empty() && !std::ranges::equal(hot.phases, cold.phases, {}, &State::phase, &State::phase))
      locate(diagram, density, {last, isotherm.beta}, all.emplace_back(Crossing{{}, {cold, hot}}));
    hot = cold;
    last = isotherm.beta;
  }
  return all;
}

}  // namespace lfmt::surface
