#include <fmt/format.h>

#include <cmath>

#include "apps/shared/command.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/options/scan_axis.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/scan.hpp"

#include "apps/scan_options.hpp"
#include "apps/shared/anomaly_output.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {

namespace {

void tabulate_states(const StateScan& found, const ScanPoints& points, const Model& model, Report& report) {
  const Scales scales(model);
  const std::string unit = scales.has_unit() ? "/" + model.energy_unit : "";
  // The heading of each printed column, and its name in the CSV file.
  std::vector<std::pair<std::string, std::string>> shown{{"beta_mu", "beta_mu"},
                                                         {scales.mu_heading(), "mu"},
                                                         {"beta_p", "beta_p"},
                                                         {scales.density_heading(), "density"},
                                                         {"energy" + unit, "energy"},
                                                         {"entropy", "entropy"},
                                                         {"heat capacity", "heat_capacity"}};
  const ScanAxis axis(points, model);
  if (axis.is_pressure()) shown.back() = {"heat capacity at fixed p", "heat_capacity_p"};
  for (const std::string& name : scales.mixed_species())
    shown.emplace_back("of " + name, "density_of_" + name);
  for (const std::string& column : user_columns(scales)) {
    if (!column.starts_with("x_"))
      shown.emplace_back(column == "voltage" ? "V/volt"
                         : column == "dq_dv" ? "dQ/dV"
                                             : replace_all(column, "gas_pressure", "p/bar"),
                         column);
  }
  std::vector<std::string> headings{scales.temperature_heading(), "phase"};
  std::vector<std::string> columns{"temperature", "beta", "phase", "complete"};
  for (const auto& [heading, column] : shown) {
    headings.push_back(heading);
    columns.push_back(column);
  }
  TextTable table(headings);
  std::vector<Cells> rows;
  PairsByTemperature pairs;
  const std::size_t values = axis.rows.size();
  for (std::size_t n = 0; n < found.states.size(); ++n) {
    const Equilibrium& at = found.states[n];
    const State whole = overall_state(at);
    const double beta = points.betas[n / values];
    Cells& cells = rows.emplace_back(Cells{{"temperature", scales.temperature(beta)}, {"beta", beta}});
    pairs.emplace_back(scales.temperature(beta), whole.pairs);
    add_cell("complete", at.status.complete(), cells);
    if (!at.states.empty()) cells = state_cells(whole, scales, cells);
    std::vector<std::string> row{show(scales.temperature(beta), 6),
                                 whole.phase.name + (at.status.complete() ? "" : " INCOMPLETE")};
    for (const auto& column : shown) {
      const auto cell = std::ranges::find(cells, column.second, &Cells::value_type::first);
      row.push_back(show(cell == cells.end() ? NAN : parse_number(cell->second.encoded).value_or(NAN), 6));
    }
    table.add_row(row);
  }
  report.print("States, per site:\n" + table.text());
  report_pairs(pairs, report);
  Cells later = state_members();
  for (const std::string& name : scales.mixed_species()) later.push_back({"beta_mu_of_" + name, {}});
  for (const std::string& column : user_columns(scales)) later.push_back({column, {}});
  report.add_file("scan.csv", cells_csv(columns, later, rows, report));
}

// Leaves the temperature and mu only the digits that are certain, and appends the uncertainty.
void round_to_uncertainty(const CrossedTransition& at, const Scales& scales, std::vector<std::string>& row) {
  const double temperature = scales.temperature(at.beta);
  const std::optional<double> own =
      at.temperature_uncertainty ? at.temperature_uncertainty : at.beta_mu_uncertainty;
  if (!at.beta_mu_uncertainty) row[3] = own ? show_rounded(temperature, *own) : show(temperature, 2);
  for (const auto& [cell, unit] : {std::pair(4, 1.0), {5, at.beta}})
    row[cell] =
        at.beta_mu_uncertainty ? show_rounded(at.beta_mu / unit, *own / unit) : show(at.beta_mu / unit, 3);
  row.push_back(own ? show_rounded(*own, *own) : "?");
}

void tabulate_crossings(const StateScan& found, std::size_t betas, const Model& model, Report& report) {
  const Scales scales(model);
  std::vector<std::string> headings{"kind",
                                    "from",
                                    "to",
                                    scales.temperature_heading(),
                                    "beta_mu",
                                    scales.mu_heading(),
                                    scales.density_heading()};
  std::ranges::copy(reading_heading(scales), std::back_inserter(headings));
  const bool is_by_species = !found.transitions.empty() && !found.transitions.front().species_beta_mu.empty();
  for (std::size_t n = 0; n < model.species.size() && is_by_species; ++n)
    headings.push_back("of " + model.species[n].name);
  const auto change_text = [](double before, double after) {
    return show(before, 6) + (show(before, 5) == show(after, 5) ? "" : ", " + show(after, 6));
  };
  const bool is_judged = !found.transitions.empty() && found.transitions.front().converged;
  if (is_judged) headings.emplace_back(found.states.size() == betas ? "+- in T" : "+- in beta_mu");
  TextTable table(headings);
  Json list = Json::list();
  for (const CrossedTransition& at : found.transitions) {
    std::vector<std::string> row{
        kind_name(at.kind) + std::string(at.converged.value_or(true) ? "" : ", DOUBTFUL"),
        at.phases[0],
        at.phases[1],
        show(scales.temperature(at.beta), 7),
        show(at.beta_mu, 7),
        show(at.beta_mu / at.beta, 7),
        change_text(at.density[0], at.density[1])};
    std::ranges::copy(reading_cell(at.beta, at.beta_mu, scales, at.species_beta_mu), std::back_inserter(row));
    for (std::size_t n = 0; n < at.species_beta_mu.size(); ++n)
      row.push_back(change_text(at.species_densities[0][n], at.species_densities[1][n]));
    if (is_judged) round_to_uncertainty(at, scales, row);
    table.add_row(row);
    Json json = members_json<"species_beta_mu", "species_densities">(at);
    set_unit_fields(at.beta, at.beta_mu, model, json, at.species_beta_mu);
    if (is_by_species) {
      json.set("species_beta_mu", species_json(at.species_beta_mu, model));
      json.set("species_densities",
               Json::list(at.species_densities, [&](const auto& side) { return species_json(side, model); }));
    }
    list.append(json);
  }
  if (!found.transitions.empty()) report.print("Transitions that it crosses:\n" + table.text());
  report.json.set("transitions", list);
  std::vector<std::string> columns{"kind",    "from", "to",        "temperature", "beta",
                                   "beta_mu", "mu",   "density_1", "density_2"};
  std::ranges::copy(reading_columns(scales), std::back_inserter(columns));
  for (std::size_t n = 0; n < model.species.size() && is_by_species; ++n) {
    for (const char* start : {"beta_mu_of_", "density_1_of_", "density_2_of_"})
      columns.push_back(start + model.species[n].name);
  }
  const auto derive = [&](const CrossedTransition& at) {
    Cells cells = unit_cells(at.beta, at.beta_mu, scales, at.species_beta_mu);
    cells.insert(cells.end(), {{"from", at.phases[0]},
                               {"to", at.phases[1]},
                               {"density_1", at.density[0]},
                               {"density_2", at.density[1]}});
    for (std::size_t n = 0; n < at.species_beta_mu.size(); ++n) {
      const std::string& name = model.species[n].name;
      cells.insert(cells.end(), {{"beta_mu_of_" + name, at.species_beta_mu[n]},
                                 {"density_1_of_" + name, at.species_densities[0][n]},
                                 {"density_2_of_" + name, at.species_densities[1][n]}});
    }
    return cells;
  };
  report.add_file("crossings.csv", records_csv(columns, found.transitions, report, derive));
}

void run_scan(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(without_species_lists(arguments), report);
  const ScanPoints points = read_scan_points(arguments, model);
  Theory theory(model, read_theory_options(arguments));
  const StateScan found = scan(theory, points);
  report_functional(arguments, theory, found.ladder, report);
  report.add_status(found.status);

  tabulate_states(found, points, model, report);
  if (report.folder() || arguments.has("--json")) {
    report.json.set("states", Json::list(found.states, [&](const Equilibrium& equilibrium) {
                      Json json = Json::object();
                      set_equilibrium_fields(equilibrium, model, json);
                      json.set("complete", equilibrium.status.complete());
                      json.set("problems", equilibrium.status.problems);
                      return json;
                    }));
  }
  tabulate_crossings(found, points.betas.size(), model, report);
  if (points.ps.size() == 1 && points.betas.size() > 1)
    report_extrema(found.extrema, Scales(model), report.json, report);
  report_outcome(found.search, found.status, report);
  if (report.folder()) report.add_figures(figures(found, points, model));
}

const Registration kScanCommand([] {
  return Command{"scan",
                 "Find the states over a range of temperatures, chemical potentials, densities or pressures",
                 "lfmt scan adsorbate --temperature 100:600:11 --density 0.25 --out out/scan",
                 model_options() + functional_options() + scan_options() + pairs_options() + search_options(),
                 run_scan,
                 HelpTopic::kPhases};
});

}  // namespace

}  // namespace lfmt::app
