#include "lfmt/plot.hpp"
#include "lfmt/plot/bands.hpp"
#include "lfmt/plot/region_labels.hpp"
#include "lfmt/text/text_table.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/diagrams.hpp"

namespace lfmt::testing {
namespace {

using internal::share_of_frame;

bool do_cross(const Path& a, const Path& b) {
  const auto turn = [](const Path& line, const PlotPoint& p) {
    return (line[1].x - line[0].x) * (p.y - line[0].y) - (line[1].y - line[0].y) * (p.x - line[0].x);
  };
  return turn(a, b[0]) * turn(a, b[1]) < 0 && turn(b, a[0]) * turn(b, a[1]) < 0;
}

/// Returns the number of labels.
int check_labels(const Figure& figure) {
  // Half of what a letter of 10 points takes, in a frame of 4 by 3 inches.
  constexpr PlotPoint kHalfLetter{0.0105, 0.023};
  std::vector<std::pair<PlotPoint, PlotPoint>> boxes;
  std::vector<Path> leaders;
  for (const Layer& layer : figure.layers) {
    if (layer.kind == LayerKind::kLine && layer.style.color == internal::kLeaderColor) {
      const Path leader{share_of_frame(figure, layer.points[0]), share_of_frame(figure, layer.points[1])};
      for (const Path& other : leaders) CHECK_FALSE(do_cross(leader, other));
      CHECK(std::hypot(leader[1].x - leader[0].x, leader[1].y - leader[0].y) < 0.21);
      leaders.push_back(leader);
    }
    if (layer.kind != LayerKind::kLabel) continue;
    INFO(layer.text);
    const PlotPoint centre = share_of_frame(figure, layer.points[0]);
    PlotPoint half{layer.style.size * kHalfLetter.x * static_cast<double>(characters_in(layer.text)),
                   layer.style.size * kHalfLetter.y};
    if (layer.degrees != 0) half = {half.y * 3 / 4, half.x * 4 / 3};
    CHECK((std::abs(centre.x - 0.5) + half.x <= 0.5 && std::abs(centre.y - 0.5) + half.y <= 0.5));
    for (const auto& [other, size] : boxes)
      CHECK(
          (std::abs(centre.x - other.x) > half.x + size.x || std::abs(centre.y - other.y) > half.y + size.y));
    boxes.emplace_back(centre, half);
  }
  return static_cast<int>(boxes.size());
}

TEST_CASE("in the diagrams of random models no labels overlap, and no leaders cross") {
  int labels = 0;
  for (int index = 0; index < 50; ++index) {
    const survey::Case drawn = survey::random_case(index, 1);
    if (drawn.shells + drawn.model.lattice.dimension > 4) continue;
    const Diagram diagram = Theory(drawn.model).diagram({.window = {.beta_max = survey::kBetaMax}});
    for (const Figure& figure : figures(diagram, drawn.model)) {
      INFO(drawn.arguments, ": ", figure.name);
      if (figure.framed && figure.x.min && figure.x.max && figure.y.min && figure.y.max)
        labels += check_labels(figure);
    }
  }
  CHECK(labels > 100);
}

/// By its winding number about the point.
bool encloses(const Path& outline, const PlotPoint& point) {
  int winding = 0;
  for (std::size_t n = 0; n < outline.size(); ++n) {
    const PlotPoint& a = outline[n];
    const PlotPoint& b = outline[(n + 1) % outline.size()];
    if ((a.y < point.y) != (b.y < point.y) && std::lerp(a.x, b.x, (point.y - a.y) / (b.y - a.y)) > point.x)
      winding += a.y < b.y ? 1 : -1;
  }
  return winding != 0;
}

/// Returns the number of bands.
int check_bands(const Figure& figure) {
  Path on_lines;
  std::vector<Path> bands{{}};
  for (const Layer& layer : figure.layers) {
    for (std::size_t n = 0; n < layer.points.size(); ++n) {
      const PlotPoint point = share_of_frame(figure, layer.points[n]);
      if (layer.style.color == internal::kBandColor)
        std::isfinite(point.x) ? bands.back().push_back(point) : static_cast<void>(bands.emplace_back());
      if (layer.kind != LayerKind::kLine || n == 0) continue;
      const PlotPoint last = share_of_frame(figure, layer.points[n - 1]);
      for (int k = 0; k <= 8; ++k)
        on_lines.push_back({std::lerp(last.x, point.x, k / 8.0), std::lerp(last.y, point.y, k / 8.0)});
    }
  }
  std::erase_if(bands, [](const Path& band) { return band.size() < 3; });
  for (const Path& band : bands) {
    const auto is_near = [&](const PlotPoint& point) {
      return std::ranges::any_of(
          band, [&](const PlotPoint& edge) { return std::hypot(edge.x - point.x, edge.y - point.y) < 0.01; });
    };
    CHECK(std::ranges::any_of(
        on_lines, [&](const PlotPoint& point) { return encloses(band, point) || is_near(point); }));
    // A spike would be a long step along the outline.
    for (std::size_t n = 1; n < band.size(); ++n) {
      if (std::abs(band[n].x - 0.5) < 0.5 && std::abs(band[n].y - 0.5) < 0.5)
        CHECK(std::hypot(band[n].x - band[n - 1].x, band[n].y - band[n - 1].y) < 0.25);
    }
  }
  return static_cast<int>(bands.size());
}

TEST_CASE("the bands of random models lie about their lines, and have no spikes") {
  int bands = 0;
  for (const int index : {1, 2, 3, 11, 13}) {
    survey::Case drawn = survey::random_case(index, 1);
    drawn.model.functional = {.recipe = "auto", .effort = 0.03};
    const Diagram diagram = Theory(drawn.model).diagram({.window = {.beta_max = survey::kBetaMax}});
    for (const Figure& figure : figures(diagram, drawn.model)) {
      INFO(drawn.arguments, ": ", figure.name);
      if (figure.framed && figure.x.min && figure.x.max && figure.y.min && figure.y.max)
        bands += check_bands(figure);
    }
  }
  CHECK(bands > 5);
}

}  // namespace
}  // namespace lfmt::testing
