#include "lfmt/plot/styles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/profiles/grid.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {
namespace {

using namespace internal;

constexpr int kCutPoints = 121;
constexpr int kMapPoints = 101;
constexpr const char* kStructureLabel = "{/:Italic S}({/:Italic q})";

/// Plots of the fluid's structure: cuts from the centre of the Brillouin zone to its edge, and a map of the
/// plane q_z = 0.
class ZonePlots {
 public:
  explicit ZonePlots(const Model& model);

  /// The wave vectors that `draw` needs: those of each cut, and then of the map by rows.
  [[nodiscard]] std::vector<Vector> waves() const;
  void draw(const FluidStructure& structure, std::vector<Figure>& all) const;

 private:
  /// Where a ray from the centre leaves the zone.
  [[nodiscard]] Vector edge_towards(const Vector& direction) const;
  void draw_map(const std::vector<Scattering>& waves, bool direct, std::vector<Figure>& all) const;

  int dimension_;
  std::vector<Vector> neighbors_;  // The reciprocal lattice points around the origin.
  std::vector<Vector> cuts_;       // Directions.
  Path outline_;
  double half_width_ = 0;
};

ZonePlots::ZonePlots(const Model& model)
    : dimension_(dimension_of(model)), neighbors_(reciprocal_neighbors(Crystal(model).model.lattice)) {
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

void ZonePlots::draw(const FluidStructure& structure, std::vector<Figure>& all) const {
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
  all.push_back(cuts);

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
  if (!values.empty()) all.push_back(direct);

  if (dimension_ == 1) return;
  for (const bool is_direct : {false, true}) draw_map({point, structure.waves.end()}, is_direct, all);
}

void ZonePlots::draw_map(const std::vector<Scattering>& waves, bool direct, std::vector<Figure>& all) const {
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
  all.push_back(map);
}

}  // namespace

std::vector<Vector> plotted_waves(const Model& model) { return ZonePlots(model).waves(); }

std::vector<Figure> figures(const FluidStructure& structure, const Model& model) {
  std::vector<Figure> all;
  if (!structure.fluid || structure.waves.empty()) return all;
  const ZonePlots plots(model);
  if (!std::ranges::equal(plots.waves(), structure.waves, {}, {}, &Scattering::q))
    throw InputError("the structure can only be plotted at `plotted_waves`");
  plots.draw(structure, all);
  Figure partial("partial-structure-factors", {"|{/:Italic q}| " + all[0].layers[0].style.legend},
                 {kStructureLabel});
  const std::size_t species = model.species.size();
  for (std::size_t n = 0; n < structure.waves[0].partial_structure_factors.size(); ++n) {
    if (n / species > n % species) continue;
    const auto point = [&](int k) {
      return PlotPoint{internal::length(structure.waves[k].q),
                       structure.waves[k].partial_structure_factors[n]};
    };
    partial.line(tabulated(kCutPoints, point),
                 {.legend = model.species[n / species].name + "-" + model.species[n % species].name,
                  .color = series_color(partial.layers.size())});
  }
  if (!partial.layers.empty()) all.push_back(partial);
  for (Figure& figure : all)
    figure.title = Scales(model).title(structure.fluid->beta, structure.fluid->beta_mu);
  return all;
}

}  // namespace lfmt
