#include "lfmt/plot/diagram_plots.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "lfmt/kind_names.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/bands.hpp"
#include "lfmt/plot/captioned.hpp"
#include "lfmt/plot/mixture_plots.hpp"
#include "lfmt/plot/overlay.hpp"
#include "lfmt/plot/planes.hpp"
#include "lfmt/plot/region_samples.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

void shade_gaps(const Diagram& diagram, const DiagramPlane& plane, Figure& figure) {
  for (const Line& line : diagram.lines) {
    if (!line.stable || line.kind != LineKind::kFirst) continue;
    Path outline = project_line(line, 0, plane);
    const Path other = project_line(line, 1, plane);
    outline.insert(outline.end(), other.rbegin(), other.rend());
    figure.region(outline, {.legend = "two phases", .opacity = 0.12});
  }
}

/// Returns its edge.
Path shade_incomplete_part(const Diagram& diagram, const DiagramPlane& plane, Figure& figure) {
  if (diagram.status.complete() || diagram.complete_to_beta >= diagram.beta_max) return {};
  const double cold = diagram.plane ? *plane.thermal.max : *plane.thermal.min;
  const double limit =
      std::clamp(plane.thermal_at(diagram.complete_to_beta), *plane.thermal.min, *plane.thermal.max);
  const PlotPoint first = plane.point(limit, *plane.field.min);
  const PlotPoint second = plane.point(limit, *plane.field.max);
  figure.region({first, second, plane.point(cold, *plane.field.max), plane.point(cold, *plane.field.min)},
                {.color = "#fdeee3"});
  figure.line({first, second}, {.legend = diagram.plane ? "complete up to here" : "complete down to here",
                                .color = "#e8b48f",
                                .size = 0.7});
  return {first, second};
}

void draw_changes_of_rung(const Diagram& diagram, const DiagramPlane& plane, Figure& figure) {
  for (std::size_t n = 1; diagram.ladder && n < diagram.ladder->parts.size(); ++n) {
    const double thermal = plane.thermal_at(diagram.ladder->parts[n].beta_min);
    if (thermal < *plane.thermal.min || thermal > *plane.thermal.max) continue;
    figure.line({plane.point(thermal, *plane.field.min), plane.point(thermal, *plane.field.max)},
                {.legend = "the cavities change", .color = "#009e73", .size = 0.6, .dash = Dash::kDotted});
  }
}

/// Returns the stable boundaries, and adds the points of all other lines to `clutter`.
std::vector<Path> draw_lines(const Diagram& diagram, const DiagramPlane& plane, Figure& figure,
                             Path& clutter) {
  std::vector<Path> boundaries;
  for (const bool stable : {false, true}) {
    for (const Line& line : diagram.lines) {
      if ((line.stable && line.kind != LineKind::kSpinodal) != stable) continue;
      for (int side = 0; side < (plane.has_gaps && line.kind == LineKind::kFirst ? 2 : 1); ++side) {
        const Path path = project_line(line, side, plane);
        figure.line(path, line_style(line));
        if (stable) boundaries.push_back(path);
        if (!stable) clutter.insert(clutter.end(), path.begin(), path.end());
      }
    }
  }
  return boundaries;
}

void draw_special_points(const Diagram& diagram, const DiagramPlane& plane, Figure& figure,
                         std::vector<Path>& boundaries, Path& clutter) {
  for (const SpecialPoint& point : diagram.points) {
    Path locations;
    for (const State& state : point.states) {
      const LinePoint fields{state.beta, state.beta_mu, state.beta_p, {state.density, state.density}};
      locations.push_back(plane.point(plane.thermal_at(state.beta), plane.field_at(fields, 0)));
    }
    if (plane.has_gaps && (point.kind == PointKind::kTriple || point.kind == PointKind::kCriticalEnd)) {
      figure.line(locations, {.size = 0.6});
      boundaries.push_back(locations);
    }
    figure.markers(locations, point_style(point));
    clutter.insert(clutter.end(), locations.begin(), locations.end());
  }
}

