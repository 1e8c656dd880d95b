#include "apps/shared/species_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "apps/shared/model_options.hpp"
#include "lfmt/error.hpp"
#include "lfmt/options/state_options.hpp"
#include "lfmt/text/decimal.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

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

void set_chemical_potentials(const Arguments& arguments, Model& model) {
  const std::vector<SpeciesValue> held = species_values(arguments, "--hold");
  if (arguments.has("--hold") && held.empty())
    arguments.fail("--hold", "give a species and its beta mu, as in B=-2");
  for (const auto& [name, value] : held) {
    Species& species = species_named(arguments, "--hold", name, model);
    species.beta_mu = value;
    species.held = value != -kInfinity;
  }
  for (const char* option : {"--beta-mu", "--mu", "--pressure"}) {
    const std::vector<SpeciesValue> values = species_potentials(arguments, option, model);
    if (values.empty()) continue;
    const double factor = option == std::string_view("--mu") ? read_beta(arguments, model) : 1;
    if (factor == kInfinity) arguments.fail(option, "at zero temperature, give --beta-mu");
    for (const auto& [name, value] : values) {
      if (std::ranges::count(held, name, &SpeciesValue::name) > 0)
        arguments.fail(option, name + " is held as well");
      Species& species = species_named(arguments, option, name, model);
      species.held = false;
      species.beta_mu = value == -kInfinity
                            ? value
                            : factor * decimal_difference(value, common_value(arguments, option, model));
    }
    for (const Species& species : model.species) {
      if (!species.held && species.beta_mu != -kInfinity &&
          std::ranges::count(values, species.name, &SpeciesValue::name) == 0)
        arguments.fail(option, fmt::format("give a value for {} too; {} leaves it out", species.name,
                                           option == std::string_view("--pressure") ? "0" : "-inf"));
    }
  }
}

std::vector<double> value_for_each_species(const Arguments& arguments, const char* option,
                                           const std::vector<SpeciesValue>& values, const Model& model) {
  const bool is_amount = option == std::string_view("--density") || option == std::string_view("--pressure");
  Model named = model;
  for (const SpeciesValue& given : values) {
    if (species_named(arguments, option, given.name, named).held)
      arguments.fail(option, given.name + " is held as well");
  }
  std::vector<double> all;
  for (const Species& species : model.species) {
    const auto times = std::ranges::count(values, species.name, &SpeciesValue::name);
    if (times > 1) arguments.fail(option, species.name + " is given twice");
    if (times == 0 && !species.held && species.beta_mu != -kInfinity)
      arguments.fail(option, fmt::format("give a value for {} too; {} leaves it out", species.name,
                                         is_amount ? "0" : "-inf"));
    all.push_back(times == 1  ? std::ranges::find(values, species.name, &SpeciesValue::name)->value
                  : is_amount ? 0
                              : -kInfinity);
  }
  return all;
}

std::string chemical_potentials_text(const Model& model) {
  std::vector<std::string> parts;
  for (const Species& species : model.species) {
    if (species.beta_mu == -kInfinity) {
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
