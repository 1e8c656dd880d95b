#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "lfmt/compare/table_file.hpp"
#include "lfmt/compare/table_units.hpp"
#include "lfmt/io/table_header.hpp"
#include "lfmt/io/table_line.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace internal {
namespace {

constexpr std::size_t kMaxTableEntries = 10'000;

std::vector<TableColumn> temperature_columns() {
  return {{"beta", {"beta_epsilon", "beta_eps", "beta_J", "beta_c"}, true, true},
          {"temperature", {"T", "T_c", "kT", "kT_c", "kBT", "temp"}, true, true},
          {"kappa"}};
}

std::vector<TableColumn> quantity_columns() {
  std::vector<TableColumn> columns{
      {"beta_mu", {"beta_mu_c", "mu/kT", "mu/kBT", "ln z"}},
      {"mu", {"mu_c", "chemical potential"}, true, true},
      {"beta_p", {"beta_p_c"}},
      {"density", {"density_c", "rho", "rho_c", "coverage", "theta", "theta_c"}, true, true},
      {"eta", {"eta_c"}},
      {"energy"}};
  for (const auto& [number, word] : {std::pair{"1", "low"}, {"2", "high"}, {"3", "third"}}) {
    TableColumn& density =
        columns.emplace_back(TableColumn{fmt::format("density_{}", number), {}, true, true});
    for (const char* name : {"density", "rho", "coverage", "theta"})
      density.aliases.insert(density.aliases.end(),
                             {fmt::format("{}_{}", name, number), fmt::format("{}_{}", name, word)});
    columns.push_back({fmt::format("eta_{}", number), {fmt::format("eta_{}", word)}});
  }
  return columns;
}

/// Reads the entries of one table. A wide row has a column for each quantity; a long row names its one
/// quantity, and joins the entry before it if that is the same transition.
class EntryReader {
 public:
  EntryReader(const Table& table, const Model& model, std::vector<std::string>& warnings)
      : table_(table), model_(model) {
    for (const auto& group : {temperature_columns(), quantities_}) {
      for (const TableColumn& column : group) {
        if (!column.takes_unit || !table.has(column.name)) continue;
        const std::string error = column.name + "_error";
        const Conversion own = conversions_[column.name] =
            conversion_of(table, column.name, column.name, model, warnings);
        conversions_[error] = table.has(error) && !table.unit(error).empty()
                                  ? conversion_of(table, error, column.name, model, warnings)
                                  : own;
      }
    }
  }

  void read(const Table::Row& row, SimulationTable& result) const {
    const bool is_state =
        heading_key(table_.text(row, "kind")) == "state" ||
        (!table_.has("transition") && !table_.has("kind") && (table_.has("phase") || table_.has("energy")));
    std::vector<TableEntry>& entries = is_state ? result.states : result.entries;
    TableEntry entry{
        .transition = std::string(table_.text(row, is_state && table_.has("phase") ? "phase" : "transition")),
        .beta = beta(row),
        .confidence = confidence(row),
        .note = std::string(table_.text(row, "note")),
        .line = row.line};
    if (!is_state) read_kind(row, entry);
    if (table_.has("quantity")) {
      read_long(row, entry, entries);
      return;
    }
    bool filled = false;
    for (const TableColumn& column : quantities_) {
      const auto value = value_of(row, column.name, column.name + "_error");
      if (!value) continue;
      if (!store(row, column.name, *value, entry))
        table_.fail(row, column.name, "the row gives this in two ways");
      filled = true;
    }
    if (!filled && !entry.point)
      table_.fail(row.line, "the row has no value to compare, such as beta_mu or density" + unused_columns());
    entries.push_back(entry);
  }

 private:
  [[nodiscard]] std::string unused_columns() const {
    std::string text;
    for (const std::string& heading : table_.unused_headings())
      text += fmt::format("; the column '{}' is not used", heading);
    return text;
  }

  void read_long(const Table::Row& row, const TableEntry& entry, std::vector<TableEntry>& entries) const {
    const std::string_view name = table_.text(row, "quantity");
    const auto [quantity, unit] = column_named(name, quantities_);
    if (!unit.empty() && unit != model_.energy_unit &&
        (model_.kelvin_per_unit || heading_key(unit) != "epsilon"))
      table_.fail(row, "quantity", fmt::format("'{}': in a long table, give the model's own unit", name));
    if (quantity == nullptr) {
      table_.fail(row, "quantity",
                  fmt::format("'{}' is unknown; {}", name,
                              suggestion(name, mapped(quantities_, &TableColumn::name))));
    }
    const auto value = value_of(row, "value", "error");
    if (!value) table_.fail(row, "value", "the value is missing");
    const auto key = [](const TableEntry& e) {
      return std::tie(e.transition, e.point, e.beta.value, e.confidence);
    };
    if (!entries.empty() && key(entries.back()) == key(entry) &&
        store(row, quantity->name, *value, entries.back()))
      return;
    entries.push_back(entry);
    store(row, quantity->name, *value, entries.back());
  }