void draw_simulations(const std::vector<SimulationTable>& tables, const std::vector<Style>& styles,
                      const DiagramPlane& plane, Figure& figure, Path& clutter) {
  const auto location = [&](const TableEntry& entry) {
    const double thermal = plane.thermal_at(entry.beta.value);
    const double error =
        std::abs(plane.thermal_at(entry.beta.value + entry.beta.error.value_or(0)) - thermal);
    Path points;
    for (const TableValue& field : plane.simulated_fields(entry))
      points.push_back(plane.point(thermal, field.value, error, field.error.value_or(0)));
    return points;
  };
  for (const Overlay& overlay : overlays(tables, location, styles)) {
    figure.markers(overlay.points, overlay.style);
    clutter.insert(clutter.end(), overlay.points.begin(), overlay.points.end());
  }
}

}  // namespace

Path project_line(const Line& line, int side, const DiagramPlane& plane) {
  const double hottest = plane.thermal_is_vertical || std::isinf(plane.thermal_at(0))
                             ? std::min(plane.beta_at(*plane.thermal.max), plane.beta_at(*plane.thermal.min))
                             : 0;
  Path path;
  const auto add = [&](const LinePoint& point) {
    path.push_back(plane.point(plane.thermal_at(point.beta), plane.field_at(point, side)));
  };
  for (std::size_t i = 0; i < line.points.size(); ++i) {
    const LinePoint& point = line.points[i];
    if (i > 0 && (point.beta < hottest) != (line.points[i - 1].beta < hottest))
      add(interpolate(line.points[i - 1], point, hottest));
    if (point.beta >= hottest) add(point);
  }
  return path;
}

Style anomaly_style(AnomalyKind kind) {
  const auto number = static_cast<std::size_t>(kind);
  return {.legend = std::array{"density", "compressibility", "Cp"}[number / 2] +
                    std::string(number % 2 == 0 ? " max." : " min."),
          .color = series_color(std::array{1, 0, 2}[number / 2]),
          .size = number < 2 ? 1.3 : 0.8,
          .dash = number % 2 == 0 ? Dash::kSolid : Dash::kDashed,
          .marker = series_marker(number / 2),
          .filled = number % 2 == 0};
}

Path draw_anomalies(const std::vector<AnomalyLine>& lines, const DiagramPlane& plane, Figure& figure) {
  Path all;
  for (const AnomalyLine& line : plane.shows_anomalies ? lines : std::vector<AnomalyLine>()) {
    Path path;
    for (const Extremum& at : line.points) {
      const double field = plane.field_at({at.beta, at.beta_mu, at.beta * at.p, {at.density, at.density}}, 0);
      path.push_back(plane.point(std::min(at.temperature, 10 * *plane.thermal.max), field,
                                 at.temperature_error.value_or(0)));
    }
    const auto is_shown = [&](const PlotPoint& point) {
      return point.x <= *plane.field.max && point.y <= *plane.thermal.max;
    };
    if (std::ranges::none_of(path, is_shown)) continue;
    Style style = anomaly_style(line.kind);
    if (!line.stable)
      style = {.legend = "metastable anomaly", .color = style.color, .size = 0.7, .dash = Dash::kDotted};
    if (line.points[0].temperature_error) {
      style.legend.insert(0, "true ");
      style.size = 0.6;
      figure.markers(path, style);
    } else {
      figure.line(path, style);
    }
    for (std::size_t n = 0; n + 4 <= 4 * path.size(); ++n) {
      const auto& [from, to] = std::tie(path[n / 4], path[(n + 3) / 4]);
      const double way = static_cast<double>(n % 4) / 4;
      all.push_back({std::lerp(from.x, to.x, way), std::lerp(from.y, to.y, way)});
    }
  }
  return all;
}

Style line_style(const Line& line) {
  constexpr const char* kGrey = "#808080";
  if (line.kind == LineKind::kSpinodal)
    return {.legend = "spinodal", .color = kGrey, .size = 0.7, .dash = Dash::kDotted};
  if (!line.stable) return {.legend = "metastable", .color = kGrey, .size = 0.6, .dash = Dash::kDashed};
  if (!line.converged.value_or(true))
    return {.legend = "doubtful", .color = kDoubtfulColor, .dash = Dash::kDotted};
  if (!line.points.empty() && line.points.front().wave)
    return {.legend = "modulation sets in", .color = series_color(0), .dash = Dash::kDashed};
  if (line.kind == LineKind::kContinuous) return {.legend = "continuous", .dash = Dash::kDashed};
  return {.legend = "first order"};
}

