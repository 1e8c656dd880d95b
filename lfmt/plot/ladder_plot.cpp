#include <algorithm>
#include <map>

#include "lfmt/options/choices.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt {

std::vector<Figure> figures(const std::vector<LadderStep>& rungs, const LadderTask& task,
                            const Model& model) {
  using namespace internal;
  const Scales scales(model);
  const double divisor = scales.potential_divisor(task.beta.value_or(0));
  Figure figure("ladder", {"sites in the largest cavity", 0},
                {task.beta ? scales.potential_label(*task.beta) : "mean deviation of {/:Italic βμ} (%)"});
  figure.title = task.beta && !scales.athermal() ? model.name + ", " + scales.title(*task.beta) : model.name;
  figure.legend_place = "tmargin center horizontal";
  if (!task.beta) figure.y.min = 0;

  std::map<int, Path> by_order;
  std::optional<TableValue> simulated;
  double largest = 0;
  for (const LadderStep& rung : rungs) {
    const double sites = rung.sites;
    const double value = rung.transition   ? rung.transition->states[0].beta_mu / divisor
                         : rung.deviations ? 100 * rung.deviations->mean
                                           : kBreak.x;
    by_order[rung.consistency].push_back({sites, value});  // A rung that failed breaks the line.
    if (rung.failure.empty()) largest = std::max(largest, sites);
    if (!simulated) simulated = rung.simulated;
  }
  if (largest == 0) return {};
  figure.x.max = largest + 1;
  if (simulated)
    figure.line({{0, simulated->value / divisor}, {largest + 1, simulated->value / divisor}},
                {.legend = "simulation", .dash = Dash::kDashed});
  std::size_t series = 0;
  for (auto& [order, path] : by_order) {
    std::ranges::stable_sort(path, {}, &PlotPoint::x);
    figure.line(path, {.color = series_color(series), .size = 0.5});
    figure.markers(path, {.legend = "order " + consistency_text(order),
                          .color = series_color(series),
                          .marker = series_marker(series),
                          .filled = true});
    ++series;
  }
  return {figure};
}

}  // namespace lfmt
