#include "mc/plot/true_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/captioned.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/isotherm_plots.hpp"
#include "lfmt/plot/mixture_plots.hpp"
#include "lfmt/plot/reservoir_plots.hpp"
#include "lfmt/plot/ternary.hpp"
#include "mc/check/true_model.hpp"
#include "mc/plot/smoothing.hpp"

namespace lfmt::mc::internal {
namespace {

using namespace lfmt::internal;

constexpr const char* kTrueColor = "#000000";
constexpr const char* kTheoryColor = "#56b4e9";
constexpr const char* kErrorColor = "#009e73";
constexpr const char* kUndecidedColor = "#fdeee3";

State state_of(const std::string& phase, double beta, double beta_mu, double beta_p, double density) {
  return {.phase = {phase, phase}, .beta = beta, .beta_mu = beta_mu, .beta_p = beta_p, .density = density};
}

Line line_of(const TrueLine& own) {
  Line line{own.kind == TransitionKind::kFirst ? LineKind::kFirst : LineKind::kContinuous, true, true,
            own.phases, own.cell_sites};
  for (const TrueLinePoint& point : own.points)
    line.points.push_back({point.beta,
                           point.beta_mu,
                           point.beta_p,
                           point.density,
                           {},
                           point.species_beta_mu,
                           point.species_densities});
  return line;
}

// The lines of known order, and the special points that the theory has a kind for.
Diagram diagram_of(const TrueModel& measured, const Diagram& theory) {
  Diagram diagram{.beta_min = measured.beta_min,
                  .beta_max = measured.beta_max,
                  .complete_to_beta = measured.beta_max,
                  .anomalies = measured.anomalies};
  for (const Undecided& open : measured.undecided)
    diagram.complete_to_beta = std::min(diagram.complete_to_beta, open.beta_min);
  for (const TrueLine& line : measured.lines) diagram.lines.push_back(line_of(line));
  for (const TruePoint& own : measured.points) {
    if (!point_kind_of(own.kind)) continue;
    SpecialPoint& point = diagram.points.emplace_back(
        SpecialPoint{point_kind_of(own.kind).value(), {}, true, own.temperature_error});
    for (std::size_t n = 0; n < own.phases.size(); ++n) {
      point.states.push_back(state_of(own.phases[n], own.beta, own.beta_mu, own.beta_p, own.density[n]));
      if (measured.plane) point.states.back().species_densities = own.species_densities.at(n);
    }
  }
  // They give the name of the fluid, and the density of close packing.
  std::ranges::copy_if(theory.phases, std::back_inserter(diagram.phases),
                       [](const State& state) { return state.phase.kind == PhaseKind::kFluid; });
  for (const Isotherm& isotherm : theory.isotherms) {
    if (!isotherm.states.empty())
      diagram.isotherms.push_back({.transitions = {Transition()}, .states = {isotherm.states.back()}});
  }
  return diagram;
}

// A range of mu has no known pressures, so against those all of its temperatures are shaded.
void shade_undecided(const TrueModel& measured, const DiagramPlane& plane, Figure& figure) {
  Path outlines;
  for (const Undecided& open : measured.undecided) {
    const auto corner = [&](double beta, bool is_high) {
      const double thermal = std::clamp(plane.thermal_at(beta), *plane.thermal.min, *plane.thermal.max);
      // The entry is the rectangle around a range of mu, and that range is what is shaded.
      const double limit = is_high ? open.beta_mu_max : open.beta_mu_min;
      const bool has_mu = open.beta_min > 0 && open.beta_max < kInfinity;
      const double share =
          has_mu ? plane.beta_at(thermal) / (is_high == (limit > 0) ? open.beta_max : open.beta_min) : 1;
      const double density = (is_high ? open.density_max : open.density_min).value_or(NAN);
      const double field =
          plane.field_at({plane.beta_at(thermal), share * limit, NAN, {density, density}}, 0);
      return plane.point(thermal, std::isnan(field) ? *(is_high ? plane.field.max : plane.field.min)
                                                    : std::clamp(field, *plane.field.min, *plane.field.max));
    };
    outlines.insert(outlines.end(), {corner(open.beta_min, false), corner(open.beta_min, true),
                                     corner(open.beta_max, true), corner(open.beta_max, false), kBreak});
  }
  if (outlines.empty()) return;
  figure.region(outlines, {.legend = "undecided", .color = kUndecidedColor});
  std::rotate(figure.layers.begin(), figure.layers.end() - 1, figure.layers.end());
}

// Only where they are wider than the line.
void shade_errors(const TrueModel& measured, const DiagramPlane& plane, Figure& figure) {
  constexpr double kLeastShareOfAxis = 0.003;
  Path outlines;
  for (const TrueLine& line : measured.lines) {
    for (int side = 0; side < (plane.has_gaps && line.kind == TransitionKind::kFirst ? 2 : 1); ++side) {
      std::array<Path, 2> edges;
      double widest = 0;
      for (const TrueLinePoint& at : line.points) {
        const double thermal = plane.thermal_at(at.beta);
        if (!(thermal >= *plane.thermal.min && thermal <= *plane.thermal.max)) continue;
        const auto field = [&](double errors) {
          const double density = at.density[side] + errors * at.density_error[side];
          const double shift = errors * at.beta_mu_error;
          return std::clamp(
              plane.field_at(
                  {at.beta, at.beta_mu + shift, at.beta_p + at.density[side] * shift, {density, density}}, 0),
              *plane.field.min, *plane.field.max);
        };
        if (!std::isfinite(field(1) - field(-1))) continue;
        widest = std::max(widest, std::abs(field(1) - field(-1)) / 2);
        for (const int edge : {0, 1}) edges[edge].push_back(plane.point(thermal, field(2 * edge - 1)));
      }
      if (!(widest > kLeastShareOfAxis * (*plane.field.max - *plane.field.min))) continue;
      outlines.insert(outlines.end(), edges[0].begin(), edges[0].end());
      outlines.insert(outlines.end(), edges[1].rbegin(), edges[1].rend());
      outlines.push_back(kBreak);
    }
  }
  if (outlines.empty()) return;
  figure.region(outlines, {.legend = "error of a line", .color = kErrorColor, .opacity = 0.35});
  const auto first = std::ranges::find_if(
      figure.layers, [](const Layer& layer) { return layer.kind != LayerKind::kRegion; });
  std::rotate(std::min(first, figure.layers.end() - 1), figure.layers.end() - 1, figure.layers.end());
}

TrueModel with_smooth_lines(TrueModel measured) {
  for (TrueLine& line : measured.lines) {
    const auto is_its_top = [&](const TruePoint& point) {
      return point.beta == line.points.front().beta && point.beta_mu == line.points.front().beta_mu &&
             point.phases.size() == 2 && point.kind != TruePointKind::kTricritical;
    };
    line = smoothed(line, std::ranges::any_of(measured.points, is_its_top));
  }
  return measured;
}

Figure true_plane(const TrueModel& measured, const Diagram& diagram, const DiagramPlane& plane,
                  const std::vector<SimulationTable>& tables) {
  // The lines around an undecided range stop at the isotherms before and after it.
  constexpr double kReach = 1.15;
  std::vector<Line> unknown;
  for (const Undecided& open : measured.undecided) {
    const double beta = std::midpoint(open.beta_min, open.beta_max);
    const auto at = [&](double end) {
      return LinePoint{end, std::midpoint(open.beta_mu_min, open.beta_mu_max) * end / beta, NAN, {NAN, NAN}};
    };
    if (std::isfinite(at(beta).beta_mu))
      unknown.emplace_back(Line{LineKind::kContinuous, true}).points = {at(open.beta_min / kReach),
                                                                        at(open.beta_max * kReach)};
  }
  Figure figure = plane_figure(diagram, plane, tables, {}, unknown);
  for (const TrueLine& own : measured.lines) {
    if (own.kind) continue;
    const Path path = project_line(line_of(own), 0, plane);
    const auto is_same = [](const PlotPoint& a, const PlotPoint& b) { return a.x == b.x && a.y == b.y; };
    for (Layer& layer : figure.layers) {
      if (layer.kind == LayerKind::kLine && std::ranges::equal(layer.points, path, is_same))
        layer.style = {.legend = "order open", .dash = Dash::kDotted};
    }
  }
  shade_errors(measured, plane, figure);
  for (const TruePoint& point : measured.points) {
    if (point.kind != TruePointKind::kTop) continue;
    const LinePoint fields{point.beta, point.beta_mu, point.beta_p, {point.density[0], point.density[0]}};
    figure.markers({plane.point(plane.thermal_at(point.beta), plane.field_at(fields, 0),
                                std::abs(plane.thermal_at(point.beta /
                                                          (1 + point.temperature_error / point.temperature)) -
                                         plane.thermal_at(point.beta)))},
                   {.legend = "top", .size = 0.9, .marker = Marker::kDiamond});
  }
  shade_undecided(measured, plane, figure);
  return figure;
}

// The theory's lines go above the shading and below all else.
void add_theory(const Diagram& theory, const DiagramPlane& plane, Figure& figure) {
  const std::ptrdiff_t own = std::ssize(figure.layers);
  for (const Line& line : theory.lines) {
    for (int side = 0; line.stable && side < (plane.has_gaps && line.kind == LineKind::kFirst ? 2 : 1);
         ++side)
      figure.line(project_line(line, side, plane),
                  {.legend = line.kind == LineKind::kFirst ? "theory, first order" : "theory, continuous",
                   .color = kTheoryColor,
                   .dash = line.kind == LineKind::kFirst ? Dash::kSolid : Dash::kDashed});
  }
  draw_anomalies(theory.anomalies, plane, figure);
  const auto first = std::ranges::find_if(
      figure.layers, [](const Layer& layer) { return layer.kind != LayerKind::kRegion; });
  std::rotate(std::min(first, figure.layers.begin() + own), figure.layers.begin() + own, figure.layers.end());
}

// The true densities count every species, so the axes and the theory's densities must too.
Model with_none_held(Model model) {
  for (Species& species : model.species) species.held = false;
  return model;
}

void add_true_states(const TrueModel& measured, const Model& model, bool against_pressure, Figure& figure) {
  const Scales scales(model);
  const double divisor = against_pressure ? 1 : scales.potential_divisor(measured.beta_min);
  Path states;
  for (const TrueState& state : measured.equation_of_state)
    states.push_back({scales.packing(state.density - held_density(state.species_densities, model)),
                      (against_pressure ? state.beta_p : state.beta_mu) / divisor});
  figure.markers(states, {.legend = "true states", .color = kTrueColor, .size = 0.4, .filled = true});
  for (const TrueTransition& at : measured.transitions) {
    if (std::ranges::any_of(model.species, &Species::held)) break;
    const double field = (against_pressure ? at.beta_p : at.beta_mu) / divisor;
    const Path ends{{scales.packing(at.density[0]), field}, {scales.packing(at.density[1]), field}};
    figure.line(ends, {.color = kTrueColor, .size = 1.5});
    figure.markers(ends, {.legend = "true transition", .color = kTrueColor, .marker = Marker::kTriangle});
  }
}

// States half-way between those of one phase, with the slope between them as dQ/dV.
Isotherm with_capacities(Isotherm isotherm, const std::vector<TrueState>& states, const Supply& supply) {
  // The densities of the two differ by so many errors, or the slope would show its noise as a peak.
  constexpr double kClearChange = 20;
  isotherm.states.clear();
  const TrueState* low = &states.front();
  for (const TrueState& high : states) {
    const auto lies_between = [&](const Transition& any) {
      return any.states[0].beta_mu > low->beta_mu && any.states[0].beta_mu < high.beta_mu;
    };
    if (std::ranges::any_of(isotherm.transitions, lies_between)) low = &high;
    const double change = high.density - low->density;
    if (!(change > kClearChange * std::hypot(low->density_error, high.density_error))) continue;
    State& middle = isotherm.states.emplace_back(State{.beta_mu = std::midpoint(low->beta_mu, high.beta_mu)});
    const double ions = change / static_cast<double>(std::max<std::size_t>(1, supply.species().size()));
    middle.dq_dv =
        std::abs(supply.charge() * ions /
                 (supply.reading(isotherm.beta, high.beta_mu) - supply.reading(isotherm.beta, low->beta_mu)));
    low = &high;
  }
  return isotherm;
}

std::vector<Figure> true_section_figures(const Check& check, const Model& model) {
  Diagram truth = diagram_of(check.measured, {});
  truth.plane = check.measured.plane;
  Isotherm& states = truth.isotherms.emplace_back();
  for (const TrueState& own : check.measured.equation_of_state)
    states.states.emplace_back(state_of(own.phase, own.beta, own.beta_mu, own.beta_p, own.density))
        .species_densities = own.species_densities;
  std::vector all{densities_figure(truth, model, true), densities_figure(truth, model, false)};
  const auto [first, second] = truth.plane.value().species;
  constexpr double kVisibleError = 0.01;
  Path bars;
  for (const TrueLine& line : check.measured.lines) {
    for (const TrueLinePoint& at : line.points) {
      for (const int side : {0, 1}) {
        const double error = at.species_densities_error[side][first];
        const PlotPoint location =
            on_triangle(at.species_densities[side][first], at.species_densities[side][second]);
        if (error > kVisibleError) bars.push_back({location.x, location.y, error, error});
      }
    }
  }
  all[0].markers(bars, {.legend = "error", .color = kErrorColor, .size = 0.3});
  Figure both = all[0];
  both.name.insert(0, "and-theory-");
  for (const Line& line : check.diagram.value().lines) {
    for (int side = 0; line.stable && side < (line.kind == LineKind::kFirst ? 2 : 1); ++side) {
      Path path;
      for (const LinePoint& at : line.points)
        path.push_back(on_triangle(at.species_densities[side][first], at.species_densities[side][second]));
      both.line(path, {.legend = line.kind == LineKind::kFirst ? "theory, first order" : "theory, continuous",
                       .color = kTheoryColor,
                       .size = 0.7,
                       .dash = line.kind == LineKind::kFirst ? Dash::kSolid : Dash::kDashed});
    }
  }
  all.push_back(both);
  for (Figure& figure : all) figure.name.insert(0, "true-");
  return all;
}

}  // namespace

std::vector<Figure> true_diagram_figures(const Check& check, const Model& model) {
  if (check.measured.plane) return true_section_figures(check, model);
  if (!(check.measured.beta_max > check.measured.beta_min)) return {};
  const Model shown = with_none_held(model);
  std::vector<SimulationTable> tables;
  tables.reserve(model.tables.size());
  for (const std::filesystem::path& path : model.tables) tables.push_back(read_simulation_table(path, model));
  const Diagram& theory = check.diagram.value();
  const TrueModel drawn = with_smooth_lines(check.measured);
  const Diagram truth = captioned(diagram_of(drawn, theory), model);
  Diagram both = truth;
  std::ranges::copy(theory.lines, std::back_inserter(both.lines));
  std::ranges::copy(theory.anomalies, std::back_inserter(both.anomalies));
  std::vector<Figure> all;
  for (const DiagramPlane& plane : planes_of(both, shown, tables)) {
    add_theory(theory, plane, all.emplace_back(true_plane(drawn, truth, plane, tables)));
    all.back().name = "true-and-theory-" + plane.name;
    make_room_for_key(all.back());
    unmirror(plane, all.back());
  }
  for (const DiagramPlane& plane : planes_of(truth, shown, tables)) {
    all.emplace_back(true_plane(drawn, truth, plane, tables)).name = "true-" + plane.name;
    make_room_for_key(all.back());
    unmirror(plane, all.back());
  }
  return all;
}

std::vector<Figure> true_isotherm_figures(const Check& check, const Model& model, Figure potential) {
  const TrueModel& measured = check.measured;
  std::vector all{std::move(potential), pressure_figure(check.isotherm.value(), model)};
  for (const int n : {0, 1}) add_true_states(measured, model, n == 1, all[n]);
  const Scales scales(model);
  const auto add_reading = [&](const Figure& against_mu, const std::string& prefix) {
    const std::optional<Supply>& supply = scales.supply();
    if (!supply || !(measured.beta_min > 0 && measured.beta_min < kInfinity)) return;
    all.push_back(with_reading(against_mu, *supply, measured.beta_min, scales));
    all.back().name.insert(0, prefix);
  };
  add_reading(all.front(), "");
  if (measured.equation_of_state.empty()) return all;
  Isotherm truth{.beta = measured.beta_min};
  for (const TrueState& own : measured.equation_of_state)
    truth.states.emplace_back(state_of(own.phase, own.beta, own.beta_mu, own.beta_p, own.density))
        .phase.cell_sites = own.cell_sites;
  for (const TrueTransition& own : measured.transitions) {
    const auto side = [&](int n) {
      return state_of(own.phases[n], own.beta, own.beta_mu, own.beta_p, own.density[n]);
    };
    truth.transitions.push_back({own.kind.value_or(TransitionKind::kContinuous), {side(0), side(1)}});
  }
  const Model shown = with_none_held(model);
  for (Figure figure : {potential_figure(truth, shown, {}, {}), pressure_figure(truth, shown)}) {
    figure.name = "true-" + figure.name;
    for (Layer& layer : figure.layers) {
      const bool has_open_order =
          std::ranges::any_of(measured.transitions, [](const TrueTransition& own) { return !own.kind; });
      if (has_open_order && layer.kind == LayerKind::kMarkers && layer.style.marker == Marker::kDiamond)
        layer.style.legend = "transition with no known jump";
    }
    all.push_back(std::move(figure));
  }
  add_reading(all[all.size() - 2], "true-");
  if (const std::optional<Supply>& supply = scales.supply(); supply && supply->is_electrode())
    all.emplace_back(
           capacity_figure(with_capacities(truth, measured.equation_of_state, *supply), *supply, scales))
        .name = "true-dq-dv";
  return all;
}

}  // namespace lfmt::mc::internal
