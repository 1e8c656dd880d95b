#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/profile_output.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

InterfaceOptions read_interface_options(const Arguments& arguments, int dimension) {
  constexpr long kMost = 1'000'000;  // The library states its own, tighter limits.
  InterfaceOptions options;
  if (arguments.has("--direction"))
    options.direction = read_indices(arguments, "--direction", ',', dimension);
  if (const auto typed = arguments.text("--phases")) {
    const std::vector<std::string> names = split(*typed, ',');
    if (names.size() != 2) arguments.fail("--phases", "give two names, as in F,T4");
    options.phases = {names[0], names[1]};
  }
  options.transition = arguments.integer("--transition", 1, kMost).value_or(options.transition);
  options.layers = arguments.integer("--layers", 1, kMost);
  return options;
}

void write_interface_table(const Interface& interface, int dimension, Report& report) {
  std::vector<std::string> columns = coordinate_columns(dimension);
  columns.insert(columns.end(), {"height", "density"});
  for (const auto& part : interface.partial_densities) columns.push_back("density_of_" + part.first);
  Csv csv = report.csv(columns);
  for (std::size_t n = 0; n < interface.heights.size(); ++n) {
    std::vector<CsvCell> row(interface.positions[n].begin(), interface.positions[n].begin() + dimension);
    row.insert(row.end(), {interface.heights[n], interface.density[n]});
    for (const auto& part : interface.partial_densities) row.emplace_back(part.second[n]);
    csv.add_row(row);
  }
  report.add_file("interface.csv", csv.text());
}

void run_interface(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const int dimension = model.lattice.dimension;
  const double beta = read_beta(arguments, model);
  const InterfaceOptions options = read_interface_options(arguments, dimension);
  Theory theory(model, read_theory_options(arguments));
  const Interface interface = free_interface(theory, beta, options);
  report_functional(arguments, theory, {}, report);

  const Scales scales(model);
  report.add_status(interface.status);
  report_temperature(beta, scales, report);
  report.print("At " + scales.temperature_text(beta));
  const std::vector direction(options.direction.begin(), options.direction.begin() + dimension);
  report.json.set("coexistence",
                  interface.states.empty() ? Json() : coexistence_json("first", interface.states, model));
  report.json.set("direction", direction);
  set_members<"states", "normal", "periods", "positions", "status", "partial_densities", "heights">(
      interface, report.json);
  report.json.set("height", interface.heights);
  report_partial_densities(interface.partial_densities, report);
  if (interface.states.empty()) return;
  TextTable phases(coexistence_headings(scales));
  phases.add_row(coexistence_cells(interface.states, scales));
  report.print(phases.text());
  if (interface.heights.empty()) return;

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
  write_interface_table(interface, dimension, report);
  report.add_figures(figures(interface, model));
}

const Registration kInterfaceCommand([] {
  const Options own{
      {"--direction", "H,K", "The normal, as Miller indices (the default is 1,0 or 1,0,0)"},
      {"--phases", "A,B", "The two phases, if the isotherm has several first-order transitions"},
      {"--transition", "N", "Which of those transitions, by rising mu (the default is the first)"},
      {"--layers", "N", "Lattice planes in the box (by default, doubled until the tension settles)"}};
  return Command{"interface",
                 "The profile and tension between two coexisting phases",
                 "lfmt interface ramp --beta 1 --phases F,T4 --out out/interface",
                 model_options() + functional_options() + temperature_options() + own + search_options(),
                 run_interface,
                 HelpTopic::kDetail};
});

}  // namespace
}  // namespace lfmt::app
