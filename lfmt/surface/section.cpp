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

// The free energy is convex in the density, and its slope is beta mu. So it lies between the chord and the
// tangents.
Lever lever_at(const Isotherm& isotherm, double density) {
  std::vector<std::pair<Uncertain, const State*>> all;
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
  const std::array ends{above[-1], *above};
  const double rise = ends[1].second->density.mean - ends[0].second->density.mean;
  const double way = (density - ends[0].second->density.mean) / rise;
  const double step = ends[1].first.mean - ends[0].first.mean;
  const auto tangent = [&](int side) {
    return Uncertain{ends[side].first.mean * density, ends[side].first.error * rise} -
           ends[side].second->pressure;
  };
  const double bend = way * (1 - way) * rise * step;
  Lever lever{{*ends[way < 0.5 ? 0 : 1].second},
              ends[0].first,
              (1 - way) * tangent(0) + way * tangent(1) + Uncertain{bend / 2, bend / 4}};
  if (step == 0)
    lever.phases = {*ends[0].second, *ends[1].second};
  else
    lever.beta_mu = {ends[0].first.mean + way * step, step / 2};
  return lever;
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
