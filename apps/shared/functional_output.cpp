#include "apps/shared/functional_output.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "apps/shared/members.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/text/text_table.hpp"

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

std::string chosen_text(const FunctionalChoice& choice) {
  return fmt::format("--cavities {} --consistency {}{}", choice.recipe, consistency_text(choice.consistency),
                     choice.mean_field_tails ? " --tails mean-field" : "");
}

void report_parts(const Ladder& ladder, const Model& model, bool is_plane, Report& report) {
  const Scales scales(model);
  const auto place = [&](double beta) {
    return is_plane ? "the second beta_mu = " + show(beta, 6) : scales.temperature_text(beta, 6);
  };
  TextTable table({"from", "to", "rung"});
  for (const LadderPart& part : ladder.parts) {
    table.add_row({place(part.beta_min), place(part.beta_max), chosen_text(part.functional)});
    report.add_provenance(fmt::format("from {} to {}: {}", place(part.beta_min), place(part.beta_max),
                                      functional_text(part.functional, model)));
  }
  report.print(
      "The chosen rung serves only the first range below, since it is not sound or affordable everywhere:\n" +
      table.text());
}

Json rung_json(const Rung& rung) {
  Json json = members_json(rung);
  json.set("consistency", consistency_json(rung.consistency));
  return json;
}

}  // namespace

std::string functional_text(const FunctionalChoice& choice, const Model& model) {
  if (is_auto(choice)) return "cavities auto";
  return fmt::format("cavities {}, consistency {}{}", cavities_text(choice, model),
                     consistency_text(choice.consistency),
                     choice.mean_field_tails ? ", tails in mean field" : "");
}

Json functional_json(const FunctionalChoice& choice, const Model& model) {
  return Json::object({{"cavities", cavities_text(choice, model)},
                       {"consistency", consistency_json(choice.consistency)},
                       {"tails", choice.mean_field_tails ? "mean-field" : "none"}});
}

void report_chosen(const FunctionalChoice& chosen, const Model& model, Report& report) {
  report.json.set("functional", functional_json(chosen, model));
  report.add_provenance("chosen: " + functional_text(chosen, model));
  report.print("Chosen: " + chosen_text(chosen));
}

void report_functional(const Arguments& arguments, const Theory& theory, const std::optional<Ladder>& ladder,
                       Report& report) {
  const Model& model = theory.model();
  if (const std::string note = roughness(model); !note.empty() && !arguments.has("--cavities"))
    report.add_status({{}, {note}});
  const std::optional<FunctionalChoice> chosen = ladder ? ladder->chosen : theory.chosen();
  if (!chosen) return;
  report_chosen(*chosen, model, report);
  if (!ladder) return;
  TextTable table({"cavities", "consistency", "work", ""});
  for (const Rung& rung : ladder->rungs)
    table.add_row({rung.cavities, consistency_text(rung.consistency), show(rung.work, 2), rung.outcome});
  report.print(table.text());
  report.json.set("rungs", Json::list(ladder->rungs, rung_json));
  report.json.set("parts", Json::list(ladder->parts, [&](const LadderPart& part) {
                    Json json = members_json<"functional">(part);
                    json.set("functional", functional_json(part.functional, model));
                    return json;
                  }));
  if (ladder->parts.size() > 1) report_parts(*ladder, model, arguments.has("--axes"), report);
}

}  // namespace lfmt::app
