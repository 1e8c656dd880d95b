#include <algorithm>
#include <cmath>

#include "lfmt/options/captions.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/region_labels.hpp"
#include "lfmt/plot/styles.hpp"
#include "lfmt/plot/ternary.hpp"

namespace lfmt {

// Many states have long names, so each is marked with its number in the hull.
static Figure ternary_hull(const GroundStates& ground, const Model& model,
                           const std::array<int, 2>& species) {
  using namespace internal;
  Figure figure =
      ternary_figure("ternary-hull", {model.lattice.empty.empty() ? "empty" : model.lattice.empty,
                                      model.species[species[0]].name, model.species[species[1]].name});
  Path locations;
  for (const GroundState& corner : ground.hull)
    locations.push_back(
        on_triangle(corner.state.species_densities[species[0]], corner.state.species_densities[species[1]]));
  Path ties;
  for (const std::vector<int>& face : ground.hull_faces)
    ties.insert(ties.end(), {locations[face.front()], locations[face[1]], locations[face.back()],
                             locations[face.front()], kBreak});
  figure.line(ties, {.legend = "tie lines", .color = "#707070", .size = 0.5});
  for (int n = 0; const GroundState& corner : ground.hull) {
    figure.markers({locations[n]}, corner.proved
                                       ? Style{.legend = "proved", .color = series_color(0), .filled = true}
                                       : Style{.legend = "best of the search",
                                               .color = series_color(1),
                                               .marker = Marker::kSquare,
                                               .filled = true});
    figure.label(std::to_string(n + 1), {locations[n].x + 0.03, locations[n].y + 0.025}, {.size = 0.7});
    ++n;
  }
  return figure;
}

std::vector<Figure> figures(const GroundStates& ground, const Model& model) {
  using namespace internal;
  constexpr std::size_t kFewPatterns = 50;  // Labels keep clear of so many, and may cover more.
  if (ground.states.empty()) return {};
  const Scales scales(model);
  // Less the chord between the two ends, as is usual: the hull is otherwise hard to tell from a line.
  const State& first = ground.states.front().state;
  const State& last = ground.states.back().state;
  const double slope =
      last.density > first.density ? (last.energy - first.energy) / (last.density - first.density) : 0;
  const auto location = [&](double density, double energy) {
    return PlotPoint{scales.packing(density), energy - first.energy - slope * (density - first.density)};
  };

  Path hull;
  Range range;
  std::array<Path, 2> corners;
  std::vector<State> states;
  for (const GroundState& state : ground.states) {
    corners.at(state.proved ? 0 : 1)
        .push_back(hull.emplace_back(location(state.state.density, state.state.energy)));
    range.include(hull.back().y);
    states.push_back(state.state);
  }
  Path others;
  for (const auto& [density, energy] : ground.patterns) others.push_back(location(density, energy));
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
  std::vector<RegionSample> names;
  names.reserve(hull.size());
  for (std::size_t n = 0; n < hull.size(); ++n)
    names.push_back({caption_of(states[n].phase.name, states[n].phase.cell_sites, model), hull[n]});
  others.insert(others.end(), hull.begin(), hull.end());
  std::erase_if(others, [&](const PlotPoint& point) { return point.y > range.high + 0.5 * depth; });
  label_regions(figure, names, {hull}, others.size() < kFewPatterns ? others : hull);
  make_room_for_key(figure);
  std::vector<Figure> all = figures(states, model);
  all.insert(all.begin(), figure);
  std::vector<int> present;
  for (int n = 0; n < std::ssize(model.species); ++n) {
    if (model.species[n].beta_mu != -kInfinity) present.push_back(n);
  }
  if (present.size() == 2 && !ground.hull.empty())
    all.insert(all.begin() + 1, ternary_hull(ground, model, {present[0], present[1]}));
  return all;
}

}  // namespace lfmt
