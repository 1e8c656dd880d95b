#include "apps/profile_output.hpp"

#include <fmt/format.h>

#include <map>

#include "apps/plot/drawings.hpp"
#include "apps/shared/states.hpp"
#include "apps/shared/text_table.hpp"
#include "lfmt/io/number.hpp"
#include "lfmt/io/words.hpp"
#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::app {

using internal::dot;
using internal::operator-;
using internal::operator*;

Cell read_indices(const Arguments& arguments, const std::string& name, char separator, int dimension) {
  const std::string typed = internal::replace_all(internal::lower_case(*arguments.text(name)), "×", "x");
  const std::vector<std::string> words = internal::split(typed, separator);
  Cell indices{};
  for (int axis = 0; axis < dimension; ++axis) {
    const auto number = std::ssize(words) == dimension ? internal::parse_number(words[axis]) : std::nullopt;
    const auto whole = number ? internal::whole_number(*number, -999'999'999, 999'999'999) : std::nullopt;
    if (!whole) {
      arguments.fail(name, dimension == 1
                               ? "give one whole number"
                               : fmt::format("give {} whole numbers, joined by '{}'", dimension, separator));
    }
    indices[axis] = static_cast<int>(*whole);
  }
  return indices;
}

std::vector<std::string> coordinate_columns(int dimension, const std::string& prefix) {
  std::vector<std::string> columns{prefix + "x", prefix + "y", prefix + "z"};
  columns.resize(dimension);
  return columns;
}

void report_conditions(double beta, double beta_mu, const std::optional<State>& bulk, const Model& model,
                       Report& report) {
  const Scales scales(model);
  report_temperature(beta, scales, report);
  report.json.set("beta_mu", beta_mu);
  report.add_provenance(fmt::format("beta_mu: {}", beta_mu));
  report.json.set("bulk", bulk ? state_json(*bulk, model) : Json());
  if (!bulk) return;
  report.print(
      fmt::format("Bulk at {}, beta_mu = {}: {}, density {}{}, beta_p {}", scales.temperature_text(beta),
                  show(beta_mu), bulk->phase.name, show(bulk->density),
                  scales.has_eta() ? fmt::format(" (eta {})", show(scales.packing(bulk->density))) : "",
                  show(bulk->beta_p)));
}

std::map<std::string, double> parts_at(const PartialDensities& partial, std::size_t site) {
  std::map<std::string, double> parts;
  for (const auto& [label, densities] : partial) parts[label] = densities[site];
  return parts;
}

void report_partial_densities(const PartialDensities& partial, Report& report) {
  Json json = Json::object();
  for (const auto& [label, densities] : partial) json.set(label, densities);
  if (!partial.empty()) report.json.set("partial_densities", json);
}

Figure layers_figure(const std::string& name, const std::vector<SiteDensity>& sites, const Vector& normal) {
  constexpr double kResolution = 1e6;
  struct Layer {
    std::map<long, double> distinct;  // To the plot's resolution.
    double sum = 0;
    int sites = 0;
    std::map<std::string, double> parts;
  };
  std::map<long, Layer> layers;
  for (const SiteDensity& site : sites) {
    if (std::isnan(site.density)) continue;
    Layer& layer = layers[std::lround(dot(site.position, normal) * kResolution)];
    layer.distinct.try_emplace(std::lround(site.density * 300), site.density);
    layer.sum += site.density;
    ++layer.sites;
    for (const auto& [label, density] : site.parts) layer.parts[label] += density;
  }
  Path means;
  Path singles;
  std::map<std::string, Path> parts;
  for (const auto& [key, layer] : layers) {
    const double height = static_cast<double>(key) / kResolution;
    means.push_back({height, layer.sum / layer.sites});
    for (const auto& [label, sum] : layer.parts) parts[label].push_back({height, sum / layer.sites});
    for (const auto& entry : layer.distinct) singles.push_back({height, entry.second});
  }
  Range range{0, 0};
  for (const PlotPoint& point : singles) range.include(point.y);
  Figure figure(name, {"height"}, {"{/:Italic ρ}", 0, range.padded(0.22).high});
  figure.legend_place = "top right horizontal";
  figure.markers(singles,
                 {.legend = "sites", .color = series_color(0), .size = singles.size() > 400 ? 0.3 : 0.8});
  figure.line(means, {.legend = "mean of the layer", .color = series_color(1)});
  std::size_t series = 2;
  for (const auto& [label, path] : parts) {
    if (parts.size() > 1)
      figure.line(path, {.legend = label, .color = series_color(series++), .dash = Dash::kDashed});
  }
  return figure;
}

Figure sites_figure(const std::string& name, const std::vector<SiteDensity>& sites, const Lattice& lattice) {
  const double radius = 0.45 * site_spacing(lattice);
  std::vector<Disc> all;
  std::vector<Disc> open;
  Range range{0, 0};
  for (const SiteDensity& site : sites) {
    all.push_back({site.position[0], site.position[1], radius, site.density});
    if (!std::isnan(site.density)) open.push_back(all.back());
    range.include(site.density);
  }
  Figure figure = drawing_around(name, all);
  figure.color = {"{/:Italic ρ}", 0, range.high > 0 ? range.high : 1};
  figure.discs(open);
  return figure;
}

void lay_flat(std::vector<SiteDensity>& sites, const Vector& across, const Vector& up) {
  const Vector x = perpendicular(across, {});
  const Vector y = perpendicular(up, {across});
  for (SiteDensity& site : sites) site.position = {dot(site.position, x), dot(site.position, y), 0};
}

}  // namespace lfmt::app
