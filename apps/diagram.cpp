#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/shared/anomaly_output.hpp"
#include "apps/shared/diagram_output.hpp"
#include "apps/shared/isotherm_output.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/options/captions.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

Json line_point_json(const LinePoint& point, const Model& model) {
  Json json =
      members_json<"wave", "species_beta_mu", "species_densities", "uncertainty", "density_uncertainty">(
          point);
  if (point.uncertainty)
    json.set("uncertainty", Json::object({{"beta", (*point.uncertainty)[0]},
                                          {"beta_mu", (*point.uncertainty)[1]},
                                          {"density", Json::list(point.density_uncertainty)}}));
  set_unit_fields(point.beta, point.beta_mu, model, json, point.species_beta_mu);
  if (point.wave) json.set("wave", vector_json(*point.wave, model.lattice.dimension));
  if (!model.species.empty()) {
    json.set("species_beta_mu", species_json(point.species_beta_mu, model));
    json.set("species_densities", Json::list(point.species_densities,
                                             [&](const auto& side) { return species_json(side, model); }));
  }
  return json;
}

Json line_json(const Line& line, const Diagram& diagram, const Model& model) {
  const auto point_json = [&](const LinePoint& point) { return line_point_json(point, model); };
  Json json = members_json<"points", "converged">(line);
  json.set("points", Json::list(line.points, point_json));
  if (line.converged) json.set("converged", *line.converged);
  if (diagram.ladder) json.set("functional", functional_json(functional_of(diagram, line), model));
  return json;
}

std::string stable_phases_text(const Diagram& diagram, const Model& model) {
  std::vector<std::string> names;
  for (const State& state : diagram.phases) {
    const Phase& phase = state.phase;
    names.push_back(phase.name == phase.structure || phase.modulated
                        ? phase.name
                        : fmt::format("{} = {}", phase.name, phase.structure));
    if (const std::string caption = caption_of(phase.name, phase.cell_sites, model); caption != phase.name)
      names.back() += " = " + caption;
  }
  return names.empty() ? "" : fmt::format("Phases: {}", fmt::join(names, ", "));
}

/// The two coordinates of a diagram in a table: beta and T, or else the second species' beta mu; then beta
/// mu.
struct Coordinates {
  const Diagram& diagram;
  const Model& model;
  Scales scales{model};

  [[nodiscard]] std::string name(int axis) const {
    return "beta_mu of " + model.species[diagram.plane.value().species[axis]].name;
  }
  [[nodiscard]] std::vector<std::string> headings() const {
    return diagram.plane ? std::vector{name(1)}
                         : std::vector<std::string>{"beta", scales.temperature_heading()};
  }
  [[nodiscard]] std::vector<std::string> cells(double beta,
                                               const std::vector<double>& species_beta_mu) const {
    if (diagram.plane) return {show(species_beta_mu[diagram.plane->species[1]])};
    return {show(beta), show(scales.temperature(beta), 6)};
  }
  [[nodiscard]] std::string mu_heading() const { return diagram.plane ? name(0) : "beta_mu"; }
  [[nodiscard]] std::string range(bool is_whole) const {
    if (const auto& plane = diagram.plane) {
      return fmt::format("at {}, for {} from {} to {} and {} from {} to {}",
                         scales.temperature_text(diagram.beta_min), name(0), plane->beta_mu_min[0],
                         plane->beta_mu_max[0], name(1), plane->beta_mu_min[1],
                         show(is_whole ? plane->beta_mu_max[1] : plane->complete_to_beta_mu, 6));
    }
    if (scales.has_unit())
      return fmt::format("for T from {} K down to {} K", show(scales.temperature(diagram.beta_min), 6),
                         show(scales.temperature(is_whole ? diagram.beta_max : diagram.complete_to_beta), 6));
    return fmt::format("for beta from {} to {}", show(diagram.beta_min, 6),
                       show(is_whole ? diagram.beta_max : diagram.complete_to_beta, 6));
  }
};

