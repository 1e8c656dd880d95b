#include <fmt/format.h>

#include "apps/shared/command.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/ground.hpp"
#include "lfmt/options/captions.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {

namespace {

Json ground_state_json(const GroundState& ground, const Model& model) {
  const State& state = ground.state;
  Json json = Json::object({{"density", state.density},
                            {"energy", state.energy},
                            {"degenerate", ground.equals > 0},
                            {"sublattice_densities", state.sublattice_densities}});
  set_phase_fields(state.phase, model.lattice.dimension, json);
  set_members<"state">(ground, json);
  if (!model.species.empty()) json.set("species_densities", species_json(state.species_densities, model));
  return json;
}

std::string degeneracy_text(const GroundState& ground) {
  std::string inside = ground.equals > 0 ? fmt::format("{} other patterns tie", ground.equals) : "";
  if (ground.equals_at_max == 0) return inside;
  return fmt::format("{}{} more tie at the upper end", inside.empty() ? "" : inside + "; ",
                     ground.equals_at_max);
}

void report_hull(const GroundStates& ground, const Model& model, Report& report) {
  std::vector<std::string> headings{"", "phase", "cell", "energy"};
  for (const Species& species : model.species) headings.push_back(species.name);
  headings.emplace_back();
  TextTable table(headings);
  for (int number = 1; const GroundState& found : ground.hull) {
    std::vector row{std::to_string(number++), found.state.phase.name,
                    std::to_string(found.state.phase.cell_sites), show(found.state.energy)};
    for (const double density : found.state.species_densities) row.push_back(show(density, 4));
    row.emplace_back(found.proved ? "proved" : "best of the search");
    table.add_row(row);
  }
  report.print("Ground states over all compositions, per site:\n" + table.text());
  report.json.set("hull", Json::list(ground.hull, [&](const GroundState& state) {
                    return ground_state_json(state, model);
                  }));
  report.json.set("hull_faces", json_of(ground.hull_faces));
}

// The empty lattice has no file, unless it has a host.
void save_structures(const std::vector<GroundState>& states, const std::string& name, const Model& model,
                     Report& report) {
  for (std::size_t n = 0; n < states.size() && report.folder(); ++n) {
    if (states[n].state.density == 0 && model.lattice.empty.empty() && model.lattice.host.empty()) continue;
    report.add_file(fmt::format("{}-{}.POSCAR", name, n + 1), poscar_text(states[n], model));
    report.add_file(fmt::format("{}-{}.str.out", name, n + 1), atat_structure_text(states[n], model));
  }
}

void run_ground(const Arguments& arguments, Report& report) {
  const Model model = read_model(arguments, report);
  const Scales scales(model);
  const GroundStates ground = ground_states(model, std::nullopt, read_theory_options(arguments));

  const double rounding = 1e-12 * energy_scale(model);  // What is left where the terms cancel.
  const std::string unit = scales.has_unit() ? "/" + model.energy_unit : "";
  TextTable table(
      {"phase", "cell", "density", "energy" + unit, "mu" + unit + " from", "to", "", "degeneracy", ""});
  for (const GroundState& found : ground.states) {
    const State& state = found.state;
    const std::string caption = caption_of(state.phase.name, state.phase.cell_sites, model);
    table.add_row({state.phase.name, std::to_string(state.phase.cell_sites), show(state.density, 6),
                   show(std::abs(state.energy) < rounding ? 0 : state.energy), show(found.mu_min),
                   show(found.mu_max), found.proved ? "proved" : "best of the search", degeneracy_text(found),
                   caption == state.phase.name ? "" : caption});
  }
  report.print("Ground states, per site:\n" + table.text());
  report.json.set("states", Json::list(ground.states, [&](const GroundState& state) {
                    return ground_state_json(state, model);
                  }));
  if (!ground.hull.empty()) report_hull(ground, model, report);
  save_structures(ground.states, "state", model, report);
  save_structures(ground.hull, "hull", model, report);
  report_outcome(ground.search, ground.status, report);
  report.add_file("ground.csv", records_csv({"phase", "cell_sites", "density", "energy"}, ground.states,
                                            report, [](const GroundState& found) {
                                              return with_members(
                                                  found.state,
                                                  {{"phase", found.state.phase.name},
                                                   {"cell_sites", found.state.phase.cell_sites}});
                                            }));
  if (report.folder()) report.add_figures(figures(ground, model));
}

const Registration kGroundCommand([] {
  return Command{"ground",
                 "List the ground states and their ranges of mu",
                 "lfmt ground adsorbate --out out/ground",
                 model_options() + search_options() +
                     Options{{"--cavities", "RECIPE", "Accepted, but ground states depend on no functional"}},
                 run_ground,
                 HelpTopic::kPhases};
});

}  // namespace

}  // namespace lfmt::app
