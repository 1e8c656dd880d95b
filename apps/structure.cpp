#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/profile_output.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

double read_fluid_beta_mu(const Arguments& arguments, Theory& theory, double beta, Report& report) {
  arguments.exclude("--density", "--beta-mu");
  arguments.exclude("--density", "--mu");
  if (const auto beta_mu = read_beta_mu(arguments, beta, theory.model())) return *beta_mu;
  if (!arguments.has("--density")) throw InputError("--beta-mu, --mu or --density is required");
  const Equilibrium stable = theory.state_at_density(beta, *arguments.positive("--density"));
  if (stable.states.size() != 1 || stable.states[0].phase.kind != PhaseKind::kFluid) {
    arguments.fail("--density",
                   "the stable state here is not one fluid; for a metastable fluid give --beta-mu");
  }
  report.add_status({stable.status.problems, {}});
  return stable.states[0].beta_mu;
}

void report_direct_correlation(const FluidStructure& structure, int dimension, Report& report) {
  std::vector<std::string> columns{"i", "j", "k"};
  columns.resize(dimension);
  columns.insert(columns.end(), {"from", "to", "distance", "c"});
  const bool is_mixture = structure.fluid && !structure.fluid->particles.empty();
  if (is_mixture) columns.insert(columns.end(), {"from_particle", "to_particle"});
  Csv csv = report.csv(columns);
  TextTable table({"distance", "c(r)", is_mixture ? "between" : ""});
  Json list = Json::list();
  std::vector<std::vector<std::string>> shown;
  for (const DirectCorrelation& pair : structure.direct_correlation) {
    const std::vector cell(pair.to.cell.begin(), pair.to.cell.begin() + dimension);
    Json json = Json::object({{"to", pair.to.basis}, {"cell", cell}, {"c", pair.value}});
    set_members<"to", "value", "particles">(pair, json);
    if (is_mixture) json.set("particles", Json::list(pair.particles));
    list.append(json);
    std::vector<CsvCell> row(cell.begin(), cell.end());
    row.insert(row.end(), {pair.from, pair.to.basis, pair.distance, pair.value});
    if (is_mixture) row.insert(row.end(), pair.particles.begin(), pair.particles.end());
    csv.add_row(row);
    const std::vector text{show(pair.distance, 6), show(std::round(pair.value * 1e9) / 1e9 + 0.0, 7),
                           is_mixture
                               ? std::ranges::min(pair.particles) + ", " + std::ranges::max(pair.particles)
                               : std::string()};
    if (std::ranges::count(shown, text) == 0) table.add_row(shown.emplace_back(text));
  }
  report.json.set("direct_correlation", list);
  if (shown.empty()) return;
  report.print(table.text());
  report.add_file("direct-correlation.csv", csv.text());
}

void report_zone(const FluidStructure& structure, int dimension, Report& report) {
  const std::vector<Scattering>& zone = structure.zone;
  const auto point_json = [&](const Scattering& point) {
    Json json = Json::object({{"q", vector_json(point.q, dimension)},
                              {"s", point.structure_factor},
                              {"c", point.direct_correlation}});
    set_members<"q", "structure_factor", "direct_correlation", "partial_structure_factors">(point, json);
    if (!point.partial_structure_factors.empty()) json.set("partial_s", point.partial_structure_factors);
    return json;
  };
  report.json.set("s_zero", zone.empty() ? kUnknown : zone[0].structure_factor);
  const std::optional<Scattering>& peak = structure.peak;
  std::vector<std::string> columns = coordinate_columns(dimension, "q");
  columns.insert(columns.end(), {"s", "c"});
  Csv csv = report.csv(columns);

  for (const Scattering& point : zone) {
    std::vector<CsvCell> row(point.q.begin(), point.q.begin() + dimension);
    row.insert(row.end(), {point.structure_factor, point.direct_correlation});
    csv.add_row(row);
  }
  report.json.set("peak", peak ? point_json(*peak) : Json());
  report.json.set("zone", Json::list(zone, point_json));
  if (zone.empty()) return;
  report.add_file("structure-factor.csv", csv.text());
  TextTable table;
  table.add_row({"S(0)", show(zone[0].structure_factor), ""});
  if (peak) {
    table.add_row(
        {"largest S in the zone", show(peak->structure_factor),
         fmt::format("at q = ({:.4f})", fmt::join(peak->q.begin(), peak->q.begin() + dimension, ", "))});
  }
  report.print(table.text());
}

void run_structure(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const double beta = read_beta(arguments, model);
  Theory theory(model, read_theory_options(arguments));
  const double beta_mu = read_fluid_beta_mu(arguments, theory, beta, report);
  StructureOptions options;
  options.points = arguments.integer("--points", 1, 1'000'000);

  if (report.folder()) options.waves = plotted_waves(model);
  const FluidStructure structure = fluid_structure(theory, beta, beta_mu, options);
  report_functional(arguments, theory, {}, report);

  report.add_status(structure.status);
  report_conditions(beta, beta_mu, structure.fluid, model, report);
  report_zone(structure, model.lattice.dimension, report);
  report_direct_correlation(structure, model.lattice.dimension, report);
  report.add_figures(figures(structure, model));
}

const Registration kStructureCommand([] {
  const Options own{{"--density", "R", "In place of --beta-mu: the density of a stable fluid"},
                    {"--points", "N", "Wave vectors along each reciprocal vector"}};
  return Command{"structure",
                 "The fluid's direct correlation function and structure factor",
                 "lfmt structure ramp --beta 1 --beta-mu 2 --out out/structure",
                 model_options() + functional_options() + temperature_options() +
                     chemical_potential_options() + own + search_options(),
                 run_structure,
                 HelpTopic::kDetail};
});

}  // namespace
}  // namespace lfmt::app
