#include "lfmt/compare.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "apps/shared/diagram_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/isotherm_output.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/model_options.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

std::string point_kind_of(const ComparisonRow& row) { return row.point ? kind_name(*row.point) : ""; }

Json comparison_row_json(const ComparisonRow& row) {
  Json json = members_json<"point", "beta_mu">(row);
  if (row.beta_mu) json.set("beta_mu", *row.beta_mu);
  if (row.phase.empty()) json.set("phase", Json());
  if (row.point) json.set("kind", point_kind_of(row));
  return json;
}

void print_comparison(const std::string& title, const std::vector<ComparisonRow>& rows,
                      const std::vector<Deviations>& sums, const Scales& scales, Report& report) {
  if (rows.empty()) return;
  TextTable table({"phases", scales.has_unit() ? "T/K" : "beta", "quantity", "reference", "error", "theory",
                   "deviation", ""});
  TextTable summary({"quantity", "compared", "mean deviation", "worst"});
  for (const Deviations& sum : sums) {
    for (const ComparisonRow& row : rows) {
      if (row.quantity != sum.quantity) continue;
      const bool is_mu = row.quantity == "beta_mu" && scales.shows_mu(row.beta) && !row.point;
      const double divisor = is_mu ? row.beta : 1;
      table.add_row({row.point     ? row.transition + " " + point_kind_of(row)
                     : row.beta_mu ? fmt::format("{} at beta_mu = {:.6g}", row.transition, *row.beta_mu)
                                   : row.transition,
                     show(scales.has_unit() ? scales.temperature(row.beta) : row.beta, 6),
                     is_mu               ? scales.mu_heading()
                     : row.phase.empty() ? row.quantity
                                         : row.quantity + " of " + row.phase,
                     show(row.reference / divisor, 6), row.error ? show(*row.error / divisor, 2) : "-",
                     row.theory ? show(*row.theory / divisor, 6) : "-",
                     !row.deviation ? "-"
                     : row.quantity == "beta_mu" && std::abs(row.reference) < 1
                         ? fmt::format("{:+.4f} kT", *row.deviation)
                         : fmt::format("{:+.2f}%", 100 * *row.deviation),
                     row.remark});
    }
    const auto percent = [&](double value) {
      return sum.compared > 0 ? fmt::format("{:.2f}%", 100 * value) : "-";
    };
    summary.add_row({sum.quantity, fmt::format("{} of {}", sum.compared, sum.rows), percent(sum.mean),
                     percent(sum.worst)});
  }
  report.print(title + ":\n" + table.text());
  report.print(summary.text());
}

std::string comparison_csv(const Comparison& comparison, const Report& report) {
  std::vector<ComparisonRow> rows = comparison.rows;
  rows.insert(rows.end(), comparison.point_rows.begin(), comparison.point_rows.end());
  rows.insert(rows.end(), comparison.state_rows.begin(), comparison.state_rows.end());
  std::vector<std::string> columns{"transition", "point",     "beta",  "quantity",
                                   "phase",      "reference", "error", "standard_error",
                                   "theory",     "deviation", "remark"};
  if (!comparison.state_rows.empty()) columns.emplace_back("beta_mu");
  return records_csv(columns, rows, report);
}

bool lists_special_point(const SimulationTable& table) {
  return std::ranges::any_of(table.entries, [](const TableEntry& entry) { return entry.point.has_value(); });
}

void run_compare(const Arguments& typed, Report& report) {
  // With --lattice there is no MODEL, so the first word is a table too.
  const Arguments arguments = typed.has("--lattice") ? typed.renamed("MODEL", "TABLE") : typed;
  const Model model = read_theory_model(arguments, report);
  const std::vector<std::string> named = arguments.list("TABLE");
  const auto tables = read_tables(
      named.empty() ? model.tables : std::vector<std::filesystem::path>(named.begin(), named.end()), model);
  if (tables.empty())
    throw InputError(fmt::format("{}: the model lists no tables, so name one after it", model.origin));

  Theory theory(model, read_theory_options(arguments));
  std::optional<Diagram> diagram;
  if (report.folder() || std::ranges::any_of(tables, lists_special_point)) diagram = theory.diagram();
  const Comparison comparison = compare(theory, tables, diagram ? &*diagram : nullptr);
  report_functional(arguments, theory, comparison.ladder, report);
  if (diagram && diagram->ladder) {
    report.print("For the special points and the plots: " + functional_text(diagram->ladder->chosen, model));
    report.json.set("diagram_functional", functional_json(diagram->ladder->chosen, model));
  }

  print_comparison("Transitions", comparison.rows, comparison.deviations, Scales(model), report);
  print_comparison("Special points", comparison.point_rows, comparison.point_deviations, Scales(model),
                   report);
  print_comparison("States", comparison.state_rows, comparison.state_deviations, Scales(model), report);
  report.json.set("state_rows", Json::list(comparison.state_rows, comparison_row_json));
  report.json.set("rows", Json::list(comparison.rows, comparison_row_json));

  report.json.set("point_rows", Json::list(comparison.point_rows, comparison_row_json));
  set_members<"rows", "point_rows", "state_rows", "search", "status", "ladder">(comparison, report.json);
  report_outcome(comparison.search, comparison.status, report);
  if (!report.folder()) return;

  if (diagram->athermal) {
    const Isotherm isotherm = theory.isotherm(1);
    report.add_status(isotherm.status);
    save_isotherm(isotherm, model, tables, report);
  }
  save_diagram(*diagram, model, tables, report);
  report.add_file("comparison.csv", comparison_csv(comparison, report));
}

const Registration kCompareCommand([] {
  return Command{"compare",
                 "Set the theory beside tables of simulated transitions or states",
                 "lfmt compare ramp --out out/compare",
                 model_options() +
                     Options{{"TABLE...", "", "Tables to use in place of those that the model lists"}} +
                     functional_options() + search_options(),
                 run_compare,
                 HelpTopic::kTrust};
});

}  // namespace
}  // namespace lfmt::app
