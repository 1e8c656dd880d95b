#include "lfmt/plot/drawings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <set>

#include "lfmt/model/lattice.hpp"
#include "lfmt/options/captions.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/plot/pair_plots.hpp"
#include "lfmt/symmetry/geometry.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kCellsInBox = 3;

/// The phase as a lattice of its own, with its first site at the origin.
Lattice superlattice_of(const Phase& phase, int dimension) {
  Lattice lattice{"", dimension, phase.cell_vectors, {}};
  for (const Vector& position : phase.positions) {
    const Vector& origin = phase.positions.front();
    Vector fraction = internal::fractions(
        lattice, {position[0] - origin[0], position[1] - origin[1], position[2] - origin[2]});
    for (double& x : fraction) x -= std::floor(x + 1e-6);
    lattice.basis.push_back(fraction);
  }
  return lattice;
}

/// The cell to outline. In three dimensions a small rectangular one, if the phase has any, is easier to read.
Lattice outline_of(const Lattice& cells, double spacing) {
  if (cells.dimension < 3) return cells;
  Lattice box{"", 3, {}, {Vector{}}};
  for (int axis = 0; axis < 3; ++axis) {
    double& side = box.vectors[axis][axis];
    side = kInfinity;
    for (const Site& site : internal::sites_near(cells, kCellsInBox)) {
      const Vector step = cells.position({site.cell, 0});
      const double aside = std::hypot(step[(axis + 1) % 3], step[(axis + 2) % 3]);
      if (step[axis] > spacing / 2 && aside < 1e-3 * spacing) side = std::min(side, step[axis]);
    }
    if (side > 3.5 * spacing) return cells;
  }
  return box;
}

/// In three dimensions, the sites inside the outline, the farthest first; in fewer, a patch around it.
std::vector<Site> sites_to_draw(const Lattice& cells, const Lattice& outline, double spacing) {
  if (cells.dimension == 3) {
    std::vector<Site> sites = internal::sites_near(cells, 2 * kCellsInBox);
    std::erase_if(sites, [&](const Site& site) {
      return std::ranges::any_of(internal::fractions(outline, cells.position(site)),
                                 [](double x) { return std::abs(x - 0.5) > 0.501; });
    });
    std::ranges::stable_sort(sites, std::greater{},
                             [&](const Site& site) { return cells.position(site)[1]; });
    return sites;
  }
  const Vector corner = cells.position({{1, cells.dimension - 1, 0}});
  double reach = 3.2 * spacing;
  for (const Vector& vector : cells.vectors) reach = std::max(reach, 1.3 * std::hypot(vector[0], vector[1]));
  std::vector<Site> sites = internal::sites_near(cells, 20);
  std::erase_if(sites, [&](const Site& site) {
    const Vector position = cells.position(site);
    return std::abs(position[0] - corner[0] / 2) > 1.2 * reach ||
           std::abs(position[1] - corner[1] / 2) > 0.9 * reach;
  });
  return sites;
}

Path cell_edges(const Lattice& cells) {
  Path edges;
  for (int corner = 0; corner < 1 << cells.dimension; ++corner) {
    for (int axis = 0; axis < cells.dimension; ++axis) {
      Site site{{corner & 1, (corner >> 1) & 1, corner >> 2}};
      if (site.cell[axis] == 1) continue;
      edges.push_back(on_page(cells.position(site), cells.dimension));
      site.cell[axis] = 1;
      edges.insert(edges.end(), {on_page(cells.position(site), cells.dimension), kBreak});
    }
  }
  return edges;
}

/// A slab as a layer in the plane of the page.
State laid_flat(State state) {
  const auto& [a, b, across] = state.phase.cell_vectors;
  const Vector x = a[2] == 0 && b[2] == 0 ? Vector{1, 0, 0} : perpendicular(a, {});
  const Vector y = a[2] == 0 && b[2] == 0 ? Vector{0, 1, 0} : perpendicular(b, {a});
  const auto flatten = [&](Vector& position) {
    position = {internal::dot(position, x), internal::dot(position, y), 0};
  };
  state.phase.cell_vectors[2] = {};
  std::ranges::for_each(state.phase.cell_vectors, flatten);
  std::ranges::for_each(state.phase.positions, flatten);
  for (ParticleDensity& particle : state.particles) {
    std::ranges::for_each(particle.sites, flatten);
    std::ranges::for_each(particle.arms, flatten);
  }
  return state;
}

