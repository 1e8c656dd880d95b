#include "lfmt/figure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <set>
#include <utility>

#include "lfmt/installation.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

constexpr int kPlotFormatVersion = 1;

/// In single quotes gnuplot expands nothing: no backticks, macros or escapes. Version 5.4 misreads a doubled
/// quote that follows another quote, so each is joined in by its octal code.
std::string gnuplot_string(const std::string& text) {
  return "'" + replace_all(on_one_line(text), "'", R"('."\047".')") + "'";
}

bool is_finite(const PlotPoint& point) { return std::isfinite(point.x) && std::isfinite(point.y); }

std::string path_rows(const Path& path) {
  std::string rows;
  for (const PlotPoint& point : path) {
    if (is_finite(point)) {
      rows += fmt::format("{:.10g} {:.10g}\n", point.x, point.y);
    } else if (!rows.empty() && !rows.ends_with("\n\n")) {
      rows += '\n';
    }
  }
  if (rows.ends_with("\n\n")) rows.pop_back();
  return rows;
}

std::string marker_rows(const Path& points) {
  const auto bar = [](double error) { return std::isfinite(error) ? error : 0; };
  std::string rows;
  for (const PlotPoint& point : points) {
    if (is_finite(point))
      rows += fmt::format("{:.10g} {:.10g} {:.4g} {:.4g}\n", point.x, point.y, bar(point.x_error),
                          bar(point.y_error));
  }
  return rows;
}

std::string disc_rows(const std::vector<Disc>& discs) {
  std::string rows;
  for (const Disc& disc : discs)
    rows += fmt::format("{:.6g} {:.6g} {:.4g} {:.6g}\n", disc.x, disc.y, disc.radius, disc.value);
  return rows;
}

std::string grid_rows(const std::vector<std::vector<double>>& values, PlotPoint first, PlotPoint last) {
  const auto along = [](double from, double to, std::size_t index, std::size_t count) {
    return count > 1 ? std::lerp(from, to, static_cast<double>(index) / static_cast<double>(count - 1))
                     : from;
  };
  std::string rows;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (row > 0) rows += '\n';
    for (std::size_t column = 0; column < values[row].size(); ++column) {
      rows += fmt::format("{:.8g} {:.8g} {:.6g}\n", along(first.x, last.x, column, values[row].size()),
                          along(first.y, last.y, row, values.size()), values[row][column]);
    }
  }
  return rows;
}

/// One layer in the data file, and how the script plots it.
struct DataBlock {
  std::string columns;
  std::string rows;
  std::string how;
  std::string legend;
};

DataBlock block_of(const Layer& layer) {
  const Style& style = layer.style;
  const std::string color = gnuplot_string(style.color);
  const bool bars = std::ranges::any_of(
      layer.points, [](const PlotPoint& point) { return point.x_error > 0 || point.y_error > 0; });
  switch (layer.kind) {
    case LayerKind::kLine:
      return {"x y", path_rows(layer.points),
              fmt::format("using 1:2 with lines lc rgb {} lw {:g} dt {}", color, 1.8 * style.size,
                          static_cast<int>(style.dash)),
              style.legend};
    case LayerKind::kMarkers:
      // Some readers of SVG refuse a whole picture for one marker of no size.
      if (style.size == 0)
        return {"x y x_error y_error", marker_rows(layer.points), "using 1:2 with lines lt nodraw",
                style.legend};
      return {"x y x_error y_error", marker_rows(layer.points),
              fmt::format("using {} lc rgb {} pt {} ps {:g}*marker",
                          bars ? "1:2:3:4 with xyerrorbars" : "1:2 with points", color,
                          static_cast<int>(style.marker) + (style.filled ? 1 : 0), style.size),
              style.legend};
    case LayerKind::kRegion:
      return {"x y", path_rows(layer.points),
              fmt::format("using 1:2 with filledcurves closed lc rgb {0} fc rgb {0} fs {1}", color,
                          style.opacity < 1 ? fmt::format("transparent solid {:g} noborder", style.opacity)
                                            : "solid border"),
              style.legend};
    case LayerKind::kDiscs:
      return {"x y radius value", disc_rows(layer.discs),
              "using 1:2:3:4 with circles lw 0.7 lc palette fs solid border lc rgb '#606060'", ""};
    case LayerKind::kHeatMap:
      return {"x y value", grid_rows(layer.values, layer.points.at(0), layer.points.at(1)),
              "using 1:2:3 with image", ""};
    default:
      return {};
  }
}

std::vector<DataBlock> blocks_of(const std::vector<Layer>& layers) {
  std::vector<DataBlock> blocks = mapped(layers, block_of);
  std::erase_if(blocks, [](const DataBlock& block) { return block.rows.empty(); });
  return blocks;
}

std::string axis_settings(const char* name, const Axis& axis, const std::string& format) {
  const auto limit = [](std::optional<double> value) {
    return value && std::isfinite(*value) ? fmt::format("{:.10g}", *value) : "*";
  };
  std::string text = fmt::format("set {}range [{}:{}]\n", name, limit(axis.min), limit(axis.max));
  // Some readers of SVG drop a blank beside a change of font, unless a sign of no width stands between them.
  const std::string label =
      format == "svg" ? replace_all(replace_all(axis.label, "} ", "}\u200b "), " {", " \u200b{") : axis.label;
  if (!label.empty()) text += fmt::format("set {}label {}\n", name, gnuplot_string(label));
  if (axis.logarithmic) text += fmt::format("set logscale {}\n", name);
  return text;
}

