#include <fmt/format.h>

#include <cstdlib>

#include "apps/mc_options.hpp"
#include "apps/scan_options.hpp"
#include "apps/shared/command.hpp"
#include "apps/shared/diagram_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/members.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "apps/true_model_output.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "mc/check.hpp"
#include "mc/plot.hpp"

namespace lfmt::app {

namespace {

std::string measured_text(const mc::Measured& found, double divisor = 1) {
  return found.value ? show_with_error(found.value->mean / divisor, found.value->error / divisor) : "-";
}

std::string measured_kind(const mc::Measured& found) { return found.kind ? kind_name(*found.kind) : "-"; }

/// The value goes by `name`, and its error by `name`_error.
void set_measured(const mc::Measured& found, const std::string& name, Json& json) {
  json.set(name, found.value ? Json(found.value->mean) : Json());
  json.set(name + "_error", found.value ? Json(found.value->error) : Json());
  set_members<"value", "kind">(found, json);
}

void report_checked_transitions(const mc::Check& check, const Scales& scales, Report& report) {
  const std::string potential = scales.has_unit() ? scales.mu_heading() : "beta_mu";
  TextTable table(
      {"phases", scales.has_unit() ? "T/K" : "beta", "theory's " + potential, "true", "kind", "verdict"});
  Json list = Json::list();
  for (const mc::CheckedTransition& at : check.transitions) {
    const double divisor = scales.potential_divisor(at.beta);
    table.add_row({at.phases[0] + "-" + at.phases[1],
                   show(scales.has_unit() ? scales.temperature(at.beta) : at.beta, 6),
                   (scales.has_unit() && !scales.shows_mu(at.beta) ? "beta_mu = " : "") +
                       show(at.theory_beta_mu / divisor, 6),
                   measured_text(at.found, divisor), measured_kind(at.found), name_of(at.found.verdict)});
    Json json = members_json<"found">(at);
    json.set("temperature", scales.temperature(at.beta));
    json.set("kind", json_of(at.found.kind));
    set_measured(at.found, "beta_mu", json);
    json.set("mu", at.found.value ? Json(at.found.value->mean / at.beta) : Json());
    list.append(json);
  }
  report.json.set("transitions", list);
  const bool is_whole = (!check.diagram || check.diagram->status.complete()) &&
                        (!check.isotherm || check.isotherm->status.complete());
  report.print(check.transitions.empty()
                   ? (is_whole ? "The theory has no transition to check."
                               : "The theory is incomplete, and has given no transition to check.")
                   : "The theory's transitions:\n" + table.text());
}

void set_region_fields(const mc::CheckedRegion& region, const char* phase, const Model& model, Json& json) {
  json.set(phase, region.phase);
  set_members<"phase", "found">(region, json);
  set_unit_fields(region.beta, region.beta_mu, model, json);

  set_measured(region.found, "density", json);
}

void print_regions(const mc::Check& check, const Scales& scales, Report& report) {
  TextTable table({"phase", "at", "theory's density", "true", "verdict"});
  for (const mc::CheckedRegion& at : check.regions)
    table.add_row({at.phase, scales.title(at.beta, at.beta_mu), show(at.theory_density, 6),
                   measured_text(at.found), name_of(at.found.verdict)});
  if (!check.regions.empty()) report.print("The theory's phases:\n" + table.text());
}

void report_checked_points(const mc::Check& check, const Scales& scales, Report& report) {
  TextTable table({"phases", "point", "theory's " + scales.temperature_heading(), "true", "kind", "verdict"});
  Json list = Json::list();
  for (const mc::CheckedPoint& at : check.points) {
    table.add_row({at.phases[0] + "-" + at.phases[1], at.kind, show(at.theory_temperature, 6),
                   measured_text(at.found), measured_kind(at.found), name_of(at.found.verdict)});
    Json json = members_json<"found">(at);
    json.set("order", json_of(at.found.kind));
    set_measured(at.found, "temperature", json);
    list.append(json);
  }
  report.json.set("points", list);
  if (!check.points.empty()) report.print("The theory's points:\n" + table.text());
}

mc::Check run_chosen_check(const Arguments& arguments, Theory& theory, const mc::CheckOptions& options) {
  const Model& model = theory.model();
  const mc::Control control = read_control(arguments);
  for (const std::string_view option : {"--p", "--beta-p", "--density"}) {
    if (!arguments.has(option)) continue;
    for (const Option& limit : isotherm_window_options()) arguments.exclude(option, limit.name);
    return (option == "--density" ? mc::check_composition : mc::check_isobar)(
        theory, read_scan_points(arguments, model, false), options, control);
  }
  const bool is_state =
      std::ranges::any_of(kPotentialOptions, [&](const char* option) { return arguments.has(option); });
  if (!is_state && options.pairs > 0) arguments.fail("--pairs", "it needs one state, --density or --p");
  if (!is_state && (options.axes || (!arguments.has("--beta") && !arguments.has("--temperature"))))
    return check_diagram(theory, options, control);
  for (const Option& limit :
       temperature_window_options() + (is_state ? isotherm_window_options() : Options())) {
    if (arguments.has(limit.name))
      arguments.fail(limit.name,
                     is_state ? "one state has no window" : "one isotherm has no range of temperatures");
  }
  const double beta = read_beta(arguments, model);
  return is_state ? check_state(theory, beta, required_beta_mu(arguments, beta, model), options, control)
                  : check_isotherm(theory, beta, options, control);
}

std::optional<mc::CheckMethod> read_method(const Arguments& arguments) {
  const std::optional<std::string> word =
      arguments.choice("--method", {mc::kCheckMethodNames.begin(), mc::kCheckMethodNames.end()});
  return word ? kind_named<mc::CheckMethod>(mc::kCheckMethodNames, *word) : std::nullopt;
}

// The measurement needs no particular functional, so default cavities that are too large do not stop it.
Theory theory_for(const Arguments& arguments, Model model, Report& report) {
  try {
    return Theory(model, read_theory_options(arguments.without("--pairs")));
  } catch (const InputError& refusal) {
    if (arguments.has("--cavities") || !model.functional.shapes.empty() ||
        model.functional.recipe != FunctionalChoice().recipe)
      throw;
    model.functional.recipe = "auto";
    Theory theory(model, read_theory_options(arguments.without("--pairs")));
    if (!arguments.has("--density"))
      report.add_status({.notes = {fmt::format("the theory uses --cavities auto, since its default fails: {}",
                                               refusal.what())}});
    return theory;
  }
}

void run_check(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report, !arguments.has("--density"));
  const Scales scales(model);
  const mc::CheckOptions options{
      .effort = arguments.positive("--effort").value_or(1),
      .precision = arguments.positive("--precision"),
      .window = read_window(arguments, model),
      .seed = static_cast<std::uint64_t>(arguments.integer("--seed", 0, kLargestWhole).value_or(1)),
      .use_mpi = arguments.has("--mpi"),
      .method = read_method(arguments),
      .pairs = read_pairs(arguments),
      .anomalies = arguments.has("--anomalies"),
      .axes = read_axes(arguments, model)};
  Theory theory = theory_for(arguments, model, report);
  const mc::Check check = run_chosen_check(arguments, theory, options);
  if (!check.is_first_rank) std::exit(kExitDone);  // NOLINT(concurrency-mt-unsafe)

