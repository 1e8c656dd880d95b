#include <algorithm>
#include <cmath>
#include <map>

#include "lfmt/options/scales.hpp"
#include "lfmt/plot/drawings.hpp"
#include "lfmt/plot/pair_plots.hpp"
#include "lfmt/text/lists.hpp"
#include "mc/plot.hpp"

namespace lfmt::mc {

namespace {

using namespace lfmt::internal;

/// The middle of a large box, and of a three-dimensional one a slab two layers thick.
Figure draw_configuration(const std::vector<Vector>& positions, const std::vector<bool>& occupied,
                          const Lattice& lattice) {
  constexpr double kHalfWidth = 40;
  const double spacing = site_spacing(lattice);
  Vector centre{};
  for (const Vector& position : positions) {
    for (int k = 0; k < 3; ++k) centre[k] += position[k] / static_cast<double>(positions.size());
  }
  std::vector<Disc> discs;
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const auto offset = [&](int k) { return (positions[i][k] - centre[k]) / spacing; };
    if (std::max(std::abs(offset(0)), std::abs(offset(1))) > kHalfWidth || offset(2) <= -1 || offset(2) > 1)
      continue;
    const double shade = offset(2) >= 0 ? 1 : 0.5;
    discs.push_back({positions[i][0], positions[i][1], spacing * (occupied[i] ? 0.45 * shade + 0.05 : 0.1),
                     occupied[i] ? shade : 0});
  }
  std::ranges::stable_sort(discs, {}, &Disc::value);
  Figure figure = drawing_around("configuration", discs);
  figure.color = {"", 0, 1};
  figure.discs(discs);
  if (discs.size() < positions.size()) figure.title = "the middle of the box";
  if (lattice.dimension == 3) figure.title = "two layers, the lower paler";
  return figure;
}

/// Each orientation and species in a colour of its own.
Figure draw_mixture(const std::vector<Vector>& positions, const std::vector<ParticleDensity>& particles,
                    const Lattice& lattice) {
  const double spacing = site_spacing(lattice);
  const auto disc_at = [&](const Vector& position) { return Disc{position[0], position[1], spacing / 2}; };
  Figure figure = drawing_around("configuration", mapped(positions, disc_at));
  figure.legend_place = "bmargin center horizontal";
  if (lattice.dimension == 3) figure.title = "the lowest layer";
  const double size = std::min(3.0, 45 * spacing / (figure.x.max.value_or(1) - figure.x.min.value_or(0)));
  std::map<std::string, Path> by_label;
  std::vector<ParticleDensity> shown;
  for (const ParticleDensity& particle : particles) {
    if (std::ranges::any_of(particle.sites, [&](const Vector& site) {
          return std::abs(site[2] - positions.front()[2]) < spacing / 2;
        }))
      std::ranges::copy(skeleton_of(shown.emplace_back(particle).sites, 2, spacing),
                        std::back_inserter(by_label[particle.label]));
  }
  draw_arms(shown, 2, size / 2, figure);
  std::size_t series = 0;
  for (const auto& [label, path] : by_label) {
    const Style style{.legend = label, .color = series_color(series++), .size = size, .filled = true};
    if (std::isnan(path.back().x)) {
      figure.line(path, style);
    } else {
      figure.markers(path, style);
    }
  }
  return figure;
}

}  // namespace

std::vector<Figure> figures(const Sample& sample, const SampleOptions& options, const Model& model) {
  const std::vector<Vector> positions = site_positions(model, options.cells);
  if (positions.size() != sample.occupied.size())
    throw InputError("the sample was not made with these options");
  Figure figure = sample.particles.empty() ? draw_configuration(positions, sample.occupied, model.lattice)
                                           : draw_mixture(positions, sample.particles, model.lattice);
  figure.title = (options.density || !options.fixed_densities.empty()
                      ? Scales(model).title(options.beta)
                      : Scales(model).title(options.beta, options.beta_mu)) +
                 (figure.title.empty() ? "" : ": " + figure.title);
  std::vector<Figure> all = lfmt::internal::pair_figures({{0, sample.pairs}});
  all.insert(all.begin(), figure);
  return all;
}

}  // namespace lfmt::mc
