#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/shared/model_options.hpp"
#include "mc/options.hpp"
#include "mc/plot.hpp"

namespace lfmt::app {
namespace {

void run_mc_gibbs_duhem(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const mc::GibbsDuhemOptions options = read_gibbs_duhem_options(arguments, model);
  const mc::Coexistence line = mc::gibbs_duhem(model, options, read_control(arguments));
  const mc::Outcome outcome = mc::outcome_of(line, options);

  report_run(mc::checked_settings(model, options), options.seed, line.cpu_seconds, report);
  report.add_status(line.status);
  report.json.set("points", Json::list(outcome.findings, finding_json));
  if (line.points.empty()) return;
  report.print(findings_text(outcome.findings, model));
  report.add_file("line.csv", transitions_csv({outcome}, model, report.comments()));
  report.add_figures(figures(line, options, model));
}

const Registration kMcGibbsDuhemCommand([] {
  return Command{
      "mc gibbs-duhem",
      "Follow a first-order line from a known point on it",
      "lfmt mc gibbs-duhem ramp --beta 2.5 --mu 12 --phase T3 --other-phase T4 --cells 48x48 --to-beta 0.8",
      model_options() + gibbs_duhem_options() + control_options(),
      run_mc_gibbs_duhem,
      HelpTopic::kSimulation};
});

}  // namespace
}  // namespace lfmt::app