  [[nodiscard]] std::optional<TableValue> value_of(const Table::Row& row, const std::string& column,
                                                   const std::string& error_column) const {
    const auto conversion = [&](const std::string& name) {
      return conversions_.contains(name) ? conversions_.at(name) : Conversion();
    };
    std::optional<ValueWithError> value = table_.measurement(row, column);
    if (value) value->value = value->value * conversion(column).factor + conversion(column).offset;
    if (value && value->error) *value->error *= conversion(column).factor;
    if (const auto error = table_.measurement(row, error_column)) {
      if (!value) table_.fail(row, error_column, "there is an error but no value");
      if (value->error) table_.fail(row, error_column, "the value has an error of its own");
      value->error = error->value * conversion(error_column).factor;
    }
    if (!value) return std::nullopt;
    if (value->error && !(*value->error >= 0 && std::isfinite(*value->error))) {
      table_.fail(row, column, "an error must be finite and not negative");
    }
    return TableValue{value->value, value->error};
  }

  /// False if the entry already has that quantity, or has densities on the other scale.
  bool store(const Table::Row& row, const std::string& name, TableValue value, TableEntry& entry) const {
    if (name == "mu") {
      value.value *= entry.beta.value;
      if (value.error) *value.error *= entry.beta.value;
    }
    if (!std::isfinite(value.value))
      table_.fail(row, name, "the value must be finite, also when multiplied by beta");
    std::optional<TableValue>* slot = name == "beta_p"   ? &entry.beta_p
                                      : name == "energy" ? &entry.energy
                                                         : &entry.beta_mu;
    if (const bool eta = name.starts_with("eta"); eta || name.starts_with("density")) {
      if (eta && !model_.full_density)
        table_.fail(row, name, "the model has no full_density, so eta has no meaning");
      const double density = value.value * (eta ? *model_.full_density : 1);
      if (density < 0 || density > 1) table_.fail(row, name, "a density per site lies between 0 and 1");
      const auto given = [](const auto& optional) { return optional.has_value(); };
      if (eta != entry.eta && (entry.density || std::ranges::any_of(entry.phase_densities, given)))
        return false;
      entry.eta = eta;
      slot =
          name.find('_') == std::string::npos ? &entry.density : &entry.phase_densities.at(name.back() - '1');
    }
    constexpr double kRounding = 1e-3;  // Mu may stand beside beta mu, if the two agree.
    if (slot->has_value())
      return name == "mu" && !table_.has("quantity") &&
             std::abs((*slot)->value - value.value) <= kRounding * std::abs(value.value);
    *slot = value;
    return true;
  }

  [[nodiscard]] TableValue as_beta(const Table::Row& row, const std::string& column, TableValue given) const {
    if (given.value < 0) table_.fail(row, column, "the value must not be negative");
    const double x = std::abs(given.value);
    double beta = x;
    double slope = 1;
    if (column == "temperature") {
      beta = model_.kelvin_per_unit.value_or(1) / x;
      slope = beta / x;
    } else if (column == "kappa") {
      if (x > 1) table_.fail(row, column, "kappa is exp(-beta), which is at most 1");
      if (const double scale = energy_scale(model_); model_.kelvin_per_unit || (scale != 0 && scale != 1)) {
        table_.fail(row, column,
                    "kappa is ambiguous unless the model's largest energy is 1; give beta or temperature");
      }
      beta = std::abs(std::log(x));
      slope = 1 / x;
    }
    return {beta, given.error && std::isfinite(slope) ? std::optional(*given.error * slope) : std::nullopt};
  }

  [[nodiscard]] TableValue beta(const Table::Row& row) const {
    constexpr double kRounding = 0.02;
    std::optional<TableValue> first;
    for (const char* column : {"beta", "temperature", "kappa"}) {
      const auto given = value_of(row, column, fmt::format("{}_error", column));
      if (!given) continue;
      const TableValue beta = as_beta(row, column, *given);
      if (!first) first = beta;
      // On this scale a rounded copy of the same temperature is close, at either extreme.
      const double scale = std::max(energy_scale(model_), 1e-300);
      if (std::abs(std::exp(-scale * beta.value) - std::exp(-scale * first->value)) > kRounding) {
        table_.fail(
            row, column,
            fmt::format("this means beta = {:g}, but the row also gives {:g}", beta.value, first->value));
      }
    }
    if (!first && energy_scale(model_) > 0)
      table_.fail(row.line, "the row has no beta, temperature or kappa" + unused_columns());
    return first.value_or(TableValue{1, std::nullopt});
  }

  [[nodiscard]] std::optional<double> confidence(const Table::Row& row) const {
    std::string_view text = table_.text(row, "confidence");
    const bool percent = text.ends_with('%');
    if (!percent && !table_.measurement(row, "confidence")) return std::nullopt;
    if (percent) text.remove_suffix(1);
    double level = parse_number(text).value_or(0);
    if (percent || level >= 50) level /= 100;
    if (level < 0.5 || level >= 1)
      table_.fail(row, "confidence", "give a level such as 0.95, or nothing for standard errors");
    return level;
  }

