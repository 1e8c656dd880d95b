#include "apps/plot/figure.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <utility>

#include "lfmt/io/installation.hpp"
#include "lfmt/io/words.hpp"

namespace lfmt::app {
namespace {

constexpr int kPlotFormatVersion = 1;

/// In single quotes gnuplot expands nothing: no backticks, macros or escapes. Version 5.4 misreads a doubled
/// quote that follows another quote, so each is joined in by its octal code.
std::string gnuplot_string(const std::string& text) {
  return "'" + internal::replace_all(internal::on_one_line(text), "'", R"('."\047".')") + "'";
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

std::string axis_settings(const char* name, const Axis& axis) {
  const auto limit = [](std::optional<double> value) {
    return value && std::isfinite(*value) ? fmt::format("{:.10g}", *value) : "*";
  };
  std::string text = fmt::format("set {}range [{}:{}]\n", name, limit(axis.min), limit(axis.max));
  if (!axis.label.empty()) text += fmt::format("set {}label {}\n", name, gnuplot_string(axis.label));
  if (axis.logarithmic) text += fmt::format("set logscale {}\n", name);
  return text;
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

void Range::include(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

Range Range::padded(double fraction) const {
  if (low > high) return {0, 1};
  const double margin =
      span() > 1e-6 * std::abs(high) ? fraction * span() : (high == 0 ? 1 : std::abs(high) / 2);
  return {low - margin, high + margin};
}

std::string series_color(std::size_t index) {
  // The palette of Okabe and Ito.
  constexpr std::array kColors{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};
  return kColors[index % kColors.size()];
}

Marker series_marker(std::size_t index) {
  constexpr std::array kMarkers{Marker::kCircle,  Marker::kSquare,           Marker::kTriangle,
                                Marker::kDiamond, Marker::kInvertedTriangle, Marker::kPentagon};
  return kMarkers[index % kMarkers.size()];
}

std::string as_plain_text(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("\\^_@&~{}").find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

Figure::Figure(const std::string& name, Axis x_axis, Axis y_axis)
    : x(std::move(x_axis)), y(std::move(y_axis)), name_(name.substr(0, 120)) {
  std::erase_if(name_, [](unsigned char letter) {
    return letter < 0x80 && std::isalnum(letter) == 0 && letter != '-' && letter != '_';
  });
}

void Figure::add_layer(const std::string& columns, const std::string& rows, const std::string& how,
                       const std::string& legend) {
  if (rows.empty()) return;
  const bool listed = !legend.empty() && std::ranges::find(legends_, legend) == legends_.end();
  if (listed) legends_.push_back(legend);
  blocks_ +=
      fmt::format("# block {}: {}; {}\n{}\n\n", layers_.size(), columns, internal::on_one_line(legend), rows);
  layers_.push_back(fmt::format("data index {} {} {}", layers_.size(), how,
                                listed ? "title " + gnuplot_string(legend) : "notitle"));
}

void Figure::line(const Path& path, const Style& style) {
  add_layer("x y", path_rows(path),
            fmt::format("using 1:2 with lines lc rgb '{}' lw {:g} dt {}", style.color, 1.8 * style.size,
                        static_cast<int>(style.dash)),
            style.legend);
}

void Figure::markers(const Path& points, const Style& style) {
  std::string rows;
  bool bars = false;
  for (const PlotPoint& point : points) {
    if (!is_finite(point)) continue;
    const auto bar = [](double error) { return std::isfinite(error) ? error : 0; };
    rows += fmt::format("{:.10g} {:.10g} {:.4g} {:.4g}\n", point.x, point.y, bar(point.x_error),
                        bar(point.y_error));
    bars = bars || point.x_error > 0 || point.y_error > 0;
  }
  add_layer("x y x_error y_error", rows,
            fmt::format("using {} lc rgb '{}' pt {} ps {:g}*marker",
                        bars ? "1:2:3:4 with xyerrorbars" : "1:2 with points", style.color,
                        static_cast<int>(style.marker) + (style.filled ? 1 : 0), style.size),
            style.legend);
}

void Figure::region(const Path& outline, const Style& style) {
  add_layer("x y", path_rows(outline),
            fmt::format("using 1:2 with filledcurves closed fc rgb '{}' fs solid noborder", style.color),
            style.legend);
}

void Figure::discs(const std::vector<Disc>& discs) {
  std::string rows;
  for (const Disc& disc : discs)
    rows += fmt::format("{:.6g} {:.6g} {:.4g} {:.6g}\n", disc.x, disc.y, disc.radius, disc.value);
  add_layer("x y radius value", rows,
            "using 1:2:3:4 with circles lw 0.7 lc palette fs solid border lc rgb '#606060'", "");
}

void Figure::heat_map(const std::vector<std::vector<double>>& values, PlotPoint first, PlotPoint last) {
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
  add_layer("x y value", rows, "using 1:2:3 with image", "");
}

void Figure::label(const std::string& text, PlotPoint centre, const Style& style, double degrees) {
  if (!is_finite(centre)) return;
  labels_ += fmt::format(
      "set label {} at {:.8g},{:.8g} center rotate by {:g} font ',{:.0f}' tc rgb '{}' noenhanced front\n",
      gnuplot_string(text), centre.x, centre.y, degrees, 14 * style.size, style.color);
}

std::string Figure::data() const {
  return fmt::format("# lfmt {} format_version {}\n{}", internal::program_version(), kPlotFormatVersion,
                     blocks_);
}

std::string Figure::script(const std::string& format) const {
  std::string text =
      fmt::format("# Written by lfmt {}. Restyle it, then run: gnuplot {}.gp\nset encoding utf8\n",
                  internal::program_version(), name_);
  text += terminal_settings(format, width, height);
  text += fmt::format("set output '{0}.{1}'\ndata = '{0}.dat'\n", name_, format);
  if (!title.empty()) text += fmt::format("set title {} noenhanced\n", gnuplot_string(title));
  text += axis_settings("x", x) + axis_settings("y", y) + axis_settings("cb", color);
  text += framed ? "set mxtics\nset mytics\nset tics front\n" : "unset border\nunset xtics\nunset ytics\n";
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
  text += labels_;
  // gnuplot refuses to draw axes around nothing.
  if (layers_.empty()) return text + "plot '+' using 1:(0) with lines lt nodraw notitle\n";
  return text + fmt::format("plot \\\n  {}\n", fmt::join(layers_, ", \\\n  "));
}

}  // namespace lfmt::app