/// gnuplot sets up to ten ticks, however long their labels are.
std::string tick_settings(const Axis& axis) {
  const double span = axis.max.value_or(0) - axis.min.value_or(0);
  if (!axis.min || !axis.max || axis.logarithmic || !(span > 0 && span < 0.3)) return "";
  const double power = std::pow(10, std::floor(std::log10(span / 6)));
  const double least = span / 6 / power;
  return fmt::format("set xtics {:g}\n", power * (least > 5 ? 10 : least > 2 ? 5 : 2));
}

/// The three terminals have different units; these settings make their pictures look alike.
std::string terminal_settings(const std::string& format, double width, double height) {
  if (format == "pdf") {
    return fmt::format(
        "set terminal pdfcairo size {:g}in,{:g}in font 'Helvetica,14' fontscale 0.55\nmarker = 0.55\n", width,
        height);
  }
  if (format == "png") {
    return fmt::format(
        "set terminal pngcairo size {:.0f},{:.0f} font 'Helvetica,14' fontscale 1.4 linewidth 1.6\nmarker = "
        "1.7\n",
        180 * width, 180 * height);
  }
  return fmt::format(
      "set terminal svg size {:.0f},{:.0f} font 'Helvetica,14' fontscale 1.2 background 'white'\nmarker = "
      "0.8\n",
      120 * width, 120 * height);
}

}  // namespace

Figure::Figure(const std::string& file_name, Axis x_axis, Axis y_axis)
    : name(file_name.substr(0, 120)), x(std::move(x_axis)), y(std::move(y_axis)) {
  std::erase_if(name, [](unsigned char letter) {
    return letter < 0x80 && std::isalnum(letter) == 0 && letter != '-' && letter != '_';
  });
}

void Figure::line(const Path& path, const Style& style) { layers.push_back({LayerKind::kLine, path, style}); }
void Figure::markers(const Path& points, const Style& style) {
  layers.push_back({LayerKind::kMarkers, points, style});
}
void Figure::region(const Path& outline, const Style& style) {
  layers.push_back({LayerKind::kRegion, outline, style});
}
void Figure::discs(const std::vector<Disc>& discs) {
  layers.push_back({.kind = LayerKind::kDiscs, .discs = discs});
}

void Figure::heat_map(const std::vector<std::vector<double>>& values, PlotPoint first, PlotPoint last) {
  layers.push_back({.kind = LayerKind::kHeatMap, .points = {first, last}, .values = values});
}

void Figure::label(const std::string& text, PlotPoint centre, const Style& style, double degrees) {
  if (is_finite(centre))
    layers.push_back(
        {.kind = LayerKind::kLabel, .points = {centre}, .style = style, .text = text, .degrees = degrees});
}

std::string Figure::data() const {
  std::string text = fmt::format("# lfmt {} format_version {}\n", program_version(), kPlotFormatVersion);
  int number = 0;
  for (const DataBlock& block : blocks_of(layers))
    text += fmt::format("# block {}: {}; {}\n{}\n\n", number++, block.columns, on_one_line(block.legend),
                        block.rows);
  return text;
}

std::string Figure::script(const std::string& format) const {
  std::string text =
      fmt::format("# Written by lfmt {}. Restyle it, then run: gnuplot {}.gp\nreset\nset encoding utf8\n",
                  program_version(), name);
  text += terminal_settings(format, width, height);
  text += fmt::format("set output '{0}.{1}'\ndata = '{0}.dat'\n", name, format);
  if (!title.empty()) text += fmt::format("set title {} noenhanced\n", gnuplot_string(title));
  text += axis_settings("x", x, format) + axis_settings("y", y, format) + axis_settings("cb", color, format);
  text += framed ? tick_settings(x) + "set mxtics\nset mytics\nset tics front\n"
                 : "unset border\nunset xtics\nunset ytics\n";
  if (equal_scales) text += "set size ratio -1\n";
  if (color.label.empty()) {
    text += "unset colorbox\n";
  } else if (framed) {
    text += "set cblabel offset 0.7\n";
  } else {
    // The colour bar would be as low as the drawing, which may be one row of sites.
    text += "set rmargin at screen 0.8\nset colorbox user origin screen 0.83,0.15 size screen 0.03,0.7\n";
  }
  text +=
      "set palette defined (0 '#ffffff', 1 '#9ecae1', 2 '#3182bd', 3 '#08306b')\nset errorbars small\nset "
      "clip two\n";
  text += fmt::format("set key {} Left reverse samplen 2.6 font ',11' noenhanced\n", legend_place);
  for (const Layer& layer : layers) {
    if (layer.kind != LayerKind::kLabel) continue;
    text += fmt::format(
        "set label {} at {:.8g},{:.8g} center rotate by {:g} font ',{:.0f}' tc rgb {} noenhanced front\n",
        gnuplot_string(layer.text), layer.points.at(0).x, layer.points.at(0).y, layer.degrees,
        14 * layer.style.size, gnuplot_string(layer.style.color));
  }
  std::vector<std::string> plots;
  std::set<std::string> legends{""};
  for (const DataBlock& block : blocks_of(layers)) {
    plots.push_back(fmt::format(
        "data index {} {} {}", plots.size(), block.how,
        legends.insert(block.legend).second ? "title " + gnuplot_string(block.legend) : "notitle"));
  }
  // gnuplot refuses to draw axes around nothing.
  if (plots.empty()) plots.emplace_back("'+' using 1:(0) with lines lt nodraw notitle");
  return text + fmt::format("plot \\\n  {}\nunset output\n", fmt::join(plots, ", \\\n  "));
}

}  // namespace lfmt
