#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "apps/shared/diagram_output.hpp"
#include "apps/shared/display.hpp"
#include "apps/shared/model_options.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/ladder.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

constexpr double kLadderSeconds = 60;

std::string rung_name(const LadderStep& rung) {
  return rung.cavities.empty() ? "the model's" : rung.cavities;
}

// The model's own functional, and then each shape at each order.
std::vector<LadderStep> read_rungs(const Arguments& arguments, const Model& model) {
  arguments.exclude("--rungs", "--max-sites");
  const int max_sites = static_cast<int>(
      arguments.integer("--max-sites", 1, 64).value_or(model.lattice.dimension == 3 ? 14 : 19));
  const auto listed = arguments.text("--rungs");
  std::vector<LadderStep> rungs{{.consistency = model.functional.consistency}};
  for (const std::string& cavities : listed ? split(*listed, ',') : cavity_ladder(model, max_sites)) {
    for (const std::string& order : split(arguments.text("--orders").value_or("1,2"), ',')) {
      rungs.push_back({.cavities = cavities, .consistency = parse_consistency(order, "--orders")});
    }
  }
  return rungs;
}

LadderTask read_ladder_task(const Arguments& arguments, const Model& model) {
  const std::vector<std::string> named = arguments.list("TABLE");
  LadderTask task;
  task.tables = read_tables(
      named.empty() ? model.tables : std::vector<std::filesystem::path>(named.begin(), named.end()), model);
  task.transition = static_cast<int>(arguments.integer("--transition", 1, 1000).value_or(1)) - 1;
  const bool can_compare = std::ranges::any_of(task.tables, [](const SimulationTable& table) {
    return std::ranges::any_of(table.entries,
                               [](const TableEntry& entry) { return entry.beta_mu && !entry.point; });
  });
  if (!can_compare || arguments.has("--beta") || arguments.has("--temperature") ||
      arguments.has("--transition")) {
    task.beta = read_beta(arguments, model);
  }
  return task;
}

// One value of every rung, for the table, the CSV file and the JSON alike.
struct RungField {
  std::string name;
  std::string text;
  Json json;
  CsvCell cell;
};

RungField rung_number(const std::string& name, std::optional<double> value, int digits) {
  return {name, value ? show(*value, digits) : "-", value, value};
}

RungField rung_share(const std::string& name, std::optional<double> value) {
  return {name, value ? fmt::format("{:.2f}%", 100 * *value) : "-", value, value};
}

RungField rung_count(const std::string& name, long value) {
  return {name, std::to_string(value), value, value};
}

RungField rung_word(const std::string& name, const std::string& word) { return {name, word, word, word}; }

std::vector<RungField> fields_of(const LadderStep& rung, const LadderTask& task) {
  std::vector<RungField> fields{
      rung_word("cavities", rung_name(rung)), rung_word("consistency", consistency_text(rung.consistency)),
      rung_count("sites", rung.sites), rung_count("configurations", static_cast<long>(rung.configurations))};
  if (rung.consistency != kFullConsistency) fields[1].json = rung.consistency;
  const std::optional<double> none;
  if (task.beta) {
    const std::optional<Transition>& found = rung.transition;
    const std::optional<TableValue> simulated = rung.simulated;
    fields.push_back(rung_word("transition",
                               found ? found->states[0].phase.name + "-" + found->states[1].phase.name : ""));
    fields.push_back(rung_word("kind", found ? kind_name(found->kind) : ""));
    fields.push_back(rung_number("beta_mu", found ? found->states[0].beta_mu : none, 7));
    fields.push_back(rung_number("reference", simulated ? simulated->value : none, 7));
    const bool has_scale = simulated && simulated->value != 0;
    fields.push_back(rung_share(
        "deviation",
        has_scale ? (found->states[0].beta_mu - simulated->value) / std::abs(simulated->value) : none));
  } else {
    const Deviations sum = rung.deviations.value_or(Deviations{});
    fields.push_back(rung_count("rows", sum.rows));
    fields.push_back(rung_count("compared", sum.compared));
    fields.push_back(rung_share("mean", sum.compared > 0 ? sum.mean : none));
    fields.push_back(rung_share("worst", sum.compared > 0 ? sum.worst : none));
  }
  fields.push_back(rung_number("seconds", rung.seconds, 2));
  fields.push_back(rung_word("failure", rung.failure));
  const std::string order = rung.exact_to ? std::to_string(*rung.exact_to) : "-";
  const bool is_bound = rung.exact_to_is_bound;
  fields.push_back({"exact_to", is_bound ? order + "+" : order, rung.exact_to,
                    rung.exact_to ? *rung.exact_to : CsvCell()});
  fields.push_back({"exact_to_is_bound", "", is_bound, is_bound ? "true" : "false"});
  return fields;
}

