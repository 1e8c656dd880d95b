#include <fmt/format.h>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/text/text_table.hpp"
#include "mc/options.hpp"
#include "mc/plot.hpp"

namespace lfmt::app {
namespace {

void save_configuration(const mc::Sample& sample, const Model& model, const std::string& cells,
                        Report& report) {
  const std::vector<Vector> positions = mc::site_positions(model, cells);
  if (!sample.particles.empty()) {
    Csv csv = report.csv({"x", "y", "z", "particle", "label"});
    for (std::size_t n = 0; n < sample.particles.size(); ++n) {
      for (const Vector& site : sample.particles[n].sites)
        csv.add_row({site[0], site[1], site[2], n, sample.particles[n].label});
    }
    return report.add_file("particles.csv", csv.text());
  }
  Csv csv = report.csv({"x", "y", "z"});
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (sample.occupied[i]) csv.add_row({positions[i][0], positions[i][1], positions[i][2]});
  }
  report.add_file("particles.csv", csv.text());
}

void run_mc_sample(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const mc::SampleOptions options = read_sample_options(arguments, model);
  const mc::Sample sample = mc::sample(model, options, read_control(arguments));

  report_temperature(options.beta, Scales(model), report);
  report.json.set("beta_mu", read_beta_mu(arguments, options.beta, model));
  report.json.set("sites", sample.sites);
  report_run(mc::checked_settings(model, options), options.seed, sample.cpu_seconds, report);
  report.add_status(sample.status);
  for (const std::string& note : sample.status.notes) warn(note);
  if (sample.sites == 0) return;  // The time ran out.

  TextTable table;
  Csv csv = report.csv({"quantity", "mean", "error"});
  const auto add = [&](const char* name, const std::optional<mc::Estimate>& value) {
    report.json.set(name, json_of(value));
    if (!value) return;
    table.add_row({name, show_estimate(*value)});
    csv.add_row(with_errors({name}, {*value}));
  };
  add("density", sample.density);
  if (model.full_density) add("eta", packing_of(sample.density, model));
  Json species = Json::object();
  for (std::size_t n = 0; n < model.species.size(); ++n) {
    const std::string& name = model.species[n].name;
    species.set(name, json_of(sample.species_densities[n]));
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
  set_members<"order", "binder", "occupied", "status", "species_densities", "particles">(sample, report.json);
  report.print(table.text());
  report_pairs({{Scales(model).temperature(options.beta), sample.pairs}}, report);
  report.add_file("averages.csv", csv.text());
  if (!report.folder()) return;
  save_configuration(sample, model, options.cells, report);
  report.add_figures(figures(sample, options, model));
}

const Registration kMcSampleCommand([] {
  return Command{"mc sample",
                 "Sample one state, at a chemical potential or with fixed numbers of particles",
                 "lfmt mc sample ramp --beta 1 --beta-mu 4 --cells rect:24 --phase T4 --out out/sample",
                 model_options() + sample_options() + control_options(),
                 run_mc_sample,
                 HelpTopic::kSimulation};
});

}  // namespace
}  // namespace lfmt::app
