#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/drawings.hpp"
#include "lfmt/symmetry/geometry.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {

namespace {

using namespace internal;

struct SiteDensity {
  Vector position{};
  double density = 0;  ///< NaN for a blocked site.
  std::map<std::string, double> parts{};
};

using PartialDensities = std::map<std::string, std::vector<double>>;

std::map<std::string, double> parts_at(const PartialDensities& partial, std::size_t site) {
  std::map<std::string, double> parts;
  for (const auto& [label, densities] : partial) parts[label] = densities[site];
  return parts;
}

/// The density of each site, and the mean of each layer, against the height along a unit vector.
Figure layers_figure(const std::string& name, const std::vector<SiteDensity>& sites, const Vector& normal) {
  constexpr double kResolution = 1e6;
  struct SitesAtHeight {
    std::map<long, double> distinct;  // To the plot's resolution.
    double sum = 0;
    int sites = 0;
    std::map<std::string, double> parts;
  };
  std::map<long, SitesAtHeight> layers;
  for (const SiteDensity& site : sites) {
    if (std::isnan(site.density)) continue;
    SitesAtHeight& layer = layers[std::lround(dot(site.position, normal) * kResolution)];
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

/// The sites as discs, at their first two coordinates.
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

/// Turns the sites so that `across` points along x, and `up` lies in the plane of x and y.
void lay_flat(std::vector<SiteDensity>& sites, const Vector& across, const Vector& up) {
  const Vector x = perpendicular(across, {});
  const Vector y = perpendicular(up, {across});
  for (SiteDensity& site : sites) site.position = {dot(site.position, x), dot(site.position, y), 0};
}

constexpr std::size_t kMostDiscs = 2500;

constexpr std::array kCellAxes{"i", "j", "k"};

struct DrawnBox {
  const Model& model;
  const ProfileOptions& options;
  const Profile& profile;
  std::vector<Site> sites = box_sites(model.lattice, options.box);

  [[nodiscard]] int dimension() const { return model.lattice.dimension; }

  // The sites of the first so many cells.
  [[nodiscard]] std::vector<std::size_t> within(const Cell& cells) const {
    std::vector<std::size_t> chosen;
    for (std::size_t n = 0; n < sites.size(); ++n) {
      if (std::ranges::equal(sites[n].cell, cells, std::less{})) chosen.push_back(n);
    }
    return chosen;
  }

  [[nodiscard]] SiteDensity shown(std::size_t n) const {
    return {model.lattice.position(sites[n]),
            !options.beta_v.empty() && options.beta_v[n] == kInfinity ? kUnknown : profile.density[n],
            parts_at(profile.partial_densities, n)};
  }
};

// Too many sites for discs: the mean of each cell.
Figure cells_figure(const DrawnBox& box, const Cell& cells, int across, int up) {
  std::vector<std::vector<double>> means(cells[up], std::vector<double>(cells[across]));
  for (const std::size_t n : box.within(cells)) {
    const Cell& cell = box.sites[n].cell;
    means[cell[up]][cell[across]] +=
        box.profile.density[n] / static_cast<double>(box.model.lattice.basis.size());
  }
  Figure figure("profile-map", {kCellAxes[across], -0.5, cells[across] - 0.5},
                {kCellAxes[up], -0.5, cells[up] - 0.5});
  figure.color = {"{/:Italic ρ}", 0};
  figure.heat_map(means, {0, 0}, {cells[across] - 1.0, cells[up] - 1.0});
  return figure;
}

// The layers are stacked along the axis of the longest period. The map is the plane of the two longest.
void draw_box(const DrawnBox& box, std::vector<Figure>& all) {
  const Cell& period = box.profile.period;
  const Lattice& lattice = box.model.lattice;
  std::vector<int> axes{0, 1, 2};
  axes.resize(box.dimension());
  std::ranges::stable_sort(axes, std::greater{}, [&](int axis) { return period[axis]; });
  std::vector<Vector> others;
  for (std::size_t n = 1; n < axes.size(); ++n) others.push_back(lattice.vectors[axes[n]]);
  const auto shown = [&](std::size_t n) { return box.shown(n); };
  all.push_back(layers_figure("profile", mapped(box.within(period), shown),
                              perpendicular(lattice.vectors[axes[0]], others)));
  if (box.dimension() == 1) return;

  Cell cells{1, 1, 1};
  for (const int axis : {axes[0], axes[1]})
    cells[axis] = std::min(box.options.box.cells[axis], std::max(period[axis], 12));
  const std::vector<std::size_t> plane = box.within(cells);
  if (plane.size() > kMostDiscs && cells[axes[1]] > 1)
    return all.push_back(cells_figure(box, cells, axes[0], axes[1]));
  std::vector<SiteDensity> sites = mapped(plane, shown);
  if (box.dimension() == 3) lay_flat(sites, lattice.vectors[axes[0]], lattice.vectors[axes[1]]);
  all.push_back(sites_figure("profile-map", sites, lattice));
}

// How far from height zero some density still differs visibly from every one of the bulk on its side.
double visible_width(const Interface& interface, const std::vector<double>& heights) {
  if (!interface.partial_densities.empty()) {  // The bulk is what the two ends show, a period deep.
    double width = 0;
    const std::size_t sites = heights.size();
    const auto deep =
        std::min<std::size_t>(sites / 4, static_cast<std::size_t>(interface.states[0].phase.cell_sites) *
                                             interface.states[1].phase.cell_sites * sites / interface.layers);
    for (const auto& part : interface.partial_densities) {
      const std::span<const double> all = part.second;
      const double visible = 1e-3 * (std::ranges::max(all) - std::ranges::min(all));
      for (std::size_t n = 0; n < sites; ++n) {
        const auto is_near = [&](double bulk) { return std::abs(all[n] - bulk) <= visible; };
        if (std::ranges::none_of(heights[n] < 0 ? all.first(deep) : all.last(deep), is_near))
          width = std::max(width, std::abs(heights[n]));
      }
    }
    return width;
  }
  const auto densest = [&](int side) { return interface.states[side].sublattice_densities.front(); };
  const double visible = 1e-3 * std::abs(densest(1) - densest(0));
  double width = 0;
  for (std::size_t n = 0; n < heights.size(); ++n) {
    const auto is_near = [&](double bulk) { return std::abs(interface.density[n] - bulk) < visible; };
    if (std::ranges::none_of(interface.states[heights[n] < 0 ? 0 : 1].sublattice_densities, is_near)) {
      width = std::max(width, std::abs(heights[n]));
    }
  }
  return width;
}

void draw_interface(const Interface& interface, const std::vector<double>& heights, const Lattice& lattice,
                    std::vector<Figure>& all) {
  const double spacing = site_spacing(lattice);
  const double width = visible_width(interface, heights) + 4 * spacing;
  std::vector<SiteDensity> sites;
  for (std::size_t n = 0; n < heights.size(); ++n) {
    if (std::abs(heights[n]) <= width)
      sites.push_back(
          {interface.positions[n], interface.density[n], parts_at(interface.partial_densities, n)});
  }
  Figure layers = layers_figure("interface", sites, interface.normal);
  layers.title = fmt::format("{} | {}", interface.states[0].phase.name, interface.states[1].phase.name);
  all.push_back(layers);
  if (interface.periods.size() != 1) return;

  lay_flat(sites, interface.normal, interface.periods[0]);
  const double period = internal::length(interface.periods[0]);
  std::vector<SiteDensity> patch;
  for (SiteDensity site : sites) {
    if (std::abs(site.position[0]) > 25 * spacing) continue;
    double& y = site.position[1];
    y -= period * std::floor(y / period + 1e-6);
    while (y < std::max(period, 23.9 * spacing)) {
      patch.push_back(site);
      y += period;
    }
  }
  Figure map = sites_figure("interface-map", patch, lattice);
  map.title = layers.title;
  all.push_back(map);
}

}  // namespace

std::vector<Figure> figures(const Profile& profile, const ProfileOptions& options, const Model& model) {
  std::vector<Figure> all;
  if (profile.density.empty()) return all;
  const DrawnBox box{model, options, profile};
  if (box.sites.size() != profile.density.size())
    throw InputError("the profile was not found with these options");
  draw_box(box, all);
  for (Figure& figure : all)
    figure.title = profile.bulk ? Scales(model).title(profile.bulk->beta, profile.bulk->beta_mu) : "";
  return all;
}

std::vector<Figure> figures(const Interface& interface, const Model& model) {
  const auto has_sublattices = [](const State& state) { return !state.sublattice_densities.empty(); };
  if (!interface.positions.empty() && (interface.density.size() != interface.positions.size() ||
                                       std::ranges::count_if(interface.states, has_sublattices) != 2))
    throw InputError("interface: it must have its two states, and a density for each position");
  std::vector<Figure> all;
  // Older pickles lack the interface's own.
  const auto heights =
      mapped(interface.positions, [&](const Vector& at) { return dot(at, interface.normal); });
  if (!heights.empty()) draw_interface(interface, heights, model.lattice, all);
  for (Figure& figure : all)
    figure.title += " at " + Scales(model).title(interface.states[0].beta, interface.states[0].beta_mu);
  return all;
}

}  // namespace lfmt
