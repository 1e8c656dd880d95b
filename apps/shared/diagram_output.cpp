#include "apps/shared/diagram_output.hpp"

#include <fmt/format.h>

#include "apps/shared/messages.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/plot.hpp"
#include "support/choices.hpp"
#include "support/text_table.hpp"

namespace lfmt::app {
namespace {

std::string lines_csv(const Diagram& diagram, const Scales& scales, const Report& report) {
  std::vector<std::string> columns{"line",    "kind",      "stable",      "complete", "phase_1",
                                   "phase_2", "beta",      "temperature", "kappa",    "beta_mu",
                                   "beta_p",  "density_1", "density_2"};
  if (scales.has_eta()) columns.insert(columns.end(), {"eta_1", "eta_2"});
  for (const std::string& name : scales.mixed_species())
    columns.insert(columns.end(), {"beta_mu_of_" + name, "density_1_of_" + name, "density_2_of_" + name});
  if (scales.has_unit()) columns.emplace_back("mu");
  if (diagram.ladder)
    columns.insert(columns.end(),
                   {"converged", "beta_uncertainty", "beta_mu_uncertainty", "cavities", "consistency"});
  Csv csv = report.csv(columns);
  int number = 0;
  for (const Line& line : diagram.lines) {
    ++number;
    for (const LinePoint& point : line.points) {
      std::vector<CsvCell> cells{number,
                                 kind_name(line.kind),
                                 line.stable ? "true" : "false",
                                 line.complete ? "true" : "false",
                                 line.phases[0],
                                 line.phases[1],
                                 point.beta,
                                 scales.temperature(point.beta),
                                 scales.kappa(point.beta),
                                 point.beta_mu,
                                 point.beta_p,
                                 point.density[0],
                                 point.density[1]};
      if (scales.has_eta())
        cells.insert(cells.end(), {scales.packing(point.density[0]), scales.packing(point.density[1])});
      for (std::size_t n = 0; n < scales.mixed_species().size(); ++n)
        cells.insert(cells.end(), {point.species_beta_mu[n], point.species_densities[0][n],
                                   point.species_densities[1][n]});
      if (scales.has_unit()) cells.emplace_back(point.beta_mu / point.beta);
      if (diagram.ladder) {
        cells.emplace_back(!line.converged ? "" : *line.converged ? "true" : "false");
        for (const int axis : {0, 1})
          cells.push_back(point.uncertainty ? CsvCell((*point.uncertainty)[axis]) : CsvCell());
        const FunctionalChoice& rung = functional_of(diagram, line);
        cells.insert(cells.end(), {rung.recipe, consistency_text(rung.consistency)});
      }
      csv.add_row(cells);
    }
  }
  return csv.text();
}

std::string points_csv(const Diagram& diagram, const Model& model, const Report& report) {
  std::vector<TableEntry> entries;
  for (const SpecialPoint& point : diagram.points) {
    entries.push_back(table_entry(point.states));
    entries.back().point = point.kind;
  }
  return simulation_table_text(entries, model, report.comments());
}

}  // namespace

const FunctionalChoice& functional_of(const Diagram& diagram, const Line& line) {
  const Ladder& ladder = diagram.ladder.value();
  double place = 0;
  for (const LinePoint& point : line.points)
    place += (diagram.plane ? point.species_beta_mu.at(diagram.plane->species[1]) : point.beta) /
             static_cast<double>(line.points.size());
  for (const LadderPart& part : ladder.parts) {
    if (place <= part.beta_max) return part.functional;
  }
  return ladder.chosen;
}

std::vector<SimulationTable> read_tables(const std::vector<std::filesystem::path>& paths,
                                         const Model& model) {
  std::vector<SimulationTable> tables;
  for (const std::filesystem::path& path : paths) {
    tables.push_back(read_simulation_table(path, model));
    for (const std::string& warning : tables.back().warnings) warn(warning);
  }
  return tables;
}

std::string limit_text(const Diagram& diagram, const Scales& scales) {
  if (diagram.status.complete() || diagram.athermal) return "";
  if (const auto& plane = diagram.plane) {
    return fmt::format("The diagram is complete up to beta_mu = {} of {}. What lies higher is only a guide.",
                       show(plane->complete_to_beta_mu, 6), scales.mixed_species().at(plane->species[1]));
  }
  if (diagram.complete_to_beta <= diagram.beta_min) return "The diagram is complete at no temperature.";
  return fmt::format("The diagram is complete down to {}. What lies colder is only a guide.",
                     scales.temperature_text(diagram.complete_to_beta, 6));
}

void save_diagram(const Diagram& diagram, const Model& model, const std::vector<SimulationTable>& tables,
                  Report& report) {
  if (!report.folder()) return;
  if (const std::string limit = limit_text(diagram, Scales(model)); !limit.empty())
    report.add_provenance(limit);
  report.add_file("lines.csv", lines_csv(diagram, Scales(model), report));
  report.add_file("points.csv", points_csv(diagram, model, report));
  if (!diagram.athermal) report.add_figures(figures(diagram, model, tables));
}

}  // namespace lfmt::app
