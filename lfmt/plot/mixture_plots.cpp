#include "lfmt/plot/mixture_plots.hpp"

#include <algorithm>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/region_labels.hpp"
#include "lfmt/plot/ternary.hpp"

namespace lfmt::internal {

namespace {

template <class Change>
void for_each_state(Isotherm& isotherm, const Change& change) {
  std::ranges::for_each(isotherm.states, change);
  for (Transition& transition : isotherm.transitions) std::ranges::for_each(transition.states, change);
}

template <class Change>
void for_each_state(Diagram& diagram, const Change& change) {
  for (SpecialPoint& point : diagram.points) std::ranges::for_each(point.states, change);
  for (Isotherm& isotherm : diagram.isotherms) for_each_state(isotherm, change);
}

std::string species_label(const char* symbol, const Diagram& diagram, const Model& model, int axis) {
  return std::string(symbol) + " of " +
         as_plain_text(model.species.at(diagram.plane.value().species[axis]).name);
}

// About evenly spaced along the line.
Path tie_lines(const Path& first, const Path& second, double spacing) {
  Path ties;
  double travelled = 0;
  for (std::size_t n = 1; n < first.size(); ++n) {
    const auto step = [n](const Path& side) {
      return std::hypot(side[n].x - side[n - 1].x, side[n].y - side[n - 1].y);
    };
    travelled += std::max(step(first), step(second));
    if (travelled < spacing) continue;
    ties.insert(ties.end(), {first[n], second[n], kBreak});
    travelled = 0;
  }
  return ties;
}

}  // namespace

double held_density(const std::vector<double>& densities, const Model& model) {
  double sum = 0;
  for (std::size_t n = 0; n < densities.size(); ++n) sum += model.species.at(n).held ? densities[n] : 0;
  return sum;
}

Isotherm without_held(Isotherm isotherm, const Model& model) {
  for_each_state(isotherm,
                 [&](State& state) { state.density -= held_density(state.species_densities, model); });
  return isotherm;
}

Diagram without_held(Diagram diagram, const Model& model) {
  for_each_state(diagram,
                 [&](State& state) { state.density -= held_density(state.species_densities, model); });
  for (Line& line : diagram.lines) {
    for (LinePoint& point : line.points) {
      for (const int side : {0, 1}) point.density[side] -= held_density(point.species_densities[side], model);
    }
  }
  return diagram;
}

Diagram along_second_axis(Diagram diagram) {
  const PotentialPlane plane = diagram.plane.value();
  const auto move = [&](auto& location) { location.beta = location.species_beta_mu.at(plane.species[1]); };
  for_each_state(diagram, move);
  for (Line& line : diagram.lines) std::ranges::for_each(line.points, move);
  for (Isotherm& isotherm : diagram.isotherms)
    isotherm.beta = isotherm.states.empty() ? kInfinity : isotherm.states.front().beta;
  diagram.beta_min = plane.beta_mu_min[1];
  diagram.beta_max = plane.beta_mu_max[1];
  diagram.complete_to_beta = plane.complete_to_beta_mu;
  return diagram;
}

DiagramPlane potential_plane(const Diagram& diagram, const Model& model) {
  const PotentialPlane& plane = diagram.plane.value();
  return {
      .name = "mu-mu",
      .thermal = {species_label(kBetaMuLabel, diagram, model, 1), plane.beta_mu_min[1], plane.beta_mu_max[1]},
      .field = {species_label(kBetaMuLabel, diagram, model, 0), plane.beta_mu_min[0], plane.beta_mu_max[0]},
      .thermal_at = std::identity(),
      .beta_at = std::identity(),
      .field_at = [](const LinePoint& point, int /*side*/) { return point.beta_mu; },
      .simulated_fields = [](const TableEntry& /*entry*/) { return std::vector<TableValue>{}; }};
}

Figure densities_figure(const Diagram& diagram, const Model& model, bool is_ternary) {
  const std::array<int, 2> species = diagram.plane.value().species;
  Range x{0, 0};
  Range y{0, 0};
  const auto location = [&](const std::vector<double>& densities) {
    x.include(densities.at(species[0]));
    y.include(densities.at(species[1]));
    return is_ternary ? on_triangle(densities[species[0]], densities[species[1]])
                      : PlotPoint{densities[species[0]], densities[species[1]]};
  };
  std::vector<RegionSample> samples;
  for (const Isotherm& isotherm : diagram.isotherms) {
    for (const State& state : isotherm.states)
      samples.push_back({state.phase.name, location(state.species_densities)});
  }

  Figure figure("density-density");
  figure.legend_place = "tmargin center horizontal";
  figure.height = 4.25;
  if (is_ternary)
    figure = ternary_figure("ternary", {model.lattice.empty.empty() ? "empty" : model.lattice.empty,
                                        model.species[species[0]].name, model.species[species[1]].name});
  Path edge;
  for (const Isotherm& isotherm : diagram.isotherms) {
    if (!isotherm.states.empty()) edge.push_back(location(isotherm.states.back().species_densities));
  }
  if (edge.size() > 1)
    figure.line(edge,
                {.legend = "edge of the window", .color = "#909090", .size = 0.5, .dash = Dash::kDotted});
  std::vector<Path> boundaries;
  for (const Line& line : diagram.lines) {
    std::array<Path, 2> sides;
    for (const LinePoint& point : line.points) {
      for (const int side : {0, 1}) sides[side].push_back(location(point.species_densities[side]));
    }
    if (line.kind == LineKind::kFirst && line.stable) {
      Path outline = sides[0];
      outline.insert(outline.end(), sides[1].rbegin(), sides[1].rend());
      figure.region(outline, {.color = "#e2e2e2"});
      figure.line(tie_lines(sides[0], sides[1], std::min(x.high, y.high) / 12),
                  {.legend = "tie lines", .color = "#909090", .size = 0.4});
    }
    for (int side = 0; side < (line.kind == LineKind::kFirst ? 2 : 1); ++side) {
      figure.line(sides[side], line_style(line));
      if (line.stable) boundaries.push_back(sides[side]);
    }
  }
  for (const SpecialPoint& point : diagram.points) {
    Path corners;
    for (const State& state : point.states) corners.push_back(location(state.species_densities));
    figure.markers(corners, point_style(point));
    corners.push_back(corners.front());
    if (point.kind == PointKind::kTriple)
      figure.region(corners, {.legend = "three phases", .color = "#fbe9b7"});
    figure.line(corners, {.size = 0.6});
  }
  if (!is_ternary) {
    figure.x = {species_label("{/:Italic ρ}", diagram, model, 0), 0, x.padded(0.02).high};
    figure.y = {species_label("{/:Italic ρ}", diagram, model, 1), 0, y.padded(0.02).high};
  }
  Path edges;
  for (int n = 0; is_ternary && n <= 60; ++n)
    edges.insert(edges.end(),
                 {on_triangle(n / 60.0, 0), on_triangle(0, n / 60.0), on_triangle(n / 60.0, 1 - n / 60.0)});
  for (const Layer& layer : figure.layers) {
    if (layer.kind == LayerKind::kLabel) edges.push_back(layer.points[0]);
  }
  label_regions(figure, samples, boundaries, edges);
  make_room_for_key(figure);
  return figure;
}

}  // namespace lfmt::internal
