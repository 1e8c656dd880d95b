#include <fmt/format.h>

#include "apps/mc_options.hpp"
#include "apps/mc_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "lfmt/text/text_table.hpp"
#include "mc/options.hpp"
#include "mc/plot.hpp"

namespace lfmt::app {
namespace {

/// One column for each quantity, with its sizes above its fit.
std::string size_fits_text(const std::vector<mc::SizeFit>& fits) {
  TextTable table;
  const auto add = [&](const std::string& name, const std::function<std::string(const mc::SizeFit&)>& cell) {
    std::vector<std::string> row{name};
    for (const mc::SizeFit& fit : fits) row.push_back(cell(fit));
    table.add_row(row);
  };
  add("L", &mc::SizeFit::quantity);
  for (std::size_t k = 0; k < fits.front().sizes.size(); ++k) {
    add(std::to_string(fits.front().sizes[k]), [=](const auto& fit) { return show_estimate(fit.values[k]); });
  }
  add("limit of the fit", [](const auto& fit) { return show_estimate(fit.limit); });
  add("fit", [](const auto& fit) {
    return fmt::format("degree {} in L^-{:.3g}", fit.coefficients.size() - 1, fit.exponent);
  });
  add("smallest L in it", [](const auto& fit) { return std::to_string(fit.smallest_size); });
  add("chi-square probability", [](const auto& fit) { return show(fit.probability, 2); });
  return table.text();
}

void save_cumulants(const mc::Location& location, Report& report) {
  Csv csv = report.csv({"size", "beta_mu", "binder_cumulant", "binder_cumulant_error"});
  for (const mc::BinderCurve& curve : location.curves) {
    for (std::size_t i = 0; i < curve.beta_mu.size(); ++i)
      csv.add_row(with_errors({curve.size, curve.beta_mu[i]}, {curve.binder[i]}));
  }
  report.add_file("cumulants.csv", csv.text());
}

void run_mc_locate(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const auto [options, other_phase] = read_locate_job(arguments, model);
  const mc::Location location = mc::locate(model, options, read_control(arguments));
  const mc::Outcome outcome = mc::outcome_of(location, options, other_phase);

  report_temperature(options.beta, Scales(model), report);
  report_run(mc::checked_settings(model, options), options.seed, location.cpu_seconds, report);
  report.add_status(location.status);
  report.json.set("transition", outcome.findings.empty() ? Json() : finding_json(outcome.findings.front()));
  set_members<"beta_mu", "density", "ordered_above", "curves", "status">(location, report.json);
  if (!location.peaks.empty()) {
    report.print("The peak of each size:\n" + moments_text(location.peaks));
    report.add_file("peaks.csv", records_csv({}, location.peaks, report));
  }
  if (!location.fits.empty()) report.print(size_fits_text(location.fits));
  report.add_figures(figures(location, options, model));
  if (!location.curves.empty()) save_cumulants(location, report);
  if (outcome.findings.empty()) return;
  report.print(findings_text(outcome.findings, model));
  report.add_file("transition.csv", transitions_csv({outcome}, model, report.comments()));
}

const Registration kMcLocateCommand([] {
  return Command{"mc locate",
                 "Locate a transition from a series of sizes",
                 "lfmt mc locate ramp --beta 0 --phase T3 --window 2,3 --sizes 12,18,24,36 --out out/locate",
                 model_options() + locate_options() + control_options(),
                 run_mc_locate,
                 HelpTopic::kSimulation};
});

}  // namespace
}  // namespace lfmt::app
