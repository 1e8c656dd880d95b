#include "lfmt/plot/ternary.hpp"

#include <numbers>

namespace lfmt::internal {

PlotPoint on_triangle(double first, double second) {
  return {first + second / 2, second * std::numbers::sqrt3 / 2};
}

Figure ternary_figure(const std::string& name, const std::array<std::string, 3>& corners) {
  Figure figure(name, {"", -0.15, 1.15}, {"", -0.1, 0.97});
  figure.framed = false;
  figure.equal_scales = true;
  figure.legend_place = "tmargin center horizontal";
  figure.height = 4.25;
  Path grid;
  for (int tenth = 1; tenth < 10; ++tenth) {
    const double x = tenth / 10.0;
    grid.insert(grid.end(),
                {on_triangle(x, 0), on_triangle(0, x), on_triangle(1 - x, x), on_triangle(1 - x, 0), kBreak});
  }
  figure.line(grid, {.color = "#e8e8e8", .size = 0.3});
  figure.line({on_triangle(0, 0), on_triangle(1, 0), on_triangle(0, 1), on_triangle(0, 0)}, {.size = 0.6});
  figure.label(corners[0], {-0.04, -0.05});
  figure.label(corners[1], {1.04, -0.05});
  figure.label(corners[2], {0.5, 0.92});
  return figure;
}

}  // namespace lfmt::internal