/// The atoms of the host that lie in the drawing, whose origin is the first site of the phase.
void draw_host(const Model& model, const Vector& origin, const Lattice& outline, Figure& figure) {
  constexpr int kReachOfHost = 8;
  Lattice host = model.lattice;
  host.basis.clear();
  for (const HostAtom& atom : model.lattice.host) host.basis.push_back(atom.position);
  std::map<std::string, Path> by_element;
  for (const Site& site : sites_near(host, host.dimension == 3 ? kReachOfHost : 4 * kReachOfHost)) {
    const Vector position = host.position(site) - origin;
    const PlotPoint point = on_page(position, host.dimension);
    const PlotPoint share = share_of_frame(figure, point);
    const auto is_outside = [](double x) { return std::abs(x - 0.5) > 0.501; };
    if (is_outside(share.x) || is_outside(share.y) ||
        (host.dimension == 3 && std::ranges::any_of(fractions(outline, position), is_outside)))
      continue;
    by_element[model.lattice.host[site.basis].element].push_back(point);
  }
  std::size_t series = 1;
  for (const auto& [element, points] : by_element)
    figure.markers(points,
                   {.legend = element, .color = "#606060", .size = 0.7, .marker = series_marker(series++)});
  figure.legend_place = "bmargin center horizontal";
}

/// Each particle in the colour of its species, as heavy as it is likely, wherever its first site is drawn.
void draw_particles(const State& state, const Lattice& cells, const std::vector<Site>& drawn, double spacing,
                    const Model& model, Figure& figure) {
  constexpr double kFaintest = 0.02;
  constexpr double kGlyphSize = 0.8;  // In spacings.
  std::vector<ParticleDensity> particles = state.particles;
  std::vector<ParticleDensity> placed;
  std::ranges::stable_sort(particles, std::greater(), &ParticleDensity::density);
  for (const ParticleDensity& particle : particles) {
    const double weight = particle.density / particles.front().density;
    if (!(weight > kFaintest)) break;
    Path path;
    for (const Site& site : drawn) {
      const Vector shift = cells.position(site) + state.phase.positions.front() - particle.sites.front();
      const Vector steps = internal::fractions(cells, shift);
      if (!std::ranges::all_of(steps, [](double step) { return std::abs(step - std::round(step)) < 1e-3; }))
        continue;
      ParticleDensity& own = placed.emplace_back(particle);
      for (auto* positions : {&own.sites, &own.arms}) {
        for (Vector& position : *positions) position = position + shift - state.phase.positions.front();
      }
      std::ranges::copy(skeleton_of(own.sites, cells.dimension, spacing, kGlyphSize * spacing),
                        std::back_inserter(path));
    }
    const Style style{.legend = model.species.at(particle.species).name,
                      .color = series_color(particle.species),
                      .size = (particle.arms.empty() ? 2.4 : 1.2) * std::sqrt(weight),
                      .filled = true};
    if (particle.sites.size() == 1) {
      figure.markers(path, style);
    } else {
      figure.line(path, style);
    }
  }
  draw_arms(placed, cells.dimension, 1, figure);
}

}  // namespace

PlotPoint on_page(const Vector& position, int dimension) {
  if (dimension < 3) return {position[0], position[1]};
  return {position[0] + 0.37 * position[1], position[2] + 0.29 * position[1]};
}

double site_spacing(const Lattice& lattice) {
  const Bond bond = model_from_shells(lattice, {1}).bonds.front();
  return internal::distance(lattice, {{}, bond.from}, bond.to);
}

Figure drawing_around(const std::string& name, const std::vector<Disc>& discs) {
  Range x;
  Range y;
  for (const Disc& disc : discs) {
    for (const double side : {-2 * disc.radius, 2 * disc.radius}) {
      x.include(disc.x + side);
      y.include(disc.y + side);
    }
  }
  Figure figure(name, {"", x.low, x.high}, {"", y.low, y.high});
  figure.framed = false;
  figure.equal_scales = true;
  if (!discs.empty())
    figure.height = std::clamp(0.6 + 0.75 * figure.width * y.span() / x.span(), 2.0, 2 * figure.width);
  return figure;
}

Vector perpendicular(const Vector& vector, const std::vector<Vector>& others) {
  std::vector<Vector> units;
  for (std::size_t n = 0; n <= others.size(); ++n) {
    Vector next = n < others.size() ? others[n] : vector;
    for (const Vector& unit : units) next = next - dot(next, unit) * unit;
    units.push_back(1 / internal::length(next) * next);
  }
  return units.back();
}

