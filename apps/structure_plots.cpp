#include "apps/structure_plots.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "lfmt/profiles/grid.hpp"

namespace lfmt::app {
namespace {

constexpr int kCutPoints = 121;
constexpr int kMapPoints = 101;
constexpr const char* kStructureLabel = "{/:Italic S}({/:Italic q})";

}  // namespace

using internal::dot;
using internal::operator*;

ZonePlots::ZonePlots(const Model& model)
    : dimension_(dimension_of(model)),
      neighbors_(internal::reciprocal_neighbors(internal::Crystal(model).model.lattice)) {
  if (dimension_ == 3) {
    cuts_ = {{1, 0, 0}, {1, 1, 0}, {1, 1, 1}, {0, 0, 1}};
  } else {
    cuts_ = {{1, 0, 0}, {0, 1, 0}, {1, 1, 0}};
    cuts_.resize(dimension_ == 1 ? 1 : 3);
  }
  if (dimension_ == 1) return;
  for (int step = 0; step <= 720; ++step) {
    const double angle = step * std::numbers::pi / 360;
    const Vector edge = edge_towards({std::cos(angle), std::sin(angle), 0});
    outline_.push_back({edge[0], edge[1]});
    half_width_ = std::max({half_width_, 1.3 * edge[0], 1.3 * edge[1]});
  }
}

Vector ZonePlots::edge_towards(const Vector& direction) const {
  double most = 0;
  for (const Vector& point : neighbors_) most = std::max(most, 2 * dot(direction, point) / dot(point, point));
  return 1 / most * direction;
}

std::vector<Vector> ZonePlots::waves() const {
  std::vector<Vector> waves;
  for (const Vector& direction : cuts_) {
    const Vector edge = edge_towards(direction);
    for (int n = 0; n < kCutPoints; ++n) waves.push_back(n / (kCutPoints - 1.0) * edge);
  }
  const auto coordinate = [&](int n) { return half_width_ * (2 * n / (kMapPoints - 1.0) - 1); };
  for (int n = 0; dimension_ > 1 && n < kMapPoints * kMapPoints; ++n) {
    waves.push_back({coordinate(n % kMapPoints), coordinate(n / kMapPoints), 0});
  }
  return waves;
}

void ZonePlots::draw(const FluidStructure& structure, Report& report) const {
  Figure cuts("structure-factor", {"|{/:Italic q}|"}, {kStructureLabel, 0});
  auto point = structure.waves.begin();
  for (std::size_t cut = 0; cut < cuts_.size(); ++cut) {
    Path path;
    for (int n = 0; n < kCutPoints; ++n, ++point)
      path.push_back({internal::length(point->q), point->structure_factor});
    const auto* first = cuts_[cut].begin();
    cuts.line(path, {.legend = fmt::format("along ({})", fmt::join(first, first + dimension_, ", ")),
                     .color = series_color(cut),
                     .dash = cut % 2 == 0 ? Dash::kSolid : Dash::kDashed});
  }
  report.add_figure(cuts);

  Path values;
  Range distances;
  Range range{0, 0};
  for (const DirectCorrelation& pair : structure.direct_correlation) {
    values.push_back({pair.distance, pair.value});
    distances.include(pair.distance);
    range.include(pair.value);
  }
  Figure direct("direct-correlation", {"{/:Italic r}", distances.padded(0.1).low, distances.padded(0.1).high},
                {"{/:Italic c}({/:Italic r})", range.padded(0.1).low, range.padded(0.1).high});
  direct.markers(values, {.color = series_color(0), .filled = true});
  if (!values.empty()) report.add_figure(direct);

  if (dimension_ == 1) return;
  for (const bool is_direct : {false, true}) draw_map({point, structure.waves.end()}, is_direct, report);
}

void ZonePlots::draw_map(const std::vector<Scattering>& waves, bool direct, Report& report) const {
  std::vector<std::vector<double>> rows(kMapPoints);
  for (std::size_t n = 0; n < waves.size(); ++n) {
    rows[n / kMapPoints].push_back(direct ? waves[n].direct_correlation : waves[n].structure_factor);
  }
  Figure map(direct ? "direct-correlation-map" : "structure-factor-map",
             {"{/:Italic q_x}", -half_width_, half_width_}, {"{/:Italic q_y}", -half_width_, half_width_});
  map.color = {direct ? "{/:Italic c}({/:Italic q})" : kStructureLabel};
  map.equal_scales = true;
  map.heat_map(rows, {-half_width_, -half_width_}, {half_width_, half_width_});
  map.line(outline_, {.color = series_color(1)});
  report.add_figure(map);
}

}  // namespace lfmt::app
