#include "apps/shared/isotherm_output.hpp"

#include <fmt/format.h>

#include "apps/shared/states.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

std::string transitions_csv(const Isotherm& isotherm, const Model& model, const Report& report) {
  std::vector<TableEntry> entries;
  for (const Transition& transition : isotherm.transitions) {
    entries.push_back(table_entry(transition.states));
    entries.back().order = transition.kind;
  }
  return simulation_table_text(entries, model, report.comments());
}

std::string free_energies_csv(const Isotherm& isotherm, const Report& report) {
  Csv csv = report.csv({"curve", "phase", "density", "beta_f"});
  int number = 0;
  for (const FreeEnergyCurve& curve : isotherm.free_energies) {
    ++number;
    for (std::size_t i = 0; i < curve.density.size(); ++i)
      csv.add_row({number, curve.phase, curve.density[i], curve.beta_f[i]});
  }
  return csv.text();
}

}  // namespace

void report_transitions(const Isotherm& isotherm, const Model& model, Report& report) {
  const Scales scales(model);
  std::vector<std::string> headings = coexistence_headings(scales);
  headings.insert(headings.begin(), "kind");
  if (isotherm.ladder) headings.insert(headings.begin() + 3, "+-");
  TextTable table(headings);
  Json transitions = Json::list();
  for (const Transition& transition : isotherm.transitions) {
    const std::string kind = kind_name(transition.kind);
    std::vector<std::string> cells = coexistence_cells(transition.states, scales);
    cells.insert(cells.begin(), kind + (transition.converged.value_or(true) ? "" : ", DOUBTFUL"));
    if (isotherm.ladder)
      cells.insert(cells.begin() + 3,
                   transition.beta_mu_uncertainty
                       ? show_rounded(*transition.beta_mu_uncertainty, *transition.beta_mu_uncertainty)
                       : "?");
    if (const std::optional<double>& doubt = transition.beta_mu_uncertainty) {
      const State& any = transition.states[0];
      cells[2] = show_rounded(any.beta_mu, *doubt);
      if (scales.has_unit()) cells[4] = show_rounded(any.beta_mu / any.beta, *doubt / any.beta);
      if (const std::optional<Supply>& supply = scales.supply()) {
        const double reading = supply->reading(any.beta, any.beta_mu);
        cells[scales.has_unit() ? 5 : 4] =
            supply->is_electrode()
                ? show_rounded(reading, std::abs(supply->reading(any.beta, any.beta_mu + *doubt) - reading))
                : show(reading, 2);
      }
    }
    table.add_row(cells);
    if (transition.converged == false)
      report.add_provenance(doubt_text(kind + " transition", transition.states));
    Json json = coexistence_json(kind, transition.states, model);
    set_members<"states", "wave", "beta_mu_uncertainty", "converged">(transition, json);
    if (transition.wave) json.set("wave", vector_json(*transition.wave, model.lattice.dimension));
    if (isotherm.ladder) {
      json.set("beta_mu_uncertainty", transition.beta_mu_uncertainty);
      json.set("converged", transition.converged);
    }
    transitions.append(json);
  }
  set_members<"beta", "transitions", "states", "free_energies", "search", "status", "ladder">(isotherm,
                                                                                              report.json);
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
  report.add_file("transitions.csv", transitions_csv(isotherm, model, report));
  report.add_file("equation-of-state.csv", states_csv(isotherm.states, scales, report));
  report.add_file("free-energy.csv", free_energies_csv(isotherm, report));
  report.add_figures(figures(isotherm, model, tables));
}

}  // namespace lfmt::app