Style point_style(const SpecialPoint& point) {
  // In the order of PointKind. A small pentagon looks like a circle, so it goes to the rarest kind.
  constexpr std::array kSymbols{Marker::kTriangle, Marker::kDiamond, Marker::kInvertedTriangle,
                                Marker::kSquare,   Marker::kCircle,  Marker::kPentagon};
  const bool is_doubtful = !point.converged.value_or(true);
  return {.legend = replace_all(kind_name(point.kind), "-", " ") + (is_doubtful    ? ", doubtful"
                                                                    : point.solved ? " point"
                                                                                   : ", unsolved"),
          .color = is_doubtful ? kDoubtfulColor : "#000000",
          .size = 1.1,
          .marker = kSymbols.at(static_cast<std::size_t>(point.kind)),
          .filled = point.solved && !is_doubtful};
}

void make_room_for_key(Figure& figure) {
  constexpr double kHeightOfPlot = 3.8;  // In inches.
  constexpr double kHeightOfRow = 0.14;
  constexpr std::size_t kLettersOfColumn = 23;  // With a longer entry, gnuplot sets one column and not two.
  std::set<std::string> entries;
  std::size_t longest = 0;
  for (const Layer& layer : figure.layers) {
    if (!layer.style.legend.empty() && !layer.points.empty()) entries.insert(layer.style.legend);
    longest = std::max(longest, characters_in(layer.style.legend));
  }
  const std::size_t rows = longest > kLettersOfColumn ? entries.size() : (entries.size() + 1) / 2;
  figure.height = kHeightOfPlot + kHeightOfRow * static_cast<double>(rows);
}

Figure plane_figure(const Diagram& diagram, const DiagramPlane& plane,
                    const std::vector<SimulationTable>& tables, const std::vector<Style>& styles,
                    const std::vector<Line>& unknown) {
  Figure figure = plane.thermal_is_vertical ? Figure(plane.name, plane.field, plane.thermal)
                                            : Figure(plane.name, plane.thermal, plane.field);
  figure.legend_place = "tmargin center horizontal";

  const Path limit = shade_incomplete_part(diagram, plane, figure);
  shade_uncertainties(diagram, plane, figure);
  if (plane.has_gaps) shade_gaps(diagram, plane, figure);
  draw_changes_of_rung(diagram, plane, figure);
  Path clutter;
  for (int n = 0; n <= 40 && !limit.empty(); ++n)
    clutter.push_back(
        {std::lerp(limit[0].x, limit[1].x, n / 40.0), std::lerp(limit[0].y, limit[1].y, n / 40.0)});
  std::vector<Path> boundaries = draw_lines(diagram, plane, figure, clutter);
  std::ranges::copy(draw_anomalies(diagram.anomalies, plane, figure), std::back_inserter(clutter));
  draw_special_points(diagram, plane, figure, boundaries, clutter);
  draw_simulations(tables, styles, plane, figure, clutter);
  Diagram labelled = diagram;
  labelled.lines.insert(labelled.lines.end(), unknown.begin(), unknown.end());
  label_regions(figure, sample_regions(labelled, plane), boundaries, clutter);
  make_room_for_key(figure);
  return figure;
}

}  // namespace lfmt::internal

namespace lfmt {

std::vector<Figure> figures(const Diagram& diagram, const Model& model,
                            const std::vector<SimulationTable>& tables) {
  using namespace internal;
  if (diagram.athermal)
    return diagram.isotherms.empty() ? std::vector<Figure>()
                                     : figures(diagram.isotherms.front(), model, tables);
  std::vector<Figure> all;
  if (diagram.plane) {
    all = {plane_figure(along_second_axis(diagram), potential_plane(diagram, model), {}),
           densities_figure(diagram, model, false), densities_figure(diagram, model, true)};
  } else {
    const Diagram shown = captioned(without_held(diagram, model), model);
    for (const DiagramPlane& plane : planes_of(shown, model, tables))
      unmirror(plane, all.emplace_back(plane_figure(shown, plane, tables)));
  }
  std::ranges::move(figures(diagram.phases, model), std::back_inserter(all));
  return all;
}

}  // namespace lfmt
