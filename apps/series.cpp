#include <fmt/format.h>

#include "apps/shared/display.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/model_options.hpp"
#include "lfmt/series.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

void run_series(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  arguments.require("--order");
  const int order = static_cast<int>(arguments.integer("--order", 1, 1'000'000).value_or(1));
  const VirialSeries found =
      series(model, read_beta(arguments, model), order, read_theory_options(arguments));

  const Scales scales(model);
  report_temperature(found.beta, scales, report);
  report.add_status(found.status);
  if (found.chosen) report_chosen(*found.chosen, model, report);
  set_members<"beta", "chosen", "status">(found, report.json);
  if (found.exact.empty()) return;

  TextTable table({"n", "theory", "exact"});
  Csv csv = report.csv({"order", "theory", "exact"});
  for (std::size_t n = 0; n < found.exact.size(); ++n) {
    table.add_row({std::to_string(n + 1), show(found.theory[n], 12), show(found.exact[n], 12)});
    csv.add_row({n + 1, found.theory[n], found.exact[n]});
  }
  report.print(fmt::format("The virial coefficients Bn of beta_p = sum of Bn density^n, at {}:\n{}",
                           scales.temperature_text(found.beta), table.text()));
  report.print(fmt::format("The theory is exact to order {}{}.", found.exact_to,
                           found.exact_to == std::ssize(found.exact) ? " at least" : ""));
  report.add_file("series.csv", csv.text());
}

const Registration kSeriesCommand([] {
  return Command{"series",
                 "Set the theory's virial coefficients beside the exact ones",
                 "lfmt series ramp --beta 1 --order 6",
                 model_options() + temperature_options() + Options{{"--order", "N", "The last coefficient"}} +
                     functional_options() + limit_options(),
                 run_series,
                 HelpTopic::kTrust};
});

}  // namespace
}  // namespace lfmt::app
