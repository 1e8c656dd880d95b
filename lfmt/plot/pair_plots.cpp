#include "lfmt/plot/pair_plots.hpp"

#include <algorithm>
#include <map>

#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

std::vector<Figure> pair_figures(const std::vector<std::pair<double, std::vector<PairCorrelation>>>& states,
                                 const std::string& label) {
  const bool is_single = states.size() == 1;
  // By the shell, or 0 against the distance; by whether it is the Warren-Cowley parameter; and by the
  // species.
  std::map<std::pair<int, bool>, std::map<std::string, Path>> curves;
  for (const auto& [location, pairs] : states) {
    for (const PairCorrelation& pair : pairs) {
      const std::string name = pair.species[0] + "–" + pair.species[1];
      const double x = is_single ? pair.distance : location;
      if (is_single || !pair.warren_cowley)
        curves[{is_single ? 0 : pair.shell, false}][name].push_back({x, pair.g, 0, pair.g_error.value_or(0)});
      if (pair.warren_cowley)
        curves[{is_single ? 0 : pair.shell, true}][name].push_back(
            {x, *pair.warren_cowley, 0, pair.g_error.value_or(0)});
    }
  }
  std::vector<Figure> all;
  for (const auto& [key, paths] : curves) {
    const auto [shell, is_order] = key;
    Figure& figure = all.emplace_back(
        (is_order ? "warren-cowley" : "pairs") + (is_single ? "" : "-shell-" + std::to_string(shell)),
        Axis{is_single ? "distance" : label}, Axis{is_order ? "Warren-Cowley parameter" : "{/:Italic g}"});
    figure.title = is_single ? "" : "shell " + std::to_string(shell);
    figure.legend_place = "rmargin top";
    figure.width = 6;
    for (std::size_t series = 0; const auto& [name, path] : paths) {
      figure.line(path, {.color = series_color(series), .size = 0.6});
      figure.markers(path, {.legend = name,
                            .color = series_color(series),
                            .size = 0.7,
                            .marker = series_marker(series),
                            .filled = true});
      ++series;
    }
  }
  return all;
}

}  // namespace lfmt::internal
