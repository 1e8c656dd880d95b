#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot/captioned.hpp"
#include "lfmt/plot/diagram_plots.hpp"
#include "lfmt/plot/isotherm_plots.hpp"
#include "lfmt/plot/mixture_plots.hpp"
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

std::vector<Figure> figures(const Check& check, const Model& model) {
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
