#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "apps/shared/command.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/scan.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {

namespace {

/// A list between commas, in which A:B:N stands for N values from A to B.
std::vector<double> read_values(const Arguments& arguments, const char* option,
                                const std::function<double(const std::string&)>& value_of) {
  constexpr long kMost = 1'000'000;
  std::vector<double> values;
  for (const std::string& typed : arguments.list(option)) {
    for (const std::string& item : split(typed, ',')) {
      const std::vector<std::string> parts = split(item, ':');
      const double first = value_of(parts[0]);
      values.push_back(first);
      if (parts.size() == 1) continue;
      const auto count =
          parts.size() == 3 ? whole_number(parse_number(parts[2]).value_or(0), 2, kMost) : std::nullopt;
      if (!count) arguments.fail(option, "write a range as A:B:N, with N from 2 to a million");
      const double last = value_of(parts[1]);
      if (!std::isfinite(last - first)) arguments.fail(option, "both ends of a range must be finite");
      for (long n = 1; n < *count; ++n)
        values.push_back(n + 1 == *count ? last
                                         : first + (last - first) * static_cast<double>(n) /
                                                       static_cast<double>(*count - 1));
    }
  }
  return values;
}

ScanPoints read_scan_points(const Arguments& arguments, const Model& model) {
  const auto numbers = [&](const char* option, double factor = 1) {
    return read_values(arguments, option, [&](const std::string& text) {
      const std::optional<double> value = parse_number(text);
      if (!value) arguments.fail(option, fmt::format("'{}' is not a number", text));
      return factor * value.value_or(0);
    });
  };
  arguments.exclude("--beta", "--temperature");
  ScanPoints points{numbers("--beta")};
  for (const double temperature : read_values(arguments, "--temperature", [&](const std::string& text) {
         return typed_temperature(arguments, "--temperature", text, model);
       }))
    points.betas.push_back(Scales(model).beta(temperature));
  if (points.betas.empty()) points.betas = {read_beta(arguments, model)};

  if (std::ranges::count_if(std::array{"--beta-mu", "--mu", "--density", "--eta"},
                            [&](const char* option) { return arguments.has(option); }) != 1)
    throw InputError("give one of --beta-mu, --mu, --density and --eta");
  if (arguments.has("--eta") && !model.full_density)
    arguments.fail("--eta", "the model has no full_density; use --density");
  if (!species_values(arguments, "--beta-mu").empty() || !species_values(arguments, "--mu").empty()) {
    points.beta_mus = {read_beta_mu(arguments, points.betas.front(), model).value()};
    return points;
  }
  points.beta_mus = numbers("--beta-mu");
  points.mus = read_values(arguments, "--mu", [&](const std::string& text) {
    return typed_energy(arguments, "--mu", text, model);
  });
  points.densities =
      arguments.has("--eta") ? numbers("--eta", model.full_density.value_or(1)) : numbers("--density");
  return points;
}

void tabulate_states(const StateScan& found, const ScanPoints& points, const Model& model, Report& report) {
  const Scales scales(model);
  const std::string unit = scales.has_unit() ? "/" + model.energy_unit : "";
  std::vector<std::string> headings{scales.temperature_heading(),
                                    "phase",
                                    "beta_mu",
                                    scales.mu_heading(),
                                    "beta_p",
                                    "density",
                                    "energy" + unit,
                                    "entropy",
                                    "heat capacity"};
  std::vector<std::string> columns{"temperature", "beta",    "phase",  "complete", "beta_mu",      "mu",
                                   "beta_p",      "density", "energy", "entropy",  "heat_capacity"};
  for (const std::string& name : scales.mixed_species()) {
    headings.push_back("of " + name);
    columns.push_back("density_of_" + name);
  }
  TextTable table(headings);
  std::vector<Cells> rows;
  const std::size_t values = points.beta_mus.size() + points.mus.size() + points.densities.size();
  for (std::size_t n = 0; n < found.states.size(); ++n) {
    const Equilibrium& at = found.states[n];
    const State whole = overall_state(at);
    const double beta = points.betas[n / values];
    std::vector<double> numbers{whole.beta_mu, whole.beta_mu / beta, whole.beta_p,       whole.density,
                                whole.energy,  whole.entropy,        whole.heat_capacity};
    if (!scales.mixed_species().empty())
      numbers.insert(numbers.end(), whole.species_densities.begin(), whole.species_densities.end());
    if (at.states.empty()) numbers.assign(headings.size() - 2, NAN);
    std::vector<std::string> row{show(scales.temperature(beta), 6),
                                 whole.phase.name + (at.status.complete() ? "" : " INCOMPLETE")};
    for (const double number : numbers) row.push_back(show(number, 6));
    table.add_row(row);
    Cells& cells = rows.emplace_back(Cells{{"temperature", scales.temperature(beta)}, {"beta", beta}});
    add_cell("complete", at.status.complete(), cells);
    if (!at.states.empty())
      std::ranges::copy(with_members(whole, derived_cells(whole, scales)), std::back_inserter(cells));
  }
  report.print("States, per site:\n" + table.text());
  report.add_file("scan.csv", cells_csv(columns, with_members(State()), rows, report));
}

void tabulate_crossings(const StateScan& found, const Model& model, Report& report) {
  const Scales scales(model);
  TextTable table(
      {"kind", "from", "to", scales.temperature_heading(), "beta_mu", scales.mu_heading(), "density"});
  Json list = Json::list();
  for (const CrossedTransition& at : found.transitions) {
    const std::string kind = kind_name(at.kind);
    const auto [before, after] = at.density;
    table.add_row({kind, at.phases[0], at.phases[1], show(scales.temperature(at.beta), 7),
                   show(at.beta_mu, 7), show(at.beta_mu / at.beta, 7),
                   show(before, 6) + (show(before, 6) == show(after, 6) ? "" : ", " + show(after, 6))});
    Json json = members_json(at);
    set_unit_fields(at.beta, at.beta_mu, model, json);
    list.append(json);
  }
  if (!found.transitions.empty()) report.print("Transitions that it crosses:\n" + table.text());
  report.json.set("transitions", list);
  const auto derive = [&](const CrossedTransition& at) -> Cells {
    return {{"from", at.phases[0]},
            {"to", at.phases[1]},
            {"temperature", scales.temperature(at.beta)},
            {"mu", at.beta_mu / at.beta},
            {"density_1", at.density[0]},
            {"density_2", at.density[1]}};
  };
  report.add_file("crossings.csv", records_csv({"kind", "from", "to", "temperature", "beta", "beta_mu", "mu",
                                                "density_1", "density_2"},
                                               found.transitions, report, derive));
}

void run_scan(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const ScanPoints points = read_scan_points(arguments, model);
  Theory theory(model, read_theory_options(arguments));
  const StateScan found = scan(theory, points);
  report_functional(arguments, theory, found.ladder, report);
  report.add_status(found.status);

  tabulate_states(found, points, model, report);
  if (report.folder() || arguments.has("--json")) {
    report.json.set("states", Json::list(found.states, [&](const Equilibrium& equilibrium) {
                      Json json = Json::object();
                      set_equilibrium_fields(equilibrium, model, json);
                      json.set("complete", equilibrium.status.complete());
                      json.set("problems", equilibrium.status.problems);
                      return json;
                    }));
  }
  tabulate_crossings(found, model, report);
  report_outcome(found.search, found.status, report);
  if (report.folder()) report.add_figures(figures(found, points, model));
}

const Registration kScanCommand([] {
  const Options lists{
      {"--temperature", "LIST",
       "kT, or kelvin if the model has a unit. A list is 1,2,5, or A:B:N for N values from A to B"},
      {"--beta", "LIST", "In place of --temperature"},
      {"--density", "LIST", "Particles per site; two phases may coexist"},
      {"--eta", "LIST", "In place of --density: the density over the model's full_density"},
      {"--mu", "LIST", "In place of --density: the chemical potential in the model's energy unit"},
      {"--beta-mu", "LIST", "In place of --density: the chemical potential over kT"}};
  return Command{"scan",
                 "Find the states over a range of temperatures, chemical potentials or densities",
                 "lfmt scan adsorbate --temperature 100:600:11 --density 0.25 --out out/scan",
                 model_options() + functional_options() + lists + search_options(),
                 run_scan,
                 HelpTopic::kPhases};
});

}  // namespace

}  // namespace lfmt::app
