#include <algorithm>
#include <cmath>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt {

std::vector<Figure> figures(const GroundStates& ground, const Model& model) {
  using namespace internal;
  if (ground.states.empty()) return {};
  const Scales scales(model);
  // Less the chord between the two ends, as is usual: the hull is otherwise hard to tell from a line.
  const State& first = ground.states.front().state;
  const State& last = ground.states.back().state;
  const double slope =
      last.density > first.density ? (last.energy - first.energy) / (last.density - first.density) : 0;
  const auto place = [&](double density, double energy) {
    return PlotPoint{scales.packing(density), energy - first.energy - slope * (density - first.density)};
  };

  Path hull;
  Range range;
  std::array<Path, 2> corners;
  std::vector<State> states;
  for (const GroundState& state : ground.states) {
    corners.at(state.proved ? 0 : 1)
        .push_back(hull.emplace_back(place(state.state.density, state.state.energy)));
    range.include(hull.back().y);
    states.push_back(state.state);
  }
  Path others;
  for (const auto& [density, energy] : ground.patterns) others.push_back(place(density, energy));
  const double depth = range.span() > 0 ? range.span() : scales.energy() / 4;
  const double width = hull.back().x > 0 ? hull.back().x : 1;

  Figure figure("hull", {scales.packing_label(), -0.1 * width, 1.1 * width},
                {"formation energy per site" + (scales.has_unit() ? " (" + model.energy_unit + ")" : ""),
                 range.low - 0.3 * depth, range.high + 0.5 * depth});
  figure.legend_place = "tmargin center horizontal";
  figure.markers(others, {.legend = "other patterns", .color = "#b0b0b0", .size = 0.4, .filled = true});
  figure.line(hull, {.color = series_color(0)});
  figure.markers(corners[0], {.legend = "proved", .color = series_color(0), .filled = true});
  figure.markers(corners[1],
                 {.legend = "best of the search", .color = series_color(1), .marker = Marker::kSquare});
  const bool is_crowded = hull.size() > 5;
  for (std::size_t n = 0; n < hull.size(); ++n) {
    const double outwards = n == 0 || n + 1 == hull.size() ? 0 : 0.14 * (hull[n].x - width / 2);
    figure.label(states[n].phase.name,
                 {hull[n].x + outwards, hull[n].y - (n == 0 || n + 1 == hull.size() ? -0.11
                                                     : is_crowded && n % 2 == 0     ? 0.19
                                                                                    : 0.11) *
                                                        depth},
                 {.size = is_crowded ? 0.6 : 0.75});
  }
  std::vector<Figure> all = figures(states, model);
  all.insert(all.begin(), figure);
  return all;
}

}  // namespace lfmt
