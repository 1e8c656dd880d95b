#include "apps/true_model_output.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/shared/anomaly_output.hpp"
#include "apps/shared/diagram_output.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {

namespace {

std::string order_text(const std::optional<TransitionKind>& kind) { return kind ? kind_name(*kind) : "open"; }

std::string phases_text(const auto& phases) { return fmt::to_string(fmt::join(phases, "-")); }

std::string densities_text(const mc::TrueTransition& at) {
  const auto text = [&](int side) { return show_with_error(at.density[side], at.density_error[side]); };
  return at.density[0] == at.density[1] ? text(0) : text(0) + " to " + text(1);
}

// The voltage or the gas pressure, with the error that follows from that of beta mu. Empty with no reservoir.
std::vector<std::string> measured_reading(double beta, double beta_mu, double error, const Scales& scales) {
  const std::optional<Supply>& supply = scales.supply();
  if (!supply) return {};
  const double value = supply->reading(beta, beta_mu);
  return {show_with_error(value, std::abs(supply->reading(beta, beta_mu + error) - value))};
}

std::vector<std::string> joined_cells(std::vector<std::string> cells, const std::vector<std::string>& more) {
  cells.insert(cells.end(), more.begin(), more.end());
  return cells;
}

// Lists by species go by their names, and are left out where they are empty.
template <class Record>
void set_true_members(const Record& record, const Model& model, Json& json) {
  const auto by_species = [&](const std::vector<double>& values) { return species_json(values, model); };
  if constexpr (std::is_same_v<Record, mc::TrueLinePoint>) {
    set_members<"species_beta_mu", "species_densities", "species_densities_error">(record, json);
    if (!record.species_beta_mu.empty())
      json.set("species_densities_error", Json::list(record.species_densities_error, by_species));
  } else if constexpr (std::is_same_v<Record, mc::TruePoint>) {
    set_members<"species_beta_mu", "species_densities">(record, json);
  } else {
    set_members(record, json);
  }
  if constexpr (requires { record.species_beta_mus; }) {
    json.set("species_beta_mus", by_species(record.species_beta_mus));
    json.set("coexisting", Json::list(record.coexisting, [&](const mc::TruePhase& phase) {
               Json own = members_json<"species_densities">(phase);
               if (!phase.species_densities.empty())
                 own.set("species_densities", by_species(phase.species_densities));
               return own;
             }));
    json.set("species_beta_mus_error", by_species(record.species_beta_mus_error));
  } else if constexpr (requires { record.species_beta_mu; }) {
    if (record.species_beta_mu.empty()) return;
    json.set("species_beta_mu", by_species(record.species_beta_mu));
    json.set("species_densities", Json::list(record.species_densities, by_species));
  }
}

std::string optional_text(const std::optional<double>& mean, const std::optional<double>& error) {
  return mean ? show_with_error(*mean, error.value_or(0)) : "-";
}

// Records that lie at one beta and beta mu, with the user's units beside their members.
template <class Records>
Json placed_json(const Records& records, const Model& model) {
  return Json::list(records, [&](const auto& record) {
    Json json = Json::object();
    set_unit_fields(record.beta, record.beta_mu, model, json);
    set_true_members(record, model, json);
    return json;
  });
}

std::string states_csv(const mc::TrueModel& measured, const Scales& scales, const Report& report) {
  Cells members = with_members(mc::TrueState());
  std::vector<Cells> rows;
  for (const mc::TrueState& state : measured.equation_of_state) {
    Cells cells = unit_cells(state.beta, state.beta_mu, scales);
    for (const auto& [element, share] : scales.composition(state.density, state.species_densities))
      cells.emplace_back("x_" + element, share);
    for (std::size_t n = 0; measured.plane && n < state.species_beta_mus.size(); ++n)
      cells.insert(cells.end(), {{"beta_mu_of_" + scales.mixed_species()[n], state.species_beta_mus[n]},
                                 {"density_of_" + scales.mixed_species()[n], state.species_densities[n]}});
    if (rows.empty()) std::ranges::copy(cells, std::back_inserter(members));
    rows.push_back(with_members(state, cells));
  }
  return cells_csv({}, members, rows, report);
}

void print_state(const mc::TrueState& state, const Scales& scales, Report& report) {
  TextTable table({"phase", "beta_p", scales.density_heading(), "energy", "correlation length", "method"});
  table.add_row({state.phase, show_with_error(state.beta_p, state.beta_p_error),
                 show_with_error(state.density, state.density_error),
                 show_with_error(state.energy, state.energy_error),
                 state.correlation_length
                     ? show_with_error(*state.correlation_length, state.correlation_length_error.value_or(0))
                     : "-",
                 name_of(state.method)});
  report.print("The true state, with one standard error in brackets:\n" + table.text());
  TextTable more;
  const auto add = [&](const std::string& name, const std::optional<double>& mean,
                       const std::optional<double>& error) {
    if (mean) more.add_row({name, optional_text(mean, error)});
  };
  add("beta_mu", state.beta_mu_error > 0 ? std::optional(state.beta_mu) : std::nullopt, state.beta_mu_error);
  for (std::size_t n = 0; n < scales.mixed_species().size() && !state.species_beta_mus.empty(); ++n)
    add("beta_mu of " + scales.mixed_species()[n], state.species_beta_mus[n],
        state.species_beta_mus_error[n]);
  add("entropy per site / k", state.entropy, state.entropy_error);
  add("heat capacity per site / k", state.heat_capacity, state.heat_capacity_error);
  add("the same at constant pressure", state.heat_capacity_p, state.heat_capacity_p_error);
  add("compressibility * kT", state.compressibility, state.compressibility_error);
  add("thermal expansion * T", state.thermal_expansion, state.thermal_expansion_error);
  for (const mc::TruePhase& phase : state.coexisting)
    add(fmt::format("share of {} with the density {}", phase.phase,
                    phase.species_densities.empty()
                        ? show_with_error(phase.density, phase.density_error)
                        : fmt::to_string(fmt::join(
                              mapped(phase.species_densities,
                                     [&](double own) { return show_with_error(own, phase.density_error); }),
                              "/"))),
        phase.fraction, phase.fraction_error);
  report.print(more.text());
  report_pairs({{state.temperature, state.pairs}}, report);
}

void print_cooling(const mc::TrueModel& measured, bool is_isobar, const Scales& scales, Report& report) {
  TextTable states(
      joined_cells({scales.temperature_heading(), "phase", "energy", "entropy", "heat capacity", "beta_mu"},
                   is_isobar ? std::vector<std::string>{scales.density_heading(), "heat capacity at p",
                                                        "compressibility", "expansion"}
                             : std::vector<std::string>()));
  PairsByTemperature pairs;
  for (const mc::TrueState& state : measured.equation_of_state) {
    std::vector row{show(state.temperature, 6),
                    state.phase,
                    show_with_error(state.energy, state.energy_error),
                    optional_text(state.entropy, state.entropy_error),
                    optional_text(state.heat_capacity, state.heat_capacity_error),
                    show_with_error(state.beta_mu, state.beta_mu_error)};
    if (is_isobar)
      row.insert(row.end(), {show_with_error(state.density, state.density_error),
                             optional_text(state.heat_capacity_p, state.heat_capacity_p_error),
                             optional_text(state.compressibility, state.compressibility_error),
                             optional_text(state.thermal_expansion, state.thermal_expansion_error)});
    states.add_row(row);
    pairs.emplace_back(state.temperature, state.pairs);
  }
  report.print("The true states, per site and with one standard error in brackets:\n" + states.text());
  report_pairs(pairs, report);
  TextTable table({"colder", "hotter", "kind", scales.temperature_heading(), scales.density_heading()});
  for (const mc::TrueTransition& at : measured.transitions)
    table.add_row({at.phases[0], at.phases[1], order_text(at.kind),
                   show_with_error(at.temperature, at.temperature_error),
                   is_isobar ? densities_text(at) : show(at.density[0], 6)});
  if (!measured.transitions.empty())
    report.print("The true transitions:\n" + table.text());
  else if (measured.undecided.empty())
    report.print("The true model has no transition between these temperatures.");
}

void print_transitions(const mc::TrueModel& measured, const Scales& scales, Report& report) {
  const double divisor = scales.potential_divisor(measured.beta_min);
  TextTable table(
      joined_cells({"phases", "kind", scales.shows_mu(measured.beta_min) ? scales.mu_heading() : "beta_mu",
                    scales.density_heading(), "method"},
                   reading_heading(scales)));
  for (const mc::TrueTransition& at : measured.transitions)
    table.add_row(joined_cells({phases_text(at.phases), order_text(at.kind),
                                show_with_error(at.beta_mu / divisor, at.beta_mu_error / divisor),
                                densities_text(at), name_of(at.method)},
                               measured_reading(at.beta, at.beta_mu, at.beta_mu_error, scales)));
  if (!measured.transitions.empty()) {
    report.print("The true transitions, with one standard error in brackets:\n" + table.text());
  } else if (measured.undecided.empty()) {
    report.print("The true model has no transition here.");
  }
}

void print_diagram(const mc::TrueModel& measured, const Scales& scales, Report& report) {
  const std::string temperature = scales.temperature_heading();
  TextTable lines({"phases", "kind", "from " + temperature, "to " + temperature, "points"});
  for (const mc::TrueLine& line : measured.lines)
    lines.add_row({phases_text(line.phases), order_text(line.kind),
                   show(scales.temperature(line.points.front().beta), 5),
                   show(scales.temperature(line.points.back().beta), 5), std::to_string(line.points.size())});
  report.print(fmt::format("The true lines, down to {} = {}:\n{}", temperature,
                           show(scales.temperature(measured.beta_max), 5),
                           measured.lines.empty() ? "none was found" : lines.text()));
  TextTable points(joined_cells({"point", "phases", temperature, "beta_mu", scales.density_heading()},
                                reading_heading(scales)));
  for (const mc::TruePoint& point : measured.points)
    points.add_row(joined_cells({word_of(point.kind), phases_text(point.phases),
                                 show_with_error(point.temperature, point.temperature_error),
                                 show_with_error(point.beta_mu, point.beta_mu_error),
                                 fmt::format("{:.4f}", fmt::join(point.density, ", "))},
                                measured_reading(point.beta, point.beta_mu, point.beta_mu_error, scales)));
  if (!measured.points.empty())
    report.print("The true points, with one standard error in brackets:\n" + points.text());
}

void print_section(const mc::TrueModel& measured, const Model& model, Report& report) {
  const std::array species = measured.plane.value().species;
  const std::array names{model.species[species[0]].name, model.species[species[1]].name};
  TextTable table({"phases", "kind", "", "beta_mu of " + names[0], "of " + names[1],
                   fmt::format("densities of {}", fmt::join(names, "/"))});
  const auto add = [&](std::vector<std::string> row, const auto& at) {
    for (const int n : species) row.push_back(show_with_error(at.species_beta_mu[n], at.beta_mu_error));
    row.emplace_back();
    for (const std::vector<double>& own : at.species_densities)
      row.back() +=
          fmt::format("{}{:.3f}/{:.3f}", row.back().empty() ? "" : ", ", own[species[0]], own[species[1]]);
    table.add_row(row);
  };
  for (const mc::TrueLine& line : measured.lines) {
    add({phases_text(line.phases), order_text(line.kind), "from"}, line.points.front());
    add({"", "", "to"}, line.points.back());
  }
  for (const mc::TruePoint& point : measured.points)
    add({phases_text(point.phases), word_of(point.kind), "at"}, point);
  report.print(measured.lines.empty()
                   ? "No true line was found in this plane."
                   : "The true lines and points, with one standard error in brackets:\n" + table.text());
}

std::string lines_csv(const mc::TrueModel& measured, const Scales& scales, const Report& report) {
  std::vector<Cells> rows;
  for (std::size_t n = 0; n < measured.lines.size(); ++n) {
    const mc::TrueLine& line = measured.lines[n];
    for (const mc::TrueLinePoint& point : line.points) {
      Cells cells = unit_cells(point.beta, point.beta_mu, scales);
      cells.insert(cells.end(), {{"line", n + 1},
                                 {"kind", order_text(line.kind)},
                                 {"phase_1", line.phases[0]},
                                 {"phase_2", line.phases[1]},
                                 {"density_1", point.density[0]},
                                 {"density_1_error", point.density_error[0]},
                                 {"density_2", point.density[1]},
                                 {"density_2_error", point.density_error[1]}});
      for (std::size_t k = 0; k < point.species_beta_mu.size(); ++k) {
        const std::string& name = scales.mixed_species()[k];
        cells.insert(cells.end(), {{"beta_mu_of_" + name, point.species_beta_mu[k]},
                                   {"density_1_of_" + name, point.species_densities[0][k]},
                                   {"density_2_of_" + name, point.species_densities[1][k]}});
      }
      rows.push_back(with_members(point, cells));
    }
  }
  Cells members = with_members(mc::TrueLinePoint());
  std::ranges::copy(rows.empty() ? unit_cells(1, 0, scales) : rows.front(), std::back_inserter(members));
  return cells_csv({"line", "kind", "phase_1", "phase_2", "temperature", "density_1", "density_1_error",
                    "density_2", "density_2_error"},
                   members, rows, report);
}

}  // namespace

