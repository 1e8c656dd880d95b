#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/plot/drawings.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/text_table.hpp"
#include "mc/methods/settings.hpp"

namespace lfmt::app {
namespace {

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
  if (discs.size() < positions.size()) figure.title = "The middle of the box";
  if (lattice.dimension == 3) figure.title = "A slab through the box; the lower particles are paler";
  return figure;
}

/// Each orientation and species in a colour of its own.
Figure draw_mixture(const std::vector<Vector>& positions, const std::vector<ParticleDensity>& particles,
                    const Lattice& lattice) {
  const double spacing = site_spacing(lattice);
  std::vector<Disc> frame;
  frame.reserve(positions.size());
  for (const Vector& position : positions) frame.push_back({position[0], position[1], spacing / 2});
  Figure figure = drawing_around("configuration", frame);
  figure.legend_place = "bmargin center horizontal";
  if (lattice.dimension == 3) figure.title = "The lowest layer of the box";
  const double size = std::min(3.0, 45 * spacing / (figure.x.max.value_or(1) - figure.x.min.value_or(0)));
  std::map<std::string, Path> by_label;
  for (const ParticleDensity& particle : particles) {
    if (std::ranges::any_of(particle.sites, [&](const Vector& site) {
          return std::abs(site[2] - positions.front()[2]) < spacing / 2;
        }))
      std::ranges::copy(skeleton_of(particle.sites, 2, spacing),
                        std::back_inserter(by_label[particle.label]));
  }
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

void save_configuration(const mc::Sample& sample, const Model& model, const std::string& cells,
                        Report& report) {
  const std::vector<Vector> positions = mc::site_positions(model, cells);
  if (!sample.particles.empty()) {
    internal::Csv csv = report.csv({"x", "y", "z", "particle", "label"});
    for (std::size_t n = 0; n < sample.particles.size(); ++n) {
      for (const Vector& site : sample.particles[n].sites)
        csv.add_row({site[0], site[1], site[2], n, sample.particles[n].label});
    }
    report.add_file("particles.csv", csv.text());
    return report.add_figure(draw_mixture(positions, sample.particles, model.lattice));
  }
  internal::Csv csv = report.csv({"x", "y", "z"});
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (sample.occupied[i]) csv.add_row({positions[i][0], positions[i][1], positions[i][2]});
  }
  report.add_file("particles.csv", csv.text());
  report.add_figure(draw_configuration(positions, sample.occupied, model.lattice));
}

void run_mc_sample(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const mc::SampleOptions options = read_sample_options(arguments, model);
  const mc::Sample sample = mc::sample(model, options, read_control(arguments));

  report_temperature(options.beta, Scales(model), report);
  report.json.set("beta_mu", options.beta_mu);
  report.json.set("sites", sample.sites);
  report_run(mc::internal::checked_settings(model, options), options.seed, sample.cpu_seconds, report);
  report.add_status(sample.status);
  for (const std::string& note : sample.status.notes) warn(note);

  TextTable table;
  internal::Csv csv = report.csv({"quantity", "mean", "error"});
  const auto add = [&](const char* name, const std::optional<mc::Estimate>& value) {
    report.json.set(name, value ? estimate_json(*value) : Json());
    if (!value) return;
    table.add_row({name, show_estimate(*value)});
    csv.add_row(with_errors({name}, {*value}));
  };
  add("density", sample.density);
  if (model.full_density) add("eta", packing_of(sample.density, model));
  Json species = Json::object();
  for (std::size_t n = 0; n < model.species.size(); ++n) {
    const std::string& name = model.species[n].name;
    species.set(name, estimate_json(sample.species_densities[n]));
    if (model.species.size() == 1) break;
    table.add_row({"density of " + name, show_estimate(sample.species_densities[n])});
    csv.add_row(with_errors({"density_of_" + name}, {sample.species_densities[n]}));
  }
  if (!model.species.empty()) report.json.set("species_densities", species);
  add("beta_u", sample.beta_u);
  add("order_parameter", sample.order);
  add("binder_cumulant", sample.binder);
  table.add_row({"correlation time", fmt::format("{} sweeps", show(sample.correlation_sweeps, 3))});
  table.add_row({"updates per second", show(sample.updates_per_second, 3)});
  report.json.set("correlation_sweeps", sample.correlation_sweeps);
  report.json.set("updates_per_second", sample.updates_per_second);
  report.print(table.text());
  report.add_file("averages.csv", csv.text());
  if (report.folder()) save_configuration(sample, model, options.cells, report);
}

const Registration kMcSampleCommand([] {
  return Command{"mc sample", "Sample one state in the grand-canonical ensemble",
                 "lfmt mc sample ramp --beta 1 --beta-mu 4 --cells rect:24 --phase T4 --out out/sample",
                 model_options() + sample_options() + control_options(), run_mc_sample};
});

}  // namespace
}  // namespace lfmt::app
