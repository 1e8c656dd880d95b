#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lfmt/compare/table_file.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/text/csv.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt {
namespace {

using NamedCells = std::vector<std::pair<std::string, CsvCell>>;

/// The same names in the same order for every entry.
NamedCells cells_of(const TableEntry& entry, const Model& model) {
  const std::string kind = entry.point ? kind_name(*entry.point) : entry.order ? kind_name(*entry.order) : "";
  NamedCells cells{{"transition", entry.transition}, {"kind", kind}};
  const auto add = [&](const std::string& name, const std::optional<TableValue>& value) {
    cells.emplace_back(name, value ? CsvCell(value->value) : CsvCell());
    cells.emplace_back(name + "_error", value ? CsvCell(value->error) : CsvCell());
  };
  add("beta", entry.beta);
  add("beta_mu", entry.beta_mu);
  add("beta_p", entry.beta_p);
  for (const bool eta : {false, true}) {
    const char* name = eta ? "eta" : "density";
    add(name, eta == entry.eta ? entry.density : std::nullopt);
    for (std::size_t i = 0; i < entry.phase_densities.size(); ++i) {
      add(fmt::format("{}_{}", name, i + 1), eta == entry.eta ? entry.phase_densities[i] : std::nullopt);
    }
  }
  cells.emplace_back("confidence", entry.confidence);
  cells.emplace_back("note", entry.note);
  const double beta = entry.beta.value;
  const bool has_unit = model.kelvin_per_unit && beta > 0 && std::isfinite(beta);
  cells.emplace_back("temperature (K)",
                     has_unit ? CsvCell(model.kelvin_per_unit.value_or(1) / beta) : CsvCell());
  cells.emplace_back("mu (" + model.energy_unit + ")",
                     has_unit && entry.beta_mu ? CsvCell(entry.beta_mu->value / beta) : CsvCell());
  return cells;
}

}  // namespace

std::string simulation_table_text(const std::vector<TableEntry>& entries, const Model& model,
                                  const std::vector<std::string>& comments) {
  const auto rows = mapped(entries, [&](const TableEntry& entry) { return cells_of(entry, model); });
  const NamedCells all = cells_of({.transition = "always", .beta_mu = TableValue{}}, model);
  std::vector<std::size_t> used;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto filled = [&](const NamedCells& row) { return !row[i].second.encoded.empty(); };
    if (filled(all) || std::ranges::any_of(rows, filled)) used.push_back(i);
  }
  Csv csv(mapped(used, [&](std::size_t i) { return all[i].first; }), comments);
  for (const NamedCells& row : rows) csv.add_row(mapped(used, [&](std::size_t i) { return row[i].second; }));
  return csv.text();
}

}  // namespace lfmt
