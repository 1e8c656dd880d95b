#include <fmt/format.h>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"
#include "mc/options.hpp"
#include "mc/plot.hpp"

namespace lfmt::app {
namespace {

void save_free_energy(const mc::FreeEnergy& result, Report& report) {
  Csv csv = report.csv({"particles", "density", "beta_f", "beta_f_error"});
  for (std::size_t n = 0; n < result.beta_f.size(); ++n)
    csv.add_row(with_errors({n, static_cast<double>(n) / result.sites}, {result.beta_f[n]}));
  report.add_file("free-energy.csv", csv.text());
}

void run_mc_flat(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const auto [options, beta_mus] = read_flat_job(arguments, model);
  const mc::FreeEnergy result = mc::flat(model, options, beta_mus, read_control(arguments));

  report_temperature(options.beta, Scales(model), report);
  report_run(mc::checked_settings(model, options), options.seed, result.cpu_seconds, report);
  report.add_status(result.status);
  for (const std::string& note : result.status.notes) warn(note);
  set_members<"status">(result, report.json);
  if (result.beta_f.empty()) return;

  report.print(fmt::format("N from 0 to {} on {} sites, in {} round trips; there, beta F = {}.",
                           result.beta_f.size() - 1, result.sites, result.round_trips,
                           show_estimate(result.beta_f.back())));
  report.print("Peaks of the density fluctuations:\n" + moments_text(result.peaks));
  report.add_file("peaks.csv", records_csv({}, result.peaks, report));
  if (!result.states.empty()) {
    report.print("Reweighted:\n" + moments_text(result.states));
    report.add_file("states.csv", records_csv({}, result.states, report));
  }
  save_free_energy(result, report);
  report.add_figures(figures(result, options, model));
}

const Registration kMcFlatCommand([] {
  return Command{"mc flat",
                 "Find the free energy at every number of particles, by a flat histogram",
                 "lfmt mc flat ramp --beta 0 --cells rect:6 --phase T3 --cyclic --out out/flat",
                 model_options() + flat_options() + control_options(),
                 run_mc_flat,
                 HelpTopic::kSimulation};
});

}  // namespace
}  // namespace lfmt::app