  void read_kind(const Table::Row& row, TableEntry& entry) const {
    const std::string_view kind = table_.text(row, "kind");
    if (kind.empty() || kind == "-") return;
    std::vector<std::string> names(kTransitionKindNames.begin(), kTransitionKindNames.end());
    names.insert(names.end(), kPointKindNames.begin(), kPointKindNames.end());
    names.emplace_back("state");  // For the message alone.
    const auto found = std::ranges::find(names, heading_key(kind), heading_key);
    if (found == names.end())
      table_.fail(row, "kind", fmt::format("'{}' is unknown; {}", kind, suggestion(kind, names)));
    const auto index = found - names.begin();
    if (index < std::ssize(kTransitionKindNames)) {
      entry.order = static_cast<TransitionKind>(index);
    } else {
      entry.point = static_cast<PointKind>(index - std::ssize(kTransitionKindNames));
    }
  }

  const Table& table_;
  const Model& model_;
  std::vector<TableColumn> quantities_ = quantity_columns();
  std::map<std::string, Conversion> conversions_;
};

// The mu of a state is chosen, so it has no error, and lies on a grid. That of a transition is measured.
bool lie_on_grid(const std::vector<TableEntry>& entries) {
  constexpr double kRounding = 1e-6;
  bool has_even_steps = false;
  for (std::size_t n = 0; n < entries.size(); ++n) {
    if (entries[n].beta_mu.value().error) return false;
    if (n < 2 || entries[n - 2].beta.value != entries[n].beta.value) continue;
    const auto step = [&](std::size_t to) {
      return entries[to].beta_mu.value().value - entries[to - 1].beta_mu.value().value;
    };
    has_even_steps = has_even_steps || std::abs(step(n) - step(n - 1)) < kRounding * std::abs(step(n));
  }
  return has_even_steps;
}

void sort_out_states(const Table& table, SimulationTable& result) {
  const auto may_be_state = [](const TableEntry& entry) {
    return entry.beta_mu && (entry.density || entry.beta_p || entry.energy) &&
           std::ranges::none_of(entry.phase_densities,
                                [](const auto& density) { return density.has_value(); });
  };
  if (!table.has("transition") && !table.has("kind") && !result.entries.empty() &&
      std::ranges::all_of(result.entries, may_be_state)) {
    if (lie_on_grid(result.entries)) std::swap(result.entries, result.states);
    result.warnings.push_back(fmt::format(
        "{}: its rows may be states or transitions, and are read as {}; to say which, add a column 'kind' "
        "that holds 'state', or a column 'transition'",
        table.origin(), result.entries.empty() ? "states" : "transitions"));
  }
  for (const TableEntry& state : result.states) {
    if (!may_be_state(state))
      table.fail(state.line, "a state needs beta_mu or mu, and beside it one density, an energy or beta_p");
  }
  if (std::ranges::any_of(result.entries, [](const TableEntry& entry) { return entry.energy.has_value(); }))
    result.warnings.push_back(table.origin() + ": the column 'energy' is used only for states");
}

void check_layout(const Table& table) {
  const bool is_long = table.has("quantity") || table.has("value");
  if (is_long) {
    table.require("quantity");
    table.require("value");
  }
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: {}", table.origin(), cause));
  };
  for (const TableColumn& column : quantity_columns()) {
    if (is_long && table.has(column.name))
      refuse(fmt::format("a table with a 'quantity' column has no column '{}'", column.name));
  }
  if (!is_long && table.has("error")) refuse("say whose error the column 'error' is, as in 'beta_mu_error'");
  if (table.rows().empty()) refuse("the table has no rows");
  if (table.rows().size() > kMaxTableEntries)
    refuse(fmt::format("the table has more than the limit of {} rows", kMaxTableEntries));
}

}  // namespace

std::vector<TableColumn> simulation_columns() {
  std::vector<TableColumn> columns{
      {"transition", {"phases"}, false}, {"phase", {}, false}, {"kind", {"order"}, false}};
  for (const auto& group : {temperature_columns(), quantity_columns()}) {
    for (const TableColumn& column : group) {
      TableColumn error{column.name + "_error", {column.name + "_err"}, true, column.takes_unit};
      for (const std::string& alias : column.aliases)
        error.aliases.insert(error.aliases.end(), {alias + "_error", alias + "_err"});
      columns.insert(columns.end(), {column, error});
    }
  }
  columns.insert(columns.end(), {{"quantity", {}, false},
                                 {"value", {"reference"}},
                                 {"error", {"err"}},
                                 {"confidence"},
                                 {"note", {"notes", "comment", "source"}, false}});
  return columns;
}

SimulationTable simulation_table(const Table& table, const Model& model) {
  check_layout(table);
  SimulationTable result{table.origin(), {}, table.warnings()};
  const EntryReader reader(table, model, result.warnings);
  for (const Table::Row& row : table.rows()) reader.read(row, result);
  sort_out_states(table, result);
  return result;
}

}  // namespace internal

SimulationTable read_simulation_table(const std::filesystem::path& path, const Model& model) {
  return internal::simulation_table(internal::Table::read(path, internal::simulation_columns()), model);
}

}  // namespace lfmt