/// Two rows for each line: its first point and its last.
std::string lines_text(const Coordinates& coordinates) {
  const Diagram& diagram = coordinates.diagram;
  if (diagram.lines.empty()) {
    const bool has_range = diagram.plane ? diagram.plane->complete_to_beta_mu > diagram.plane->beta_mu_min[1]
                                         : diagram.complete_to_beta > diagram.beta_min;
    return has_range ? fmt::format("There is no transition {}.", coordinates.range(false)) : "";
  }
  std::vector<std::string> headings = coordinates.headings();
  headings.insert(headings.begin(), {"phases", "kind", ""});
  headings.insert(headings.end(), {coordinates.mu_heading(), "end"});
  const bool shows_mu = coordinates.scales.has_unit();
  if (shows_mu) headings.insert(headings.end() - 1, {coordinates.scales.mu_heading()});
  std::ranges::copy(reading_heading(coordinates.scales), std::inserter(headings, headings.end() - 1));
  TextTable table(headings);
  for (const Line& line : diagram.lines) {
    if (line.points.empty()) continue;
    const bool spinodal = line.kind == LineKind::kSpinodal;
    const std::string kind = kind_name(line.kind) + (line.stable || spinodal ? "" : ", metastable") +
                             (line.converged.value_or(true) ? "" : ", DOUBTFUL") +
                             (line.complete ? "" : ", INCOMPLETE");
    const auto add = [&](const std::string& phases, const std::string& what, const char* side,
                         const LinePoint& point, const std::string& end) {
      std::vector<std::string> row = coordinates.cells(point.beta, point.species_beta_mu);
      row.insert(row.begin(), {phases, what, side});
      row.insert(row.end(), {show(point.beta_mu), end});
      if (shows_mu) row.insert(row.end() - 1, show(point.beta_mu / point.beta, 6));
      std::ranges::copy(reading_cell(point.beta, point.beta_mu, coordinates.scales, point.species_beta_mu),
                        std::inserter(row, row.end() - 1));
      table.add_row(row);
    };
    add(spinodal ? line.phases[0] : line.phases[0] + "-" + line.phases[1], kind, "from", line.points.front(),
        line.ends[0]);
    add("", "", "to", line.points.back(), line.ends[1]);
  }
  return fmt::format("Lines {}:\n{}", coordinates.range(true), table.text());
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

void print_special_points(const Coordinates& coordinates, Report& report) {
  const Diagram& diagram = coordinates.diagram;
  const Scales& scales = coordinates.scales;
  if (diagram.points.empty()) return;
  std::vector<std::string> headings = coexistence_headings(scales);
  headings[1] = coordinates.mu_heading();
  std::vector<std::string> own = coordinates.headings();
  own.insert(own.begin(), "kind");
  if (diagram.ladder && !diagram.plane) own.emplace_back("+-");
  if (!diagram.plane) own.emplace_back("kappa");
  headings.insert(headings.begin() + 1, own.begin(), own.end());
  TextTable table(headings);
  for (const SpecialPoint& point : diagram.points) {
    const State& any = point.states.at(0);
    std::vector<std::string> cells = coexistence_cells(point.states, scales);
    own = coordinates.cells(any.beta, any.species_beta_mu);
    own.insert(own.begin(), kind_name(point.kind) + (point.solved ? "" : ", only closed in on") +
                                (point.converged.value_or(true) ? "" : ", DOUBTFUL"));
    if (point.converged == false)
      report.add_provenance(doubt_text(kind_name(point.kind) + " point", point.states));
    if (diagram.ladder && !diagram.plane) {
      const double temperature = scales.temperature(any.beta);
      const double doubt = point.temperature_uncertainty.value_or(temperature);
      const bool is_known = doubt < (1 - 1e-9) * temperature;
      own.back() = is_known ? show_rounded(temperature, doubt) : show_rounded(temperature, temperature / 10);
      own.push_back(is_known ? show_rounded(doubt, doubt) : "?");
    }
    if (!diagram.plane) own.push_back(show(scales.kappa(any.beta)));
    cells.insert(cells.begin() + 1, own.begin(), own.end());
    table.add_row(cells);
  }
  report.print("Special points:\n" + table.text());
  for (const SpecialPoint& point : diagram.points) report.print(precise_text(point.states));
}

void run_diagram(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const Scales scales(model);
  for (const char* option : {"--beta", "--temperature"}) {
    if (arguments.has(option) && !arguments.has("--axes"))
      arguments.fail(option,
                     "it goes with --axes; for one temperature along the common mu, use `lfmt isotherm`");
  }
  DiagramOptions options{.window = read_window(arguments, model),
                         .metastable = arguments.has("--metastable"),
                         .axes = read_axes(arguments, model),
                         .anomalies = arguments.has("--anomalies")};
  options.step = arguments.positive("--step").value_or(options.step);
  const auto tables = report.folder() ? read_tables(model.tables, model) : std::vector<SimulationTable>{};
  Theory theory(model, read_theory_options(arguments));
  const Diagram diagram = theory.diagram(options);
  report_functional(arguments, theory, diagram.ladder, report);

  set_members<"lines", "points", "phases", "isotherms", "search", "status", "plane", "ladder", "anomalies">(
      diagram, report.json);
  if (diagram.plane) report.json.set("axes", plane_json(*diagram.plane, model));
  report.json.set("phases",
                  Json::list(diagram.phases, [&](const State& state) { return state_json(state, model); }));
  report.json.set(
      "lines", Json::list(diagram.lines, [&](const Line& line) { return line_json(line, diagram, model); }));
  report.json.set("points", Json::list(diagram.points, [&](const SpecialPoint& point) {
                    Json json = coexistence_json(kind_name(point.kind), point.states, model);
                    set_members<"states", "temperature_uncertainty", "converged">(point, json);
                    if (diagram.ladder) {
                      json.set("temperature_uncertainty", point.temperature_uncertainty);
                      json.set("converged", point.converged);
                    }
                    return json;
                  }));
  report.print(stable_phases_text(diagram, model));
  report.add_status(diagram.status);
  if (diagram.athermal) {
    const Isotherm isotherm = theory.isotherm(
        1, {options.window.beta_mu_min, options.window.beta_mu_max, report.folder().has_value()});
    report_transitions(isotherm, model, report);
    report.add_status(isotherm.status);
    save_isotherm(isotherm, model, tables, report);
  } else {
    report.print(lines_text({diagram, model}));
    report.print(waves_text(diagram, model.lattice.dimension));
    print_special_points({diagram, model}, report);
    report.print(limit_text(diagram, scales));
  }
  if (options.anomalies) report_anomalies(diagram.anomalies, scales, report.json, report);
  report_outcome(diagram.search, diagram.status, report);
  save_diagram(diagram, model, tables, report);
}

const Registration kDiagramCommand([] {
  return Command{
      "diagram",
      "Find the phases and trace the whole phase diagram",
      "lfmt diagram ramp --out out/ramp",
      model_options() + functional_options() + temperature_window_options() + mu_window_options() +
          Options{
              {"--step", "S",
               fmt::format("The longest step along a line, as a fraction of the diagram (default {})",
                           DiagramOptions{}.step)},
              {"--metastable", "", "Add spinodals and the metastable continuations of lines"},
              {"--anomalies", "",
               "Add the lines of extrema of the density, the compressibility and the heat capacity along "
               "isobars"},
          } +
          axes_options() + temperature_options() + search_options() + precision_options(),
      run_diagram,
      HelpTopic::kPhases};
});

}  // namespace
}  // namespace lfmt::app
