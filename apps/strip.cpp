#include <fmt/format.h>

#include "apps/mc_options.hpp"
#include "apps/shared/command.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/strip.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {

namespace {

void run_strip(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const Scales scales(model);
  arguments.require("--width");
  StripOptions options{.beta = read_beta(arguments, model),
                       .width = static_cast<int>(arguments.integer("--width", 1, 1000).value_or(1)),
                       .threads = read_control(arguments).threads,
                       .progress = read_control(arguments).progress,
                       .max_seconds = read_control(arguments).max_seconds};
  options.beta_mu = required_beta_mu(arguments, options.beta, model);
  const Strip strip = lfmt::strip(model, options);

  report_temperature(options.beta, scales, report);
  report.json.set("beta_mu", options.beta_mu);
  report.json.set("width", options.width);
  report.add_status(strip.status);
  TextTable table;
  Csv csv = report.csv({"quantity", "value"});
  const auto list = [&](const std::string& name, double value, const char* meaning) {
    table.add_row({name, show(value, 11), meaning});
    csv.add_row({name, value});
  };

  list("beta_p", strip.beta_p, "per site");
  list("density", strip.density, "");
  for (std::size_t n = 0; n < scales.mixed_species().size(); ++n)
    list("density_of_" + model.species[n].name, strip.species_densities[n], "");
  if (!model.species.empty())
    report.json.set("species_densities", species_json(strip.species_densities, model));
  list("energy", strip.energy, model.energy_unit.c_str());
  list("correlation_length", strip.correlation_length, "the longest, along the axis");
  list("scaled_gap", strip.scaled_gap, "the circumference over 2 pi times that");
  set_members<"species_densities", "states", "status">(strip, report.json);
  report.json.set("matrix_states", strip.states);
  report.print(fmt::format("A cylinder {} cells around, at {}:\n{}", options.width,
                           scales.title(options.beta, options.beta_mu), table.text()));
  report.add_file("strip.csv", csv.text());
}

const Registration kStripCommand([] {
  return Command{
      "strip",
      "Solve a two-dimensional model exactly on a cylinder, by its transfer matrix",
      "lfmt strip ramp --beta 1 --beta-mu 2 --width 12",
      model_options() + temperature_options() + chemical_potential_options() +
          Options{{"--width", "L", "The cells around the cylinder, along the first lattice vector"}} +
          limit_options(),
      run_strip,
      HelpTopic::kTrust};
});

}  // namespace

}  // namespace lfmt::app
