#include "lfmt/compare/table_units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "lfmt/io/table_line.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/text/units.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

namespace {

struct HeadingUnit {
  const Table& table;
  const std::string& column;
  const Model& model;
  std::vector<std::string>& warnings;
  std::string unit = table.unit(column);
  std::string key = heading_key(table.heading(column));

  [[nodiscard]] bool is_reduced() const {
    const std::string word = heading_key(replace_all(unit, "|", ""));
    return unit == "*" || word == "epsilon" || word == "eps" || word == "j" || key.starts_with("betaeps") ||
           key.starts_with("betaj");
  }

  /// Without a unit, the model's energies are themselves in units of epsilon.
  [[nodiscard]] double epsilon() const {
    if (!model.kelvin_per_unit) return 1;
    std::set<double> sizes;
    for (const double energy : interaction_energies(model)) {
      if (energy != 0 && energy != kHard) sizes.insert(std::abs(energy));
    }
    if (sizes.size() != 1 || heading_key(unit) == "j" || key.starts_with("betaj"))
      table.fail_heading(column, fmt::format("it is in reduced units, and the model is in {}, so which "
                                             "energy they refer to is ambiguous; give K and {}",
                                             model.energy_unit, model.energy_unit));
    warnings.push_back(
        fmt::format("{}: the column '{}' is in reduced units; epsilon is taken as {:g} {}, the size of the "
                    "model's one energy",
                    table.origin(), table.heading(column), *sizes.begin(), model.energy_unit));
    return *sizes.begin();
  }

  [[nodiscard]] double kelvin_per_unit() const {
    if (!model.kelvin_per_unit)
      table.fail_heading(
          column,
          fmt::format(
              "it is in {}, but the model has no unit; set `unit` in the model file, or give reduced values",
              unit));
    return model.kelvin_per_unit.value_or(1);
  }

  [[nodiscard]] double energy_factor(const std::string& name) const {
    const std::optional<EnergyUnit> known = energy_unit(name);
    if (!known)
      table.fail_heading(column, fmt::format("the unit '{}' does not fit it; energies may be in eV, meV or "
                                             "kJ/mol, or reduced as in mu/epsilon",
                                             unit));
    return known.value_or(EnergyUnit()).kelvin / kelvin_per_unit();
  }

  [[nodiscard]] Conversion of_temperature() const {
    if (is_reduced()) return {epsilon() * model.kelvin_per_unit.value_or(1)};
    if (unit.empty()) {
      if (model.kelvin_per_unit && key.starts_with('k'))
        table.fail_heading(column, fmt::format("it is ambiguous; write 'kT ({})', 'kT/epsilon' or 'T (K)'",
                                               model.energy_unit));
      return {};
    }
    const std::optional<double> zero = in_kelvin(0, unit);
    if (!zero)
      table.fail_heading(column, fmt::format("the unit '{}' does not fit it; a temperature may be in K or "
                                             "°C, kT in eV, meV or kJ/mol, or reduced as in T*",
                                             unit));
    static_cast<void>(kelvin_per_unit());
    return {energy_unit(unit).value_or(EnergyUnit{"", 1}).kelvin, zero.value_or(0)};
  }

  [[nodiscard]] Conversion of_beta() const {
    if (is_reduced()) return {1 / epsilon()};
    if (unit.empty()) return {};
    const std::string inverse = unit.starts_with("1/") ? unit.substr(2)
                                : unit.ends_with("-1") ? unit.substr(0, unit.size() - 2)
                                : unit == "mol/kJ"     ? "kJ/mol"
                                                       : "";
    return {1 / energy_factor(inverse)};
  }

  [[nodiscard]] Conversion of_density() const {
    const bool has_shapes =
        std::ranges::any_of(model.species, [](const Species& species) { return species.shape.size() > 1; });
    if (has_shapes && (key.starts_with("coverage") || key.starts_with("theta")))
      table.fail_heading(
          column,
          "it is ambiguous, since particles cover several sites; give `density`, the particles per site");
    if (unit == "%") return {0.01};
    if (!unit.empty() && unit != "*" && lower_case(unit) != "ml")
      table.fail_heading(
          column, fmt::format("the unit '{}' does not fit it; a density is per site, or in ML or %", unit));
    return {};
  }
};

}  // namespace

Conversion conversion_of(const Table& table, const std::string& column, const std::string& quantity,
                         const Model& model, std::vector<std::string>& warnings) {
  const HeadingUnit heading{table, column, model, warnings};
  if (quantity == "temperature") return heading.of_temperature();
  if (quantity == "beta") return heading.of_beta();
  if (quantity != "mu") return heading.of_density();
  return {heading.is_reduced()   ? heading.epsilon()
          : heading.unit.empty() ? 1
                                 : heading.energy_factor(heading.unit)};
}

}  // namespace lfmt::internal
