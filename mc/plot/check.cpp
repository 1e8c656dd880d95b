#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot/captioned.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/isotherm_plots.hpp"
#include "lfmt/plot/mixture_plots.hpp"
#include "lfmt/plot/pair_plots.hpp"
#include "mc/plot.hpp"
#include "mc/plot/true_model.hpp"

namespace lfmt::mc {

namespace {

using namespace lfmt::internal;

/// One table for each way in which a point is drawn. What has no measured value is marked where the theory
/// has it.
class Marks {
 public:
  std::vector<SimulationTable> tables{6};
  std::vector<Style> styles{{.legend = "checked, continuous", .color = series_color(0)},
                            {.legend = "checked, first order", .color = series_color(0), .filled = true},
                            {.legend = "checked top",
                             .color = series_color(2),
                             .size = 1.2,
                             .marker = Marker::kDiamond,
                             .filled = true},
                            {.legend = "absent",
                             .color = series_color(1),
                             .size = 1.2,
                             .marker = Marker::kInvertedTriangle,
                             .filled = true},
                            {.legend = "undecided", .color = "#808080", .marker = Marker::kSquare},
                            {.legend = "checked (tri)critical point",
                             .color = series_color(2),
                             .size = 1.2,
                             .marker = Marker::kPentagon,
                             .filled = true}};

  /// `point` is the kind of a checked point, and empty for a transition.
  void add(const Measured& found, const std::string& point, const TableEntry& entry) {
    const int kind = found.verdict == Verdict::kAbsent      ? 3
                     : !found.value                         ? 4
                     : !point.empty()                       ? (point == "top" ? 2 : 5)
                     : found.kind == TransitionKind::kFirst ? 1
                                                            : 0;
    tables[kind].entries.push_back(entry);
  }
};

/// Of the theory's nearest state, only to place a point on its curve.
std::optional<TableValue> density_near(const std::optional<Isotherm>& isotherm, double beta_mu) {
  if (!isotherm) return std::nullopt;
  const auto transition = std::ranges::find(isotherm->transitions, beta_mu,
                                            [](const Transition& any) { return any.states[0].beta_mu; });
  return transition == isotherm->transitions.end()
             ? std::nullopt
             : std::optional(
                   TableValue{std::midpoint(transition->states[0].density, transition->states[1].density)});
}

}  // namespace

// Each quantity against the temperature, with a line at each transition.
static std::vector<Figure> cooling_figures(const Check& check, const Model& model) {
  const TrueModel& measured = check.measured;
  const Scales scales(model);
  std::vector<std::pair<double, std::vector<PairCorrelation>>> pairs;
  std::array<Path, 7> paths;
  for (const TrueState& state : measured.equation_of_state) {
    pairs.emplace_back(state.temperature, state.pairs);
    const std::array<std::array<std::optional<double>, 2>, 7> values{
        {{state.energy, state.energy_error},
         {state.entropy, state.entropy_error},
         {state.heat_capacity, state.heat_capacity_error},
         {state.density, state.density_error},
         {state.heat_capacity_p, state.heat_capacity_p_error},
         {state.compressibility, state.compressibility_error},
         {state.thermal_expansion, state.thermal_expansion_error}}};
    for (int n = 0; const auto& [mean, error] : values)
      paths[n++].push_back({state.temperature, mean.value_or(NAN), 0, error.value_or(0)});
  }
  const std::array names{"true-energy",           "true-entropy",         "true-heat-capacity",
                         "true-density",          "true-heat-capacity-p", "true-compressibility",
                         "true-thermal-expansion"};
  const std::array<std::string, 7> labels{
      "energy per site" + (scales.has_unit() ? " (" + model.energy_unit + ")" : ""),
      "entropy per site / {/:Italic k}",
      "heat capacity per site / {/:Italic k}",
      "{/:Italic ρ}",
      kHeatCapacityPLabel,
      kCompressibilityLabel,
      kExpansionLabel};
  std::vector<Figure> all;
  for (int n = 0; n < (check.is_at_pressure ? 7 : 3) && !pairs.empty(); ++n) {
    Range range;
    for (const PlotPoint& point : paths[n]) range.include(point.y);
    range = range.padded(0.08);
    Figure& figure =
        all.emplace_back(names[n], Axis{scales.temperature_label()}, Axis{labels[n], range.low, range.high});
    figure.legend_place = "tmargin center horizontal";
    for (const Undecided& open : measured.undecided) {
      const std::array ends{scales.temperature(open.beta_max), scales.temperature(open.beta_min)};
      figure.region(
          {{ends[0], range.low}, {ends[1], range.low}, {ends[1], range.high}, {ends[0], range.high}},
          {.legend = "undecided", .color = "#fdeee3"});
    }
    for (std::size_t series = 1; const TrueTransition& at : measured.transitions)
      figure.line({{at.temperature, range.low}, {at.temperature, range.high}},
                  {.legend = at.phases[0] + " → " + at.phases[1],
                   .color = series_color(series++),
                   .size = 0.6,
                   .dash = Dash::kDashed});
    figure.markers(paths[n], {.color = series_color(0), .size = 0.6, .filled = true});
  }
  std::ranges::move(pair_figures(pairs, scales.temperature_label()), std::back_inserter(all));
  return all;
}

std::vector<Figure> figures(const Check& check, const Model& model) {
  if (check.measured.state) return pair_figures({{0, check.measured.state->pairs}});
  if (check.is_at_composition || check.is_at_pressure) return cooling_figures(check, model);
  if (check.measured.plane) return internal::true_diagram_figures(check, model);
  Marks marks;
  const std::optional<Isotherm> isotherm =
      check.isotherm ? std::optional(without_held(*check.isotherm, model)) : std::nullopt;
  for (const CheckedTransition& transition : check.transitions) {
    const Estimate at = transition.found.value.value_or(Estimate{transition.theory_beta_mu});
    marks.add(transition.found, "",
              {.beta = {transition.beta},
               .beta_mu = TableValue{at.mean, at.error},
               .density = density_near(isotherm, transition.theory_beta_mu)});
  }
  if (check.isotherm)
    return internal::true_isotherm_figures(
        check, model, potential_figure(*check.isotherm, model, marks.tables, marks.styles));
  if (!check.diagram) return {};

  const Scales scales(model);
  for (const CheckedPoint& point : check.points) {
    const Estimate at = point.found.value.value_or(Estimate{point.theory_temperature});
    const double beta = scales.beta(at.mean);
    marks.add(point.found, point.kind,
              {.beta = {beta, beta * at.error / at.mean},
               .beta_mu = TableValue{point.beta_mu.value_or(point.theory_beta_mu)}});
  }
  for (const CheckedRegion& region : check.regions) {
    if (region.found.verdict == Verdict::kAbsent)
      marks.add(region.found, "", {.beta = {region.beta}, .beta_mu = TableValue{region.beta_mu}});
  }
  std::vector<Figure> all;
  const Diagram shown = captioned(*check.diagram, model);
  for (const DiagramPlane& plane : planes_of(shown, model, marks.tables, true)) {
    if (plane.name == "mu-kappa" || plane.name == "temperature-mu")
      all.insert(all.begin(), plane_figure(shown, plane, marks.tables, marks.styles));
  }
  std::ranges::move(internal::true_diagram_figures(check, model), std::back_inserter(all));
  return all;
}

}  // namespace lfmt::mc
