#include "apps/true_model_output.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/shared/members.hpp"
#include "lfmt/options/scales.hpp"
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

void print_state(const mc::TrueState& state, Report& report) {
  TextTable table({"phase", "beta_p", "density", "energy", "correlation length", "method"});
  table.add_row({state.phase, show_with_error(state.beta_p, state.beta_p_error),
                 show_with_error(state.density, state.density_error),
                 show_with_error(state.energy, state.energy_error),
                 state.correlation_length
                     ? show_with_error(*state.correlation_length, state.correlation_length_error.value_or(0))
                     : "-",
                 name_of(state.method)});
  report.print("The true state, with one standard error in brackets:\n" + table.text());
}

void print_transitions(const mc::TrueModel& measured, const Scales& scales, Report& report) {
  const double divisor = scales.potential_divisor(measured.beta_min);
  TextTable table({"phases", "kind", scales.shows_mu(measured.beta_min) ? scales.mu_heading() : "beta_mu",
                   "density", "method"});
  for (const mc::TrueTransition& at : measured.transitions)
    table.add_row({phases_text(at.phases), order_text(at.kind),
                   show_with_error(at.beta_mu / divisor, at.beta_mu_error / divisor), densities_text(at),
                   name_of(at.method)});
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
  TextTable points({"point", "phases", temperature, "beta_mu", "density"});
  for (const mc::TruePoint& point : measured.points)
    points.add_row({word_of(point.kind), phases_text(point.phases),
                    show_with_error(point.temperature, point.temperature_error),
                    show_with_error(point.beta_mu, point.beta_mu_error),
                    fmt::format("{:.4f}", fmt::join(point.density, ", "))});
  if (!measured.points.empty())
    report.print("The true points, with one standard error in brackets:\n" + points.text());
}

std::string lines_csv(const mc::TrueModel& measured, const Scales& scales, const Report& report) {
  std::vector<Cells> rows;
  for (std::size_t n = 0; n < measured.lines.size(); ++n) {
    const mc::TrueLine& line = measured.lines[n];
    for (const mc::TrueLinePoint& point : line.points)
      rows.push_back(with_members(point, {{"line", n + 1},
                                          {"kind", order_text(line.kind)},
                                          {"phase_1", line.phases[0]},
                                          {"phase_2", line.phases[1]},
                                          {"temperature", scales.temperature(point.beta)},
                                          {"density_1", point.density[0]},
                                          {"density_1_error", point.density_error[0]},
                                          {"density_2", point.density[1]},
                                          {"density_2_error", point.density_error[1]}}));
  }
  return cells_csv({"line", "kind", "phase_1", "phase_2", "temperature", "density_1", "density_1_error",
                    "density_2", "density_2_error"},
                   with_members(mc::TrueLinePoint()), rows, report);
}

}  // namespace

void report_true_model(const mc::Check& check, const Model& model, Report& report) {
  const mc::TrueModel& measured = check.measured;
  const Scales scales(model);
  const bool has_lines = check.diagram && !check.isotherm;
  Json json = Json::object();
  if (has_lines) {
    set_members<"state", "equation_of_state">(measured, json);
    print_diagram(measured, scales, report);
  } else if (check.isotherm) {
    set_members<"state", "beta_min", "beta_max">(measured, json);
    print_transitions(measured, scales, report);
  } else {
    if (measured.state) {
      set_members(*measured.state, json);
      print_state(*measured.state, report);
    }
    json.set("undecided", json_of(measured.undecided));
  }
  report.json.set("measured", json);
  if (!report.folder() || !(check.diagram || check.isotherm)) return;
  report.add_file("true-transitions.csv",
                  simulation_table_text(table_entries(measured), model, report.comments()));
  report.add_file(
      has_lines ? "true-lines.csv" : "true-states.csv",
      has_lines ? lines_csv(measured, scales, report) : records_csv({}, measured.equation_of_state, report));
}

}  // namespace lfmt::app
