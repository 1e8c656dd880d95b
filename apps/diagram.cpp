#include <fmt/format.h>

#include "apps/shared/diagram_output.hpp"
#include "apps/shared/isotherm_output.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "apps/shared/text_table.hpp"
#include "lfmt/io/kind_names.hpp"

namespace lfmt::app {
namespace {

Json line_point_json(const LinePoint& point, int dimension) {
  Json json = Json::object({{"beta", point.beta},
                            {"beta_mu", point.beta_mu},
                            {"beta_p", point.beta_p},
                            {"density", Json::list(point.density)}});
  if (point.wave) json.set("wave", vector_json(*point.wave, dimension));
  return json;
}

Json line_json(const Line& line, int dimension) {
  const auto point_json = [&](const LinePoint& point) { return line_point_json(point, dimension); };
  return Json::object({{"kind", internal::kind_name(line.kind)},
                       {"stable", line.stable},
                       {"complete", line.complete},
                       {"phases", Json::list(line.phases)},
                       {"cell_sites", Json::list(line.cell_sites)},
                       {"ends", Json::list(line.ends)},
                       {"points", Json::list(line.points, point_json)}});
}

std::string stable_phases_text(const Diagram& diagram) {
  std::vector<std::string> names;
  for (const State& state : diagram.phases) {
    const Phase& phase = state.phase;
    names.push_back(phase.name == phase.structure || phase.name == "modulated"
                        ? phase.name
                        : fmt::format("{} = {}", phase.name, phase.structure));
  }
  return names.empty() ? "" : fmt::format("Phases: {}", fmt::join(names, ", "));
}

/// Two rows for each line: its first point and its last.
std::string lines_text(const Diagram& diagram, const Scales& scales) {
  const std::string range =
      fmt::format("for beta from {} to {}", show(diagram.beta_min, 6), show(diagram.beta_max, 6));
  if (diagram.lines.empty()) {
    const bool has_range = diagram.complete_to_beta > diagram.beta_min;
    return has_range ? fmt::format("There is no transition for beta from {} to {}.",
                                   show(diagram.beta_min, 6), show(diagram.complete_to_beta, 6))
                     : "";
  }
  TextTable table({"phases", "kind", "", "beta", scales.temperature_heading(), "beta_mu", "end"});
  for (const Line& line : diagram.lines) {
    if (line.points.empty()) continue;
    const bool spinodal = line.kind == LineKind::kSpinodal;
    const std::string kind = internal::kind_name(line.kind) +
                             (line.stable || spinodal ? "" : ", metastable") +
                             (line.complete ? "" : ", INCOMPLETE");
    const auto add = [&](const std::string& phases, const std::string& what, const char* side,
                         const LinePoint& point, const std::string& end) {
      table.add_row({phases, what, side, show(point.beta), show(scales.temperature(point.beta), 6),
                     show(point.beta_mu), end});
    };
    add(spinodal ? line.phases[0] : line.phases[0] + "-" + line.phases[1], kind, "from", line.points.front(),
        line.ends[0]);
    add("", "", "to", line.points.back(), line.ends[1]);
  }
  return fmt::format("Lines {}:\n{}", range, table.text());
}

std::string waves_text(const Diagram& diagram, int dimension) {
  TextTable table({"phases", "", "beta", "beta_mu", "wave vector"});
  bool is_empty = true;
  for (const Line& line : diagram.lines) {
    if (line.points.empty() || !line.points.front().wave) continue;
    is_empty = false;
    const auto add = [&](const std::string& phases, const char* side, const LinePoint& point) {
      table.add_row(
          {phases, side, show(point.beta), show(point.beta_mu), wave_text(point.wave.value(), dimension)});
    };
    add(line.phases[0] + "-" + line.phases[1], "from", line.points.front());
    add("", "to", line.points.back());
  }
  return is_empty ? "" : "Onset of modulated order, in fractions of the reciprocal vectors:\n" + table.text();
}

void print_special_points(const Diagram& diagram, const Scales& scales, Report& report) {
  if (diagram.points.empty()) return;
  std::vector<std::string> headings = coexistence_headings(scales);
  headings.insert(headings.begin() + 1, {"kind", "beta", scales.temperature_heading(), "kappa"});
  TextTable table(headings);
  for (const SpecialPoint& point : diagram.points) {
    const double beta = point.states.at(0).beta;
    std::vector<std::string> cells = coexistence_cells(point.states, scales);
    cells.insert(cells.begin() + 1,
                 {internal::kind_name(point.kind) + (point.solved ? "" : ", only closed in on"), show(beta),
                  show(scales.temperature(beta), 6), show(scales.kappa(beta))});
    table.add_row(cells);
  }
  report.print("Special points:\n" + table.text());
  for (const SpecialPoint& point : diagram.points) report.print(precise_text(point.states));
}

void run_diagram(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const Scales scales(model);
  DiagramOptions options{.window = read_window(arguments, model),
                         .metastable = arguments.has("--metastable")};
  options.step = arguments.positive("--step").value_or(options.step);
  const auto tables = report.folder() ? read_tables(model.tables, model) : std::vector<SimulationTable>{};
  Theory theory(model, read_theory_options(arguments));
  const Diagram diagram = theory.diagram(options);

  report.json.set("athermal", diagram.athermal);
  report.json.set("beta_min", diagram.beta_min);
  report.json.set("beta_max", diagram.beta_max);
  report.json.set("complete_to_beta", diagram.complete_to_beta);
  report.json.set("phases",
                  Json::list(diagram.phases, [&](const State& state) { return state_json(state, model); }));
  report.json.set("lines", Json::list(diagram.lines, [&](const Line& line) {
                    return line_json(line, model.lattice.dimension);
                  }));
  report.json.set("points", Json::list(diagram.points, [&](const SpecialPoint& point) {
                    Json json = coexistence_json(internal::kind_name(point.kind), point.states, model);
                    json.set("solved", point.solved);
                    return json;
                  }));
  report.print(stable_phases_text(diagram));
  report.add_status(diagram.status);
  if (diagram.athermal) {
    const Isotherm isotherm = theory.isotherm(
        1, {options.window.beta_mu_min, options.window.beta_mu_max, report.folder().has_value()});
    report_transitions(isotherm, model, report);
    report.add_status(isotherm.status);
    save_isotherm(isotherm, model, tables, report);
  } else {
    report.print(lines_text(diagram, scales));
    report.print(waves_text(diagram, model.lattice.dimension));
    print_special_points(diagram, scales, report);
    report.print(limit_text(diagram, scales));
  }
  report_outcome(diagram.search, diagram.status, report);
  save_diagram(diagram, model, tables, report);
}

const Registration kDiagramCommand([] {
  return Command{
      "diagram", "Find the phases and trace the whole phase diagram", "lfmt diagram ramp --out out/ramp",
      model_options() + functional_options() + temperature_window_options() + mu_window_options() +
          Options{{"--step", "S",
                   fmt::format("The longest step along a line, as a fraction of the diagram (default {})",
                               DiagramOptions{}.step)},
                  {"--metastable", "", "Add spinodals and the metastable continuations of lines"}} +
          search_options() + precision_options(),
      run_diagram};
});

}  // namespace
}  // namespace lfmt::app
