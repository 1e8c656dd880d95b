#include "apps/shared/diagram_output.hpp"

#include <fmt/format.h>

#include "apps/shared/messages.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

Cells point_cells(const LinePoint& point, const Scales& scales, Cells cells) {
  std::ranges::copy(unit_cells(point.beta, point.beta_mu, scales, point.species_beta_mu),
                    std::back_inserter(cells));
  cells.emplace_back("kappa", scales.kappa(point.beta));
  const std::vector<std::string>& species = scales.mixed_species();
  for (const int side : {0, 1}) {
    cells.emplace_back(fmt::format("density_{}", side + 1), point.density[side]);
    if (scales.has_eta())
      cells.emplace_back(fmt::format("eta_{}", side + 1), scales.packing(point.density[side]));
    for (std::size_t n = 0; n < species.size(); ++n)
      cells.emplace_back(fmt::format("density_{}_of_{}", side + 1, species[n]),
                         point.species_densities[side][n]);
  }
  for (std::size_t n = 0; n < species.size(); ++n)
    cells.emplace_back("beta_mu_of_" + species[n], point.species_beta_mu[n]);
  if (const auto& step = point.uncertainty)
    cells.insert(cells.end(), {{"beta_uncertainty", (*step)[0]}, {"beta_mu_uncertainty", (*step)[1]}});
  return with_members(point, std::move(cells));
}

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
  std::ranges::copy(reading_columns(scales), std::back_inserter(columns));
  std::vector<Cells> rows;
  int number = 0;
  for (const Line& line : diagram.lines) {
    Cells shared =
        with_members(line, {{"line", ++number}, {"phase_1", line.phases[0]}, {"phase_2", line.phases[1]}});
    if (diagram.ladder) {
      const FunctionalChoice& rung = functional_of(diagram, line);
      shared.insert(shared.end(),
                    {{"cavities", rung.recipe}, {"consistency", consistency_text(rung.consistency)}});
    }
    for (const LinePoint& point : line.points) rows.push_back(point_cells(point, scales, shared));
  }
  return cells_csv(columns, with_members(LinePoint(), with_members<"converged">(Line())), rows, report);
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

Options axes_options() {
  return {{"--axes", "A,B", "The plane of two species' beta mu, and of their densities, at one temperature"},
          {"--second-min", "M", "With --axes: the lowest beta_mu of the second species"},
          {"--second-max", "M", "The highest"}};
}

std::optional<Axes> read_axes(const Arguments& arguments, const Model& model) {
  if (!arguments.has("--axes")) {
    for (const char* option : {"--second-min", "--second-max"}) {
      if (arguments.has(option)) arguments.fail(option, "it goes with --axes");
    }
    return std::nullopt;
  }
  for (const Option& option : temperature_window_options()) arguments.exclude("--axes", option.name);
  const std::vector<std::string> names = split(arguments.text("--axes").value_or(""), ',');
  if (names.size() != 2) arguments.fail("--axes", "give two species, as in A,B");
  return Axes{{names[0], names[1]},
              read_beta(arguments, model),
              arguments.number("--second-min"),
              arguments.number("--second-max")};
}

Json plane_json(const PotentialPlane& plane, const Model& model) {
  Json json = members_json(plane);
  json.set("species", Json::list(plane.species, [&](int n) { return model.species[n].name; }));
  return json;
}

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
