#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/plot/drawings.hpp"
#include "apps/profile_output.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "apps/shared/text_table.hpp"
#include "lfmt/io/words.hpp"
#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::app {
namespace {

InterfaceOptions read_interface_options(const Arguments& arguments, int dimension) {
  constexpr long kMost = 1'000'000;  // The library states its own, tighter limits.
  InterfaceOptions options;
  if (arguments.has("--direction"))
    options.direction = read_indices(arguments, "--direction", ',', dimension);
  if (const auto typed = arguments.text("--phases")) {
    const std::vector<std::string> names = internal::split(*typed, ',');
    if (names.size() != 2) arguments.fail("--phases", "give two names, as in F,T4");
    options.phases = {names[0], names[1]};
  }
  options.transition = arguments.integer("--transition", 1, kMost).value_or(options.transition);
  options.layers = arguments.integer("--layers", 1, kMost);
  return options;
}

void write_interface_table(const Interface& interface, const std::vector<double>& heights, int dimension,
                           Report& report) {
  std::vector<std::string> columns = coordinate_columns(dimension);
  columns.insert(columns.end(), {"height", "density"});
  for (const auto& part : interface.partial_densities) columns.push_back("density_of_" + part.first);
  internal::Csv csv = report.csv(columns);
  for (std::size_t n = 0; n < heights.size(); ++n) {
    std::vector<internal::CsvCell> row(interface.positions[n].begin(),
                                       interface.positions[n].begin() + dimension);
    row.insert(row.end(), {heights[n], interface.density[n]});
    for (const auto& part : interface.partial_densities) row.emplace_back(part.second[n]);
    csv.add_row(row);
  }
  report.add_file("interface.csv", csv.text());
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
                    Report& report) {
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
  report.add_figure(layers);
  if (interface.periods.size() != 1) return;

  lay_flat(sites, interface.normal, interface.periods[0]);
  const double period = internal::length(interface.periods[0]);
  std::vector<SiteDensity> patch;
  for (SiteDensity site : sites) {
    if (std::abs(site.position[0]) > 25 * spacing) continue;
    double& y = site.position[1];
    for (y -= period * std::floor(y / period + 1e-6); y < std::max(period, 23.9 * spacing); y += period)
      patch.push_back(site);
  }
  Figure map = sites_figure("interface-map", patch, lattice);
  map.title = layers.title;
  report.add_figure(map);
}

void run_interface(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const int dimension = model.lattice.dimension;
  const double beta = read_beta(arguments, model);
  const InterfaceOptions options = read_interface_options(arguments, dimension);
  Theory theory(model, read_theory_options(arguments));
  const Interface interface = free_interface(theory, beta, options);

  const Scales scales(model);
  report.add_status(interface.status);
  report_temperature(beta, scales, report);
  report.print("At " + scales.temperature_text(beta));
  const std::vector direction(options.direction.begin(), options.direction.begin() + dimension);
  std::vector<double> heights;
  for (const Vector& position : interface.positions)
    heights.push_back(internal::dot(position, interface.normal));
  report.json.set("coexistence",
                  interface.states.empty() ? Json() : coexistence_json("first", interface.states, model));
  report.json.set("direction", direction);
  report.json.set("beta_tension", interface.beta_tension);
  report.json.set("tension_change", interface.tension_change);
  report.json.set("layers", interface.layers);
  report.json.set("height", heights);
  report.json.set("density", interface.density);
  report_partial_densities(interface.partial_densities, report);
  if (interface.states.empty()) return;
  TextTable phases(coexistence_headings(scales));
  phases.add_row(coexistence_cells(interface.states, scales));
  report.print(phases.text());
  if (heights.empty()) return;

  TextTable table;
  table.add_row({"beta_tension", show(interface.beta_tension),
                 interface.periods.size() == 2 ? "per unit of area" : "per unit of length"});
  table.add_row({"direction", fmt::format("{}", fmt::join(direction, ",")), "Miller indices"});
  table.add_row(
      {"layers", std::to_string(interface.layers),
       fmt::format("a factor of 2 in them changes the tension by {}", show(interface.tension_change, 1))});
  report.print(table.text());
  if (!report.folder()) return;
  report.add_provenance(
      fmt::format("direction: {}; beta_tension: {}", fmt::join(direction, " "), interface.beta_tension));
  write_interface_table(interface, heights, dimension, report);
  draw_interface(interface, heights, model.lattice, report);
}

const Registration kInterfaceCommand([] {
  const Options own{
      {"--direction", "H,K", "The normal, as Miller indices (the default is 1,0 or 1,0,0)"},
      {"--phases", "A,B", "The two phases, if the isotherm has several first-order transitions"},
      {"--transition", "N", "Which of those transitions, by rising mu (the default is the first)"},
      {"--layers", "N", "Lattice planes in the box (by default, doubled until the tension settles)"}};
  return Command{"interface", "The profile and tension between two coexisting phases",
                 "lfmt interface ramp --beta 1 --phases F,T4 --out out/interface",
                 model_options() + functional_options() + temperature_options() + own + search_options(),
                 run_interface};
});

}  // namespace
}  // namespace lfmt::app
