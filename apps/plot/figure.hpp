#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace lfmt::app {

/// A point that is not finite is left out, and breaks a line.
struct PlotPoint {
  double x = 0;
  double y = 0;
  double x_error = 0;
  double y_error = 0;
};

using Path = std::vector<PlotPoint>;

inline constexpr PlotPoint kBreak{std::numeric_limits<double>::quiet_NaN()};

/// The extent of some finite values.
struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double value);
  [[nodiscard]] double span() const { return high - low; }
  /// Wider on each side by this fraction of its span. An empty range or a single value gets a span too.
  [[nodiscard]] Range padded(double fraction) const;
};

enum class Dash { kSolid = 1, kDashed = 2, kDotted = 3 };

/// The values are gnuplot's point types. The next type is the same shape, filled.
enum class Marker {
  kSquare = 4,
  kCircle = 6,
  kTriangle = 8,
  kInvertedTriangle = 10,
  kDiamond = 12,
  kPentagon = 14
};

struct Style {
  std::string legend;             ///< Empty for no entry. A repeated entry is shown once.
  std::string color = "#000000";  ///< As #rrggbb.
  double size = 1;                ///< Scales the line's width or the marker.
  Dash dash = Dash::kSolid;
  Marker marker = Marker::kCircle;
  bool filled = false;  ///< Of a marker.
};

/// Colours that colour-blind readers can tell apart, and markers, in a cycle.
std::string series_color(std::size_t index);
Marker series_marker(std::size_t index);

/// A user's text as a part of an axis label, with gnuplot's markup escaped.
std::string as_plain_text(const std::string& text);

struct Axis {
  std::string label;  ///< In gnuplot's enhanced markup, so never a user's text.
  std::optional<double> min;
  std::optional<double> max;
  bool logarithmic = false;
};

/// A circle on the colour scale, with its radius in units of x.
struct Disc {
  double x = 0;
  double y = 0;
  double radius = 0;
  double value = 0;
};

/// One plot, drawn in the order of the calls. It becomes NAME.dat, NAME.gp and the picture. Titles, legends
/// and labels are shown as they are, whatever they hold.
///
///   Figure figure("density", {"βμ"}, {"ρ", 0, 1});
///   figure.line(path, {.legend = "theory", .color = series_color(0)});
///   report.add_figure(figure);
class Figure {
 public:
  /// Characters of `name` that do not belong in a file name are dropped.
  explicit Figure(const std::string& name, Axis x_axis = {}, Axis y_axis = {});

  std::string title;
  Axis x;
  Axis y;
  Axis color;  ///< The scale of discs and heat maps. It is shown if it has a label.
  std::string legend_place = "top left";  ///< As gnuplot's `set key` takes it.
  bool equal_scales = false;
  bool framed = true;  ///< False for a drawing with no axes.
  double width = 5;    ///< In inches.
  double height = 3.75;

  void line(const Path& path, const Style& style = {});
  void markers(const Path& points, const Style& style = {});  ///< With the error bars that the points have.
  void region(const Path& outline, const Style& style);
  void discs(const std::vector<Disc>& discs);
  /// values[row][column] on a regular grid, whose first and last cells are centred on the two corners.
  void heat_map(const std::vector<std::vector<double>>& values, PlotPoint first, PlotPoint last);
  void label(const std::string& text, PlotPoint centre, const Style& style = {}, double degrees = 0);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string data() const;
  /// `format` is svg, pdf or png.
  [[nodiscard]] std::string script(const std::string& format) const;

 private:
  void add_layer(const std::string& columns, const std::string& rows, const std::string& how,
                 const std::string& legend);

  std::string name_;
  std::string blocks_;
  std::string labels_;
  std::vector<std::string> layers_;
  std::vector<std::string> legends_;
};

}  // namespace lfmt::app
