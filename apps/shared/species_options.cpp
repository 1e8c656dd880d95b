#include "apps/shared/species_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/shared/model_options.hpp"
#include "lfmt/error.hpp"
#include "lfmt/io/number.hpp"
#include "lfmt/io/words.hpp"
#include "lfmt/numerics/decimal.hpp"

namespace lfmt::app {

namespace {

Species& species_named(const Arguments& arguments, const char* option, const std::string& name,
                       Model& model) {
  try {
    return model.species[species_index(model, name)];
  } catch (const InputError& error) {
    arguments.fail(option, error.what());
  }
}

}  // namespace

std::vector<SpeciesValue> species_values(const Arguments& arguments, const char* option) {
  std::vector<SpeciesValue> values;
  const std::string typed = arguments.text(option).value_or("");
  if (typed.find('=') == std::string::npos) return values;
  for (const std::string& entry : internal::split(typed, ',')) {
    const std::vector<std::string> parts = internal::split(entry, '=');
    const std::optional<double> value = parts.size() == 2 ? internal::parse_number(parts[1]) : std::nullopt;
    if (!value || *value == kHard)
      arguments.fail(option, fmt::format("'{}' is not a species and a number, as in B=-2", entry));
    if (std::ranges::count(values, parts[0], &SpeciesValue::name) > 0)
      arguments.fail(option, parts[0] + " is given twice");
    values.push_back({parts[0], *value});
  }
  return values;
}

double common_value(const Arguments& arguments, const char* option) {
  for (const SpeciesValue& species : species_values(arguments, option)) {
    if (species.value != -kHard) return species.value;
  }
  arguments.fail(option, "at least one species needs a finite value");
}

void set_chemical_potentials(const Arguments& arguments, Model& model) {
  const std::vector<SpeciesValue> held = species_values(arguments, "--hold");
  if (arguments.has("--hold") && held.empty())
    arguments.fail("--hold", "give a species and its beta mu, as in B=-2");
  for (const auto& [name, value] : held) {
    Species& species = species_named(arguments, "--hold", name, model);
    species.beta_mu = value;
    species.held = value != -kHard;
  }
  for (const char* option : {"--beta-mu", "--mu"}) {
    const std::vector<SpeciesValue> values = species_values(arguments, option);
    if (values.empty()) continue;
    const double factor = option == std::string_view("--mu") ? read_beta(arguments, model) : 1;
    if (factor == kHard) arguments.fail(option, "at zero temperature, give --beta-mu");
    for (const auto& [name, value] : values) {
      if (std::ranges::count(held, name, &SpeciesValue::name) > 0)
        arguments.fail(option, name + " is held as well");
      Species& species = species_named(arguments, option, name, model);
      species.held = false;
      species.beta_mu = value == -kHard
                            ? value
                            : factor * internal::decimal_difference(value, common_value(arguments, option));
    }
    for (const Species& species : model.species) {
      if (!species.held && species.beta_mu != -kHard &&
          std::ranges::count(values, species.name, &SpeciesValue::name) == 0)
        arguments.fail(option, fmt::format("give a value for {} too; -inf leaves it out", species.name));
    }
  }
}

std::string chemical_potentials_text(const Model& model) {
  std::vector<std::string> parts;
  for (const Species& species : model.species) {
    if (species.beta_mu == -kHard) {
      parts.push_back("without " + species.name);
    } else if (species.held) {
      parts.push_back(fmt::format("{} held at beta_mu = {}", species.name, species.beta_mu));
    } else if (species.beta_mu != 0) {
      parts.push_back(fmt::format("{} at beta_mu {:+}", species.name, species.beta_mu));
    }
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace lfmt::app
