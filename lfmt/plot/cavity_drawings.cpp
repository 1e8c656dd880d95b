#include "lfmt/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lfmt/model/lattice.hpp"
#include "lfmt/plot/drawings.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt {
namespace {

using namespace internal;

constexpr int kSketchReach = 12;

struct PageExtent {
  Range x;
  Range y;
};

PageExtent extent_of(const CavityClass& cavity, int dimension) {
  PageExtent extent;
  for (const Vector& position : cavity.positions) {
    extent.x.include(on_page(position, dimension).x);
    extent.y.include(on_page(position, dimension).y);
  }
  return extent;
}

/// The smallest difference between the sites' coordinates along an axis that is worth a row or a column.
double coordinate_step(const std::vector<Vector>& sites, int axis, double spacing) {
  double step = spacing;
  for (const Vector& site : sites) {
    const double gap = std::abs(site[axis] - sites.front()[axis]);
    if (gap > 0.05 * spacing) step = std::min(step, gap);
  }
  return std::max(step, 0.25 * spacing);
}

/// Lines between the cavity's nearest neighbours.
Path cavity_bonds(const CavityClass& cavity, int dimension, double spacing, PlotPoint shift) {
  Path bonds;
  for (const Vector& a : cavity.positions) {
    for (const Vector& b : cavity.positions) {
      if (a >= b || std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) > 1.01 * spacing) continue;
      for (const PlotPoint end : {on_page(a, dimension), on_page(b, dimension)})
        bonds.push_back({end.x + shift.x, end.y + shift.y});
      bonds.push_back(kBreak);
    }
  }
  return bonds;
}

}  // namespace

std::vector<std::string> sketch_cavity(const CavityClass& cavity, const Lattice& lattice) {
  std::vector<Vector> sites;
  for (const Site& site : internal::sites_near(lattice, kSketchReach))
    sites.push_back(lattice.position(site));
  const double spacing = site_spacing(lattice);
  // A character is about twice as tall as it is wide.
  const double row_height = coordinate_step(sites, 1, spacing);
  const double column_step = coordinate_step(sites, 0, spacing);
  const double column_width = column_step / std::ceil(column_step / (0.6 * row_height));

  const PageExtent extent = extent_of(cavity, lattice.dimension);
  const long rows = std::lround(extent.y.span() / row_height) + 1;
  const long columns = std::lround(extent.x.span() / column_width) + 1;
  if (rows > 60 || columns > 120) return {"(too large to draw)"};
  std::vector<std::string> lines(rows, std::string(columns, ' '));
  const auto mark = [&](const std::vector<Vector>& positions, char letter) {
    for (const Vector& position : positions) {
      const long row = std::lround((extent.y.high - position[1]) / row_height);
      const long column = std::lround((position[0] - extent.x.low) / column_width);
      if (row >= 0 && row < rows && column >= 0 && column < columns) lines[row][column] = letter;
    }
  };
  mark(sites, '.');
  mark(cavity.positions, 'o');
  return lines;
}

std::vector<Figure> figures(const std::vector<CavityClass>& cavities, const Model& model) {
  const Lattice& lattice = model.lattice;
  constexpr std::size_t kMostDrawn = 24;
  const std::size_t count = std::min(cavities.size(), kMostDrawn);
  const double spacing = site_spacing(lattice);
  PlotPoint panel;
  for (std::size_t i = 0; i < count; ++i) {
    const PageExtent extent = extent_of(cavities[i], lattice.dimension);
    panel = {std::max(panel.x, extent.x.span() + 1.2 * spacing),
             std::max(panel.y, extent.y.span() + 1.8 * spacing)};
  }

  std::vector<Disc> discs;
  Path bonds;
  Path captions;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [row, column] = std::div(static_cast<int>(i), 4);
    const PlotPoint centre{column * panel.x, -row * panel.y};
    const PageExtent extent = extent_of(cavities[i], lattice.dimension);
    const PlotPoint shift{centre.x - extent.x.low - extent.x.span() / 2,
                          centre.y - extent.y.low - extent.y.span() / 2};
    for (const Vector& position : cavities[i].positions) {
      const PlotPoint point = on_page(position, lattice.dimension);
      discs.push_back({point.x + shift.x, point.y + shift.y, 0.15 * spacing, 0.7});
    }
    const Path own = cavity_bonds(cavities[i], lattice.dimension, spacing, shift);
    bonds.insert(bonds.end(), own.begin(), own.end());
    captions.push_back({centre.x, centre.y - panel.y / 2 + 0.3 * spacing});
  }
  std::vector<Disc> frame = discs;
  for (const PlotPoint& caption : captions) frame.push_back({caption.x, caption.y, panel.x / 8});
  Figure figure = drawing_around("cavities", frame);
  if (count < cavities.size())
    figure.title = fmt::format("The largest {} of {} classes", count, cavities.size());
  figure.color = {"", 0, 1};
  figure.line(bonds, {.color = "#808080"});
  figure.discs(discs);
  for (std::size_t i = 0; i < count; ++i)
    figure.label("weight " + weight_text(cavities[i]), captions[i], {.size = 0.8});
  return {figure};
}

std::string weight_text(const CavityClass& cavity) {
  const long factor = std::gcd(cavity.weight, cavity.weight_denominator);
  return factor == cavity.weight_denominator
             ? std::to_string(cavity.weight / factor)
             : fmt::format("{}/{}", cavity.weight / factor, cavity.weight_denominator / factor);
}

}  // namespace lfmt
