#include "apps/shared/command.hpp"
#include "lfmt/installation.hpp"
#include "lfmt/model.hpp"
#include "lfmt/text/text_table.hpp"

namespace lfmt::app {
namespace {

void run_models(const Arguments& /*arguments*/, Report& report) {
  TextTable table({"name", "description"});
  Csv csv = report.csv({"name", "description", "source"});
  Json models = Json::list();
  for (const std::string& name : shipped_models()) {
    const Model model = load_model(name);
    table.add_row({name, model.description});
    csv.add_row({name, model.description, model.source});
    models.append(Json::object({{"name", name},
                                {"description", model.description},
                                {"source", model.source},
                                {"file", model.origin}}));
  }
  report.print(table.text());
  report.print("Their files, to copy and change, are in " + (data_folder() / "models").string());
  report.json.set("models", models);
  report.add_file("models.csv", csv.text());
}

const Registration kModelsCommand([] {
  return Command{"models", "List the shipped models", "lfmt models", {}, run_models};
});

}  // namespace
}  // namespace lfmt::app