  if (theory.chosen())
    report_functional(arguments, theory,
                      check.diagram    ? check.diagram->ladder
                      : check.isotherm ? check.isotherm->ladder
                                       : std::nullopt,
                      report);
  report.add_status(check.status);
  Status ranges;
  note_range_of_reservoirs(model, check.measured.beta_min, check.measured.beta_max, ranges);
  report.add_status(ranges);
  report.json.set("seed", options.seed);
  report.add_provenance(
      fmt::format("check: effort {}, seed {}; errors are one standard error", options.effort, options.seed));
  report_true_model(check, options, model, report);
  if (options.axes) {
    if (report.folder()) report.add_figures(figures(check, model));
    return;
  }
  if (check.diagram || check.isotherm) report_checked_transitions(check, scales, report);
  print_regions(check, scales, report);
  if (check.diagram) {
    report.json.set("regions", Json::list(check.regions, [&](const mc::CheckedRegion& region) {
                      Json json = Json::object();
                      set_region_fields(region, "phase", model, json);
                      return json;
                    }));
    report_checked_points(check, scales, report);
  } else if (check.isotherm) {
    report_temperature(check.isotherm->beta, scales, report);
  } else {
    if (!check.regions.empty()) set_region_fields(check.regions.at(0), "theory_phase", model, report.json);
    if (report.folder()) report.add_figures(figures(check, model));
    return;
  }
  report.json.set("missed", check.missed);
  for (const std::string& order : check.missed) report.print("The theory misses a phase: " + order + ".");
  if (!report.folder()) return;
  report.add_file("check.csv", simulation_table_text(table_entries(check, model), model, report.comments()));
  report.add_figures(figures(check, model));
}

const Registration kCheckCommand([] {
  Options functional = functional_options();
  functional.back().help = "Spend X times the usual work (default 1)";
  const Options own{
      {"--precision", "E",
       "Spend more where the error is above this: in beta mu or the density, and relative in a temperature"},
      {"--density", "R",
       "At this composition, as in 0.3 or A=0.2,B=0.3. With this or a pressure, --temperature may be a list, "
       "as in A:B:N"},
      {"--anomalies", "", "Add the true lines of extrema along isobars to the diagram"},
      {"--method", "M", "Force corners, strip or mc (the default is corners where they fit, and else mc)"},
      {"--seed", "S", "Picks the random numbers (default 1)"},
      {"--mpi", "", "Share the work among the ranks that mpirun started"}};
  return Command{"check",
                 "Measure the true model beside the theory: a state, an isotherm or the whole diagram",
                 "lfmt check --lattice square --shells 1 --temperature 0.4 --out out/check",
                 model_options() + functional + temperature_options() + chemical_potential_options() +
                     pressure_options() + temperature_window_options() + isotherm_window_options() + own +
                     axes_options() + pairs_options() + Options{search_options().front()} +
                     control_options("DIR"),
                 run_check,
                 HelpTopic::kTrust};
});

}  // namespace

}  // namespace lfmt::app