void report_true_model(const mc::Check& check, const mc::CheckOptions& options, const Model& model,
                       Report& report) {
  const mc::TrueModel& measured = check.measured;
  const Scales scales(model);
  const bool has_lines = check.diagram && !check.isotherm;
  const bool is_on_isoline = check.is_at_composition || check.is_at_pressure;
  const bool is_cooling = is_on_isoline && measured.beta_min < measured.beta_max;
  Json json = Json::object();
  if (has_lines) {
    set_members<"state", "equation_of_state", "transitions", "lines", "points", "extrema", "anomalies",
                "plane">(measured, json);
    json.set("transitions", placed_json(measured.transitions, model));
    json.set("equation_of_state", placed_json(measured.equation_of_state, model));
    json.set("lines", Json::list(measured.lines, [&](const mc::TrueLine& line) {
               Json own = members_json<"points">(line);
               own.set("points", placed_json(line.points, model));
               return own;
             }));
    json.set("points", placed_json(measured.points, model));
    if (measured.plane) {
      json.set("axes", plane_json(*measured.plane, model));
      print_section(measured, model, report);
    } else {
      print_diagram(measured, scales, report);
    }
    if (options.anomalies) report_anomalies(measured.anomalies, scales, json, report, "true-");
  } else if (check.isotherm || is_cooling) {
    set_members<"state", "beta_min", "beta_max", "transitions", "equation_of_state", "extrema", "anomalies",
                "plane">(measured, json);
    json.set("transitions", placed_json(measured.transitions, model));
    json.set("equation_of_state", placed_json(measured.equation_of_state, model));
    if (is_cooling)
      set_members<"state", "transitions", "equation_of_state", "extrema", "anomalies", "plane">(measured,
                                                                                                json);
    if (is_cooling)
      print_cooling(measured, check.is_at_pressure, scales, report);
    else
      print_transitions(measured, scales, report);
    if (check.is_at_pressure) report_extrema(measured.extrema, scales, json, report, "true-");
  } else {
    if (measured.state) {
      set_true_members(*measured.state, model, json);
      set_unit_fields(measured.state->beta, measured.state->beta_mu, model, json);
      if (is_on_isoline) json.set("state", Json(json));
      print_state(*measured.state, scales, report);
    }
    json.set("undecided", json_of(measured.undecided));
  }
  report.json.set("measured", json);
  if (is_cooling) report.add_file("true-states.csv", states_csv(measured, scales, report));
  if (!report.folder() || !(check.diagram || check.isotherm)) return;
  if (!measured.plane)
    report.add_file("true-transitions.csv",
                    simulation_table_text(table_entries(measured), model, report.comments()));
  if (has_lines) report.add_file("true-lines.csv", lines_csv(measured, scales, report));
  report.add_file("true-states.csv", states_csv(measured, scales, report));
}

}  // namespace lfmt::app
