#include <fmt/format.h>

#include <algorithm>

#include "apps/shared/model_options.hpp"
#include "apps/shared/states.hpp"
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

void run_cavities(const Arguments& arguments, Report& report) {
  const Model model = read_theory_model(arguments, report);
  const std::vector<CavityClass> cavities = Theory(model, read_theory_options(arguments)).cavities();
  report.print(cavities_table(cavities, model));

  Csv csv = report.csv({"sites", "per_site", "weight", "configurations"});
  Json list = Json::list();
  for (const CavityClass& cavity : cavities) {
    const bool counted = cavity.configurations > 0;
    csv.add_row({cavity.positions.size(), cavity.per_site,
                 static_cast<double>(cavity.weight) / static_cast<double>(cavity.weight_denominator),
                 counted ? cavity.configurations : CsvCell()});
    Json json = members_json(cavity);
    json.set("sites", cavity.positions.size());
    json.set("positions", vectors_json(cavity.positions, model.lattice.dimension));
    if (!counted) json.set("configurations", Json());
    list.append(json);
  }
  report.json.set("cavities", list);
  report.add_file("cavities.csv", csv.text());
  if (report.folder()) report.add_figures(figures(cavities, model));
}

const Registration kCavitiesCommand([] {
  return Command{"cavities", "List the cavities of the functional, with their weights",
                 "lfmt cavities ramp --cavities maximal",
                 model_options() + functional_options() + limit_options(), run_cavities};
});

}  // namespace
}  // namespace lfmt::app
