#include "apps/shared/functional_output.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/choices.hpp"
#include "support/text_table.hpp"

namespace lfmt::app {

namespace {

/// The recipe or the shapes, as --cavities takes them.
std::string cavities_text(const FunctionalChoice& choice, const Model& model) {
  if (choice.shapes.empty()) return choice.recipe;
  std::vector<std::string> shapes;
  for (const std::vector<Site>& shape : choice.shapes) {
    std::vector<std::string> sites;
    for (const Site& site : shape) {
      std::vector<int> indices(site.cell.begin(), site.cell.begin() + model.lattice.dimension);
      if (model.lattice.basis.size() > 1) indices.push_back(site.basis);
      sites.push_back(fmt::format("[{}]", fmt::join(indices, ",")));
    }
    shapes.push_back(fmt::format("[{}]", fmt::join(sites, ",")));
  }
  return fmt::format("[{}]", fmt::join(shapes, ","));
}

Json consistency_json(int order) { return order == kFullConsistency ? Json("full") : Json(order); }

Json rung_json(const Rung& rung) {
  return Json::object({{"cavities", rung.cavities},
                       {"consistency", consistency_json(rung.consistency)},
                       {"work", rung.work},
                       {"sound", rung.sound},
                       {"outcome", rung.outcome}});
}

}  // namespace

std::string functional_text(const FunctionalChoice& choice, const Model& model) {
  if (choice.shapes.empty() && choice.recipe == "auto") return "cavities auto";
  return fmt::format("cavities {}, consistency {}{}", cavities_text(choice, model),
                     consistency_text(choice.consistency),
                     choice.mean_field_tails ? ", tails in mean field" : "");
}

Json functional_json(const FunctionalChoice& choice, const Model& model) {
  return Json::object({{"cavities", cavities_text(choice, model)},
                       {"consistency", consistency_json(choice.consistency)},
                       {"tails", choice.mean_field_tails ? "mean-field" : "none"}});
}

void report_functional(const Arguments& arguments, const Theory& theory, const std::optional<Ladder>& ladder,
                       Report& report) {
  const Model& model = theory.model();
  if (const std::string note = roughness(model); !note.empty() && !arguments.has("--cavities"))
    report.add_status({{}, {note}});
  const std::optional<FunctionalChoice> chosen = ladder ? ladder->chosen : theory.chosen();
  if (!chosen) return;
  report.json.set("functional", functional_json(*chosen, model));
  report.add_provenance("chosen: " + functional_text(*chosen, model));
  report.print(fmt::format("Chosen: --cavities {} --consistency {}{}", chosen->recipe,
                           consistency_text(chosen->consistency),
                           chosen->mean_field_tails ? " --tails mean-field" : ""));
  if (!ladder) return;
  TextTable table({"cavities", "consistency", "work", ""});
  for (const Rung& rung : ladder->rungs)
    table.add_row({rung.cavities, consistency_text(rung.consistency), show(rung.work, 2),
                   rung.outcome.substr(0, rung.outcome.find(": from the stable phase"))});
  report.print(table.text());
  report.json.set("rungs", Json::list(ladder->rungs, rung_json));
}

}  // namespace lfmt::app