// The printed table marks a bound by a plus, and has the long text of a failure last.
std::vector<std::string> printed_row(std::vector<std::string> row) {
  row.pop_back();
  std::rotate(row.end() - 3, row.end() - 1, row.end());
  return row;
}

void tabulate_rungs(const std::vector<LadderStep>& rungs, const LadderTask& task, Report& report) {
  std::vector<std::string> names;
  for (const RungField& field : fields_of(rungs.front(), task)) names.push_back(field.name);
  TextTable table(printed_row(names));
  Csv csv = report.csv(names);
  Json list = Json::list();
  for (const LadderStep& rung : rungs) {
    std::vector<std::string> texts;
    std::vector<CsvCell> cells;
    Json json = Json::object();
    for (const RungField& field : fields_of(rung, task)) {
      texts.push_back(field.text);
      cells.push_back(field.cell);
      json.set(field.name, field.json);
    }

    table.add_row(printed_row(texts));
    csv.add_row(cells);
    list.append(json);
  }
  report.print(table.text());
  report.json.set("rungs", list);
  report.add_file("ladder.csv", csv.text());
}

void run_ladder_command(const Arguments& typed, Report& report) {
  const Arguments arguments = typed.has("--lattice") ? typed.renamed("MODEL", "TABLE") : typed;
  const Model model = read_model(arguments, report);
  const LadderTask task = read_ladder_task(arguments, model);

  const TheoryOptions options = read_theory_options(arguments);
  const std::vector<LadderStep> rungs = run_ladder(
      model, read_rungs(arguments, model), task, options.max_total_seconds.value_or(kLadderSeconds), options);

  if (task.beta) report_temperature(*task.beta, Scales(model), report);
  const bool any_result =
      std::ranges::any_of(rungs, [](const LadderStep& rung) { return rung.failure.empty(); });
  if (!any_result) report.add_status({{"no rung gave a result"}, {}});
  tabulate_rungs(rungs, task, report);
  report.add_figures(figures(rungs, task, model));
}

const Registration kLadderCommand([] {
  return Command{
      "ladder",
      "Repeat a transition, or the comparison with tables, with ever larger cavities",
      "lfmt ladder ramp --beta 1 --max-sites 12 --out out/ladder",
      model_options() + Options{{"TABLE...", "", "Tables to use in place of those that the model lists"}} +
          temperature_options() +
          Options{
              {"--transition", "N", "With a temperature: which transition, counting from low mu (default 1)"},
              {"--max-sites", "N", "The largest cavity (default 19, and 14 in three dimensions)"},
              {"--rungs", "LIST", "In place of the compact cavities: recipes, as in hex7,hex10,hex19"},
              tails_option(),
              {"--orders", "LIST", "The consistency orders (default 1,2)"},
              {"--max-cell", "SITES", "The largest cell that is searched for ordered phases"},
              {"--max-seconds", "S",
               fmt::format("The wall time for the whole ladder (default {})", kLadderSeconds)},
              limit_options().back()},
      run_ladder_command,
      HelpTopic::kTrust};
});

}  // namespace
}  // namespace lfmt::app
