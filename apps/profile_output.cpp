#include "apps/profile_output.hpp"

#include <fmt/format.h>

#include "apps/shared/states.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/text_table.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {

Cell read_indices(const Arguments& arguments, const std::string& name, char separator, int dimension) {
  const std::string typed = replace_all(lower_case(*arguments.text(name)), "×", "x");
  const std::vector<std::string> words = split(typed, separator);
  Cell indices{};
  for (int axis = 0; axis < dimension; ++axis) {
    const auto number = std::ssize(words) == dimension ? parse_number(words[axis]) : std::nullopt;
    const auto whole = number ? whole_number(*number, -999'999'999, 999'999'999) : std::nullopt;
    if (!whole) {
      arguments.fail(name, dimension == 1
                               ? "give one whole number"
                               : fmt::format("give {} whole numbers, joined by '{}'", dimension, separator));
    }
    indices[axis] = static_cast<int>(*whole);
  }
  return indices;
}

std::vector<std::string> coordinate_columns(int dimension, const std::string& prefix) {
  std::vector<std::string> columns{prefix + "x", prefix + "y", prefix + "z"};
  columns.resize(dimension);
  return columns;
}

void report_conditions(double beta, double beta_mu, const std::optional<State>& bulk, const Model& model,
                       Report& report) {
  const Scales scales(model);
  report_temperature(beta, scales, report);
  report.json.set("beta_mu", beta_mu);
  report.add_provenance(fmt::format("beta_mu: {}", beta_mu));
  report.json.set("bulk", bulk ? state_json(*bulk, model) : Json());
  if (!bulk) return;
  report.print(fmt::format(
      "Bulk at {}, beta_mu = {}{}: {}, density {}{}, beta_p {}", scales.temperature_text(beta), show(beta_mu),
      scales.shows_mu(beta) ? fmt::format(" (mu = {} {})", show(beta_mu / beta), model.energy_unit) : "",
      bulk->phase.name, show(bulk->density),
      scales.has_eta() ? fmt::format(" (eta {})", show(scales.packing(bulk->density))) : "",
      show(bulk->beta_p)));
}

void report_partial_densities(const PartialDensities& partial, Report& report) {
  Json json = Json::object();
  for (const auto& [label, densities] : partial) json.set(label, densities);
  if (!partial.empty()) report.json.set("partial_densities", json);
}

}  // namespace lfmt::app
