#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
#include "lfmt/formula.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

std::string cavities_table(const std::vector<CavityClass>& cavities, const Model& model) {
  const Lattice& lattice = model.lattice;
  const bool drawn = lattice.dimension < 3 && std::ranges::all_of(model.species, [](const Species& one) {
                       return one.shape.size() < 2;
                     });
  TextTable table({model.species.empty() ? "sites" : "places", "per site", "weight", "configurations",
                   drawn ? "shape" : ""});
  for (const CavityClass& cavity : cavities) {
    std::vector<std::string> row{
        std::to_string(cavity.positions.size()), show(cavity.per_site, 6), weight_text(cavity),
        cavity.configurations == 0 ? "-" : std::to_string(cavity.configurations), ""};
    if (drawn) table.add_row({});
    for (const std::string& line : drawn ? sketch_cavity(cavity, lattice) : std::vector<std::string>(1)) {
      row.back() = line;
      table.add_row(row);
      row.assign(row.size(), "");
    }
  }
  return table.text();
}

std::string place_text(const CavityPlace& place, int dimension) {
  std::vector<std::string> sites;
  for (Vector site : place.sites) {
    for (double& coordinate : site) coordinate = std::round(1e6 * coordinate) / 1e6 + 0.0;
    sites.push_back(fmt::format("({})", fmt::join(site.begin(), site.begin() + dimension, ", ")));
  }
  return fmt::format("{} on {}", place.label, fmt::join(sites, " "));
}

Json places_json(const std::vector<CavityPlace>& places, int dimension) {
  return Json::list(places, [&](const CavityPlace& place) {
    return Json::object({{"label", place.label}, {"sites", vectors_json(place.sites, dimension)}});
  });
}

void report_formula(const Formula& found, const std::vector<CavityClass>& classes, int dimension,
                    Report& report) {
  report.print(fmt::format(
      "beta F = {}{}\nFn sums max over z of [sum of rho_i ln z_i - ln Xi_n] over the cavities of class n, "
      "counted from 0 in the table.",
      found.weighted_sum, found.tails.empty() ? "" : " + beta W"));
  for (std::size_t n = 0; n < classes.size(); ++n) {
    if (classes[n].weight == 0) continue;
    const auto& [partition_function, places, groups] = found.cavities[n];
    std::string text = fmt::format("Xi_{} = {}", n, partition_function);
    for (std::size_t place = 0; place < places.size(); ++place)
      text += fmt::format("\n  z{}: {}", place, place_text(places[place], dimension));
    if (!groups.empty())
      text +=
          fmt::format("\n  It also shares the joint occupancies of the places {}.", fmt::join(groups, " "));
    report.print(text);
  }
  std::string tails = "W sums J times the product of the densities over these terms and their translations:";
  for (const MeanFieldTerm& tail : found.tails) {
    tails += fmt::format("\n  J = {}", tail.energy);
    for (const CavityPlace& place : tail.places) tails += "; " + place_text(place, dimension);
  }
  if (!found.tails.empty()) report.print(tails);
  report.json.set("weighted_sum", found.weighted_sum);
  report.json.set(
      "tails", Json::list(found.tails, [&](const MeanFieldTerm& tail) {
        return Json::object({{"energy", tail.energy}, {"places", places_json(tail.places, dimension)}});
      }));
  report.add_file("functional.tex", found.tex);
  report.add_file("functional.py", found.python);
}

void run_cavities(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const Theory theory(model, read_theory_options(arguments));
  const std::vector<CavityClass> cavities = theory.cavities();
  report.print(cavities_table(cavities, model));
  const std::optional<Formula> found =
      arguments.has("--formula") ? std::optional(formula(theory)) : std::nullopt;
  if (found) report_formula(*found, cavities, model.lattice.dimension, report);

  Csv csv = report.csv({"sites", "per_site", "weight", "configurations"});
  Json list = Json::list();
  for (std::size_t n = 0; n < cavities.size(); ++n) {
    const CavityClass& cavity = cavities[n];
    const bool counted = cavity.configurations > 0;
    csv.add_row({cavity.positions.size(), cavity.per_site,
                 static_cast<double>(cavity.weight) / static_cast<double>(cavity.weight_denominator),
                 counted ? cavity.configurations : CsvCell()});
    Json json = members_json(cavity);
    json.set("sites", cavity.positions.size());
    json.set("positions", vectors_json(cavity.positions, model.lattice.dimension));
    if (!counted) json.set("configurations", Json());
    if (found) {
      set_members<"places">(found->cavities[n], json);
      json.set("places", places_json(found->cavities[n].places, model.lattice.dimension));
    }
    list.append(json);
  }
  report.json.set("cavities", list);
  report.add_file("cavities.csv", csv.text());
  if (report.folder()) report.add_figures(figures(cavities, model));
}

const Registration kCavitiesCommand([] {
  return Command{
      "cavities", "List the cavities of the functional, with their weights",
      "lfmt cavities ramp --cavities maximal",
      model_options() + functional_options() +
          Options{{"--formula", "",
                   "Write the functional out; with --out also as functional.tex and functional.py"}} +
          limit_options(),
      run_cavities};
});

}  // namespace
}  // namespace lfmt::app