Path skeleton_of(const std::vector<Vector>& sites, int dimension, double spacing, double largest) {
  if (sites.size() == 1) return {on_page(sites.front(), dimension)};
  Vector centre{};
  double extent = 0;
  for (const Vector& site : sites) {
    centre = centre + 1.0 / static_cast<double>(sites.size()) * site;
    for (const Vector& other : sites) extent = std::max(extent, internal::length(site - other));
  }
  const auto location = [&](const Vector& site) {
    return on_page(centre + std::min(1.0, largest / extent) * (site - centre), dimension);
  };
  Path path;
  for (const Vector& site : sites) {
    double nearest = extent;
    for (const Vector& other : sites)
      nearest = other == site ? nearest : std::min(nearest, internal::length(site - other));
    for (const Vector& other : sites) {
      if (other != site && internal::length(site - other) < nearest + spacing / 100)
        path.insert(path.end(), {location(site), location(other), kBreak});
    }
  }
  return path;
}

void draw_arms(const std::vector<ParticleDensity>& particles, int dimension, double size, Figure& figure) {
  constexpr double kLength = 0.38;  // As a share of the way to the neighbour.
  constexpr double kWidths = 8;
  const auto rounded = [](Vector position) {
    for (double& x : position) x = std::round(1024 * x + 0.123) / 1024;
    return position;
  };
  std::map<std::array<Vector, 2>, double> chances;
  for (const ParticleDensity& particle : particles) {
    for (const Vector& arm : particle.arms)
      chances[{rounded(particle.sites[0]), rounded(arm)}] += particle.density;
  }
  if (chances.empty()) return;
  const double likeliest = std::ranges::max(chances | std::views::values);
  Path bonds;
  std::map<double, Path> by_width;
  for (const auto& [ends, chance] : chances) {
    const PlotPoint from = on_page(ends[0], dimension);
    Path& arms = by_width[std::ceil(kWidths * chance / likeliest) / kWidths];
    arms.insert(arms.end(), {from, on_page(ends[0] + kLength * (ends[1] - ends[0]), dimension), kBreak});
    const auto facing = chances.find({ends[1], ends[0]});
    // The two are then both there more often than not.
    if (ends[0] < ends[1] && facing != chances.end() && chance + facing->second > 1.5)
      bonds.insert(bonds.end(), {from, on_page(ends[1], dimension), kBreak});
  }
  if (!bonds.empty()) figure.line(bonds, {.legend = "bond", .color = series_color(4), .size = size});
  for (const auto& [width, arms] : by_width)
    figure.line(arms, {.legend = width == 1 ? "arm" : "", .size = 1.6 * size * width});
}

Figure draw_phase(const std::string& name, const State& given, const Model& model) {
  const int dimension = dimension_of(model);
  const State state = dimension < model.lattice.dimension ? laid_flat(given) : given;
  const Lattice cells = superlattice_of(state.phase, dimension);
  const double spacing = site_spacing(model.lattice);
  const Lattice outline = outline_of(cells, spacing);
  const std::vector<Site> drawn = sites_to_draw(cells, outline, spacing);
  std::vector<Disc> discs;
  for (const Site& site : drawn) {
    const PlotPoint centre = on_page(cells.position(site), dimension);
    discs.push_back({centre.x, centre.y, (dimension == 3 ? 0.1 : 0.3) * spacing,
                     state.sublattice_densities.at(site.basis)});
  }

  Figure figure = drawing_around(name, discs);
  const Phase& phase = state.phase;
  if (!model.lattice.host.empty() && dimension == model.lattice.dimension)
    draw_host(model, phase.positions.front(), outline, figure);
  figure.title = phase.name == phase.structure ? caption_of(phase.name, phase.cell_sites, model)
                                               : fmt::format("{}: {}", phase.name, phase.structure);
  figure.line(cell_edges(outline), {.color = state.particles.empty() ? series_color(1) : "#909090"});
  if (state.particles.empty()) {
    figure.color = {"occupancy", 0, 1};
    figure.discs(discs);
    return figure;
  }
  Path sites;
  for (const Disc& disc : discs) sites.push_back({disc.x, disc.y});
  figure.legend_place = "bmargin center horizontal";
  figure.markers(sites, {.color = "#b0b0b0", .size = 0.4, .filled = true});
  draw_particles(state, cells, drawn, spacing, model, figure);
  return figure;
}

}  // namespace lfmt::internal

namespace lfmt {

std::vector<Figure> figures(const std::vector<State>& states, const Model& model) {
  std::vector<Figure> drawings;
  std::set<std::string> phases;
  std::set<std::string> files;
  for (const State& state : states) {
    if (state.phase.positions.empty() || !phases.insert(state.phase.name).second) continue;
    std::string name = Figure("phase-" + ascii_name(state.phase.name)).name;
    while (!files.insert(lower_case(name)).second) name += fmt::format("-{}", phases.size());
    drawings.push_back(internal::draw_phase(name, state, model));
  }
  if (states.size() == 1)
    std::ranges::move(internal::pair_figures({{0, states[0].pairs}}), std::back_inserter(drawings));
  return drawings;
}

}  // namespace lfmt
