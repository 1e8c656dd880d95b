#pragma once

#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace lfmt {

/// A point that is not finite is left out, and breaks a line.
struct PlotPoint {
  double x = 0;
  double y = 0;
  double x_error = 0;
  double y_error = 0;
};

using Path = std::vector<PlotPoint>;

inline constexpr PlotPoint kBreak{std::numeric_limits<double>::quiet_NaN()};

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
  double opacity = 1;   ///< Of a region.
};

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

enum class LayerKind { kLine, kMarkers, kRegion, kDiscs, kHeatMap, kLabel };

/// What one call of Figure has added, for any program to draw.
struct Layer {
  LayerKind kind = LayerKind::kLine;
  Path points{};  ///< Of a heat map its two corners, and of a label its centre.
  Style style{};
  std::vector<Disc> discs{};
  std::vector<std::vector<double>> values{};
  std::string text{};
  double degrees = 0;
};

/// One plot, drawn in the order of the calls. It becomes NAME.dat, NAME.gp and the picture. Titles, legends
/// and labels are shown as they are, whatever they hold.
///
///   Figure figure("density", {"βμ"}, {"ρ", 0, 1});
///   figure.line(path, {.legend = "theory", .color = "#0072b2"});
///   draw(figure, "out", "svg");
class Figure {
 public:
  /// Characters that do not belong in a file name are dropped.
  explicit Figure(const std::string& file_name = "figure", Axis x_axis = {}, Axis y_axis = {});

  std::string name;

  std::string title;
  Axis x;
  Axis y;
  Axis color;  ///< The scale of discs and heat maps. It is shown if it has a label.
  std::string legend_place = "top left";  ///< As gnuplot's `set key` takes it.
  bool equal_scales = false;
  bool framed = true;  ///< False for a drawing with no axes.
  double width = 5;    ///< In inches.
  double height = 3.75;
  std::vector<Layer> layers;

  void line(const Path& path, const Style& style = {});
  void markers(const Path& points, const Style& style = {});  ///< With the error bars that the points have.
  void region(const Path& outline, const Style& style);
  void discs(const std::vector<Disc>& discs);
  /// values[row][column] on a regular grid, whose first and last cells are centred on the two corners.
  void heat_map(const std::vector<std::vector<double>>& values, PlotPoint first, PlotPoint last);
  void label(const std::string& text, PlotPoint centre, const Style& style = {}, double degrees = 0);

  [[nodiscard]] std::string data() const;
  /// `format` is svg, pdf or png.
  [[nodiscard]] std::string script(const std::string& format) const;
};

struct Drawn {
  bool gnuplot_is_missing = false;
  std::string failure;  ///< Empty unless gnuplot ran and failed.
};

/// Writes NAME.dat and NAME.gp into a folder, and runs gnuplot. It leaves a whole, new NAME.FORMAT there, or
/// none. Throws InputError if the files cannot be written.
Drawn draw(const Figure& figure, const std::filesystem::path& folder, const std::string& format = "svg");

}  // namespace lfmt
#pragma GCC visibility pop
