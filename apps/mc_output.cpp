#include "apps/mc_output.hpp"

#include <fmt/format.h>

#include "lfmt/options/scales.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

using mc::Finding;

std::string joined_phases(const Finding& finding) {
  std::string text;
  for (const std::string& phase : finding.phases) text += (text.empty() ? "" : "-") + phase;
  return text;
}

}  // namespace

std::string show_estimate(const mc::Estimate& estimate) {
  return show_with_error(estimate.mean, estimate.error);
}

mc::Estimate packing_of(const mc::Estimate& density, const Model& model) {
  const double unit = model.full_density.value_or(1);
  return {density.mean / unit, density.error / unit};
}

void report_run(const std::string& settings, std::uint64_t seed, double cpu_seconds, Report& report) {
  report.json.set("seed", seed);
  report.json.set("settings", settings);
  report.json.set("cpu_seconds", cpu_seconds);
  report.add_provenance(settings);
  report.add_provenance("errors are one standard error");
  report.print(
      fmt::format("{}\nIt took {:.1f} s of CPU. Brackets hold one standard error.", settings, cpu_seconds));
}

std::string moments_text(const std::vector<mc::Moments>& rows) {
  const auto& names = Described<mc::Moments>::kMembers;
  TextTable table(std::vector<std::string>(names.begin(), names.end()));
  for (const mc::Moments& row : rows) {
    std::vector<std::string> cells;
    for_each_member(
        row, [&](const char* /*name*/, const mc::Estimate& value) { cells.push_back(show_estimate(value)); });
    table.add_row(cells);
  }
  return table.text();
}

Json finding_json(const Finding& finding) {
  Json json = members_json<"densities", "beta_u">(finding);
  json.set("density", json_of(finding.densities));
  if (finding.is_state()) json.set("beta_u", json_of(finding.beta_u));
  return json;
}

std::string findings_text(const std::vector<Finding>& findings, const Model& model) {
  const Scales scales(model);
  const bool has_unit = scales.has_unit();
  TextTable table({"phases", "kind", has_unit ? "T/K" : "beta", has_unit ? scales.mu_heading() : "beta_mu",
                   "density", model.full_density ? "eta" : ""});
  for (const Finding& finding : findings) {
    std::string densities;
    std::string packings;
    for (std::size_t k = 0; k < (finding.has_one_density() ? 1 : finding.densities.size()); ++k) {
      densities += (k == 0 ? "" : ", ") + show_estimate(finding.densities[k]);
      packings += (k == 0 ? "" : ", ") + show_estimate(packing_of(finding.densities[k], model));
    }
    const auto [beta, error] = finding.beta;
    const mc::Estimate temperature{scales.temperature(beta), scales.temperature(beta) * error / beta};
    const mc::Estimate mu{finding.beta_mu.mean / beta, finding.beta_mu.error / beta};
    table.add_row({joined_phases(finding), finding.kind, show_estimate(has_unit ? temperature : finding.beta),
                   show_estimate(has_unit ? mu : finding.beta_mu), densities,
                   model.full_density ? packings : ""});
  }
  return table.text();
}

std::string transitions_csv(const std::vector<mc::Outcome>& outcomes, const Model& model,
                            const std::vector<std::string>& comments) {
  std::vector<TableEntry> entries;
  for (const mc::Outcome& outcome : outcomes) {
    std::ranges::copy(table_entries(outcome, model), std::back_inserter(entries));
  }
  return simulation_table_text(entries, model, comments);
}

std::vector<CsvCell> with_errors(std::vector<CsvCell> cells, const std::vector<mc::Estimate>& estimates) {
  for (const mc::Estimate& estimate : estimates) cells.insert(cells.end(), {estimate.mean, estimate.error});
  return cells;
}

}  // namespace lfmt::app
