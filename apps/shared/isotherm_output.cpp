#include "apps/shared/isotherm_output.hpp"

#include <fmt/format.h>

#include "apps/plot/drawings.hpp"
#include "apps/plot/isotherm_plots.hpp"
#include "apps/plot/mixture_plots.hpp"
#include "apps/shared/states.hpp"
#include "apps/shared/text_table.hpp"
#include "lfmt/compare/table_file.hpp"
#include "lfmt/io/kind_names.hpp"

namespace lfmt::app {
namespace {

std::string transitions_csv(const Isotherm& isotherm, const Report& report) {
  std::vector<TableEntry> entries;
  for (const Transition& transition : isotherm.transitions) {
    entries.push_back(table_entry(transition.states));
    entries.back().order = transition.kind;
  }
  return internal::simulation_table_text(entries, report.comments());
}

std::string free_energies_csv(const Isotherm& isotherm, const Report& report) {
  internal::Csv csv = report.csv({"curve", "phase", "density", "beta_f"});
  int number = 0;
  for (const FreeEnergyCurve& curve : isotherm.free_energies) {
    ++number;
    for (std::size_t i = 0; i < curve.density.size(); ++i)
      csv.add_row({number, curve.phase, curve.density[i], curve.beta_f[i]});
  }
  return csv.text();
}

/// The middle state of each stretch of one phase.
std::vector<State> typical_states(const std::vector<State>& states) {
  std::vector<State> typical;
  for (std::size_t first = 0, end = 0; first < states.size(); first = end) {
    while (end < states.size() && states[end].phase.name == states[first].phase.name) ++end;
    typical.push_back(states[(first + end) / 2]);
  }
  return typical;
}

}  // namespace

void report_transitions(const Isotherm& isotherm, const Model& model, Report& report) {
  const Scales scales(model);
  std::vector<std::string> headings = coexistence_headings(scales);
  headings.insert(headings.begin(), "kind");
  TextTable table(headings);
  Json transitions = Json::list();
  for (const Transition& transition : isotherm.transitions) {
    const std::string kind = internal::kind_name(transition.kind);
    std::vector<std::string> cells = coexistence_cells(transition.states, scales);
    cells.insert(cells.begin(), kind);
    table.add_row(cells);
    Json json = coexistence_json(kind, transition.states, model);
    if (transition.wave) json.set("wave", vector_json(*transition.wave, model.lattice.dimension));
    transitions.append(json);
  }
  report.json.set("beta_mu_min", isotherm.beta_mu_min);
  report.json.set("beta_mu_max", isotherm.beta_mu_max);
  report.json.set("transitions", transitions);

  const std::string range =
      fmt::format("at {}, for beta_mu from {} to {}", scales.temperature_text(isotherm.beta),
                  show(isotherm.beta_mu_min, 6), show(isotherm.beta_mu_max, 6));
  if (isotherm.transitions.empty()) {
    if (isotherm.status.complete()) report.print(fmt::format("There is no transition {}.", range));
    return;
  }
  report.print(fmt::format("Transitions {}:\n{}", range, table.text()));
  for (const Transition& transition : isotherm.transitions) {
    if (transition.wave) {
      report.print(fmt::format(
          "At beta_mu = {} modulated order sets in with the wave vector {}, in fractions of the reciprocal "
          "vectors.",
          show(transition.states[0].beta_mu, 6), wave_text(*transition.wave, model.lattice.dimension)));
    }
    if (transition.states[0].precise)
      report.print(precise_text(transition.states) + sublattices_text(transition.states));
  }
}

void save_isotherm(const Isotherm& isotherm, const Model& model, const std::vector<SimulationTable>& tables,
                   Report& report) {
  if (!report.folder()) return;
  const Scales scales(model);
  report.add_file("transitions.csv", transitions_csv(isotherm, report));
  report.add_file("equation-of-state.csv", states_csv(isotherm.states, scales, report));
  report.add_file("free-energy.csv", free_energies_csv(isotherm, report));
  for (const Figure& figure : isotherm_plots(without_held(isotherm, model), scales, tables))
    report.add_figure(figure);
  draw_phases(typical_states(isotherm.states), model, report);
}

}  // namespace lfmt::app
