#include "lfmt/options/state_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/error.hpp"
#include "lfmt/options/supply.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/units.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

namespace {

std::pair<double, std::string> number_and_unit(const Arguments& arguments, const char* option,
                                               const std::string& text, const Model& model) {
  if (text.find(',') != std::string::npos)
    arguments.fail(option, "give one number, with a decimal point and no comma");
  if (const std::optional<double> plain = parse_number(text)) return {*plain, ""};
  const std::size_t end = text.find_last_of("0123456789.") + 1;
  const std::optional<double> value = parse_number(text.substr(0, end));
  if (!value || !in_kelvin(0, text.substr(end)))
    arguments.fail(option, "this is not a number, nor one with K, C, eV, meV or kJ/mol after it");
  if (!model.kelvin_per_unit)
    arguments.fail(option, "the model has no unit, so give a plain number; or set `unit` in a model file");
  return {*value, text.substr(end)};
}

}  // namespace

double typed_temperature(const Arguments& arguments, const char* option, const std::string& text,
                         const Model& model) {
  const auto [value, unit] = number_and_unit(arguments, option, text, model);
  const double temperature = in_kelvin(value, unit).value_or(value);
  if (temperature < 0) arguments.fail(option, "it must not be negative");
  return std::abs(temperature);
}

double typed_energy(const Arguments& arguments, const char* option, const std::string& text,
                    const Model& model) {
  const auto [value, name] = number_and_unit(arguments, option, text, model);
  if (!std::isfinite(value)) arguments.fail(option, "it must be finite");
  if (name.empty()) return value;
  const std::optional<EnergyUnit> unit = energy_unit(name);
  if (!unit) arguments.fail(option, name + " is not a unit of energy");
  return value * (unit->kelvin / model.kelvin_per_unit.value_or(1));
}

std::optional<double> beta_from_either(const Arguments& arguments, const char* beta, const char* temperature,
                                       const Model& model) {
  arguments.exclude(beta, temperature);
  if (const auto text = arguments.text(temperature))
    return model.kelvin_per_unit.value_or(1) / typed_temperature(arguments, temperature, *text, model);
  return arguments.non_negative(beta);
}

std::optional<double> beta_mu_from_either(const Arguments& arguments, const char* beta_mu, const char* mu,
                                          double beta, const Model& model) {
  arguments.exclude(beta_mu, mu);
  const std::optional<std::string> text = arguments.text(mu);
  if (!text) return arguments.number(beta_mu);
  const double value = beta * typed_energy(arguments, mu, *text, model);
  if (!std::isfinite(value)) arguments.fail(mu, fmt::format("at zero temperature, give {}", beta_mu));
  return value;
}

std::optional<double> beta_mu_from_reading(const Arguments& arguments, const std::string& option, double beta,
                                           const Model& model) {
  const std::optional<double> value = arguments.number(option);
  if (!value) return std::nullopt;
  try {
    return Supply::required(model, option.starts_with("--voltage")).common_beta_mu(beta, *value);
  } catch (const InputError& error) {
    arguments.fail(option, error.what());
  }
}

std::optional<double> read_beta_mu(const Arguments& arguments, double beta, const Model& model) {
  for (const auto* option = kPotentialOptions.begin(); option != kPotentialOptions.end(); ++option)
    std::for_each(kPotentialOptions.begin(), option,
                  [&](const char* other) { arguments.exclude(other, *option); });
  for (const char* option : {"--beta-mu", "--mu", "--pressure"}) {
    if (!species_values(arguments, option).empty())
      return (option == std::string_view("--mu") ? beta : 1) * common_value(arguments, option, model);
  }
  for (const char* option : {"--voltage", "--pressure"}) {
    if (arguments.has(option)) return beta_mu_from_reading(arguments, option, beta, model);
  }
  return beta_mu_from_either(arguments, "--beta-mu", "--mu", beta, model);
}

Options temperature_options() {
  return {{"--beta", "B", "1/kT, in the inverse of the model's energy unit; inf is allowed"},
          {"--temperature", "T", "In place of --beta: kT, or kelvin if the model has a unit"}};
}

double read_beta(const Arguments& arguments, const Model& model) {
  if (const auto beta = beta_from_either(arguments, "--beta", "--temperature", model)) return *beta;
  if (energy_scale(model) == 0) return 1;
  throw InputError("--beta or --temperature is required, because the model has finite energies");
}

Options chemical_potential_options() {
  return {{"--beta-mu", "M", "The chemical potential over kT; for each species as in A=1,B=-2"},
          {"--mu", "M", "In place of --beta-mu: the chemical potential in the model's energy unit"},
          {"--voltage", "V", "In place of --beta-mu, if the model's reservoir is an electrode"},
          {"--pressure", "P",
           "In place of --beta-mu, if it is a gas: in bar; for each species as in A=1e-6,B=1e-9"}};
}

std::vector<SpeciesValue> species_values(const Arguments& arguments, const char* option) {
  std::vector<SpeciesValue> values;
  const std::string typed = arguments.text(option).value_or("");
  if (std::ranges::count(typed, '=') == 0) return values;
  for (const std::string& entry : split(typed, ',')) {
    const std::vector<std::string> parts = split(entry, '=');
    const std::optional<double> value = parts.size() == 2 ? parse_number(parts[1]) : std::nullopt;
    if (!value || *value == kInfinity)
      arguments.fail(option, fmt::format("'{}' is not a species and a number, as in B=-2", entry));
    if (std::ranges::count(values, parts[0], &SpeciesValue::name) > 0)
      arguments.fail(option, parts[0] + " is given twice");
    values.push_back({parts[0], *value});
  }
  return values;
}

std::vector<SpeciesValue> species_potentials(const Arguments& arguments, const char* option,
                                             const Model& model) {
  std::vector<SpeciesValue> values = species_values(arguments, option);
  if (values.empty() || option != std::string_view("--pressure")) return values;
  const double beta = read_beta(arguments, model);
  for (auto& [name, value] : values) {
    try {
      value = value == 0 ? -kInfinity
                         : Supply::gas_of(model, species_index(model, name)).own_beta_mu(beta, value);
    } catch (const InputError& error) {
      arguments.fail(option, error.what());
    }
  }
  return values;
}

double common_value(const Arguments& arguments, const char* option, const Model& model) {
  for (const SpeciesValue& species : species_potentials(arguments, option, model)) {
    if (species.value != -kInfinity) return species.value;
  }
  arguments.fail(option, "at least one species needs a finite value");
}

std::vector<std::optional<double>> read_fixed_densities(const Arguments& arguments, const Model& model) {
  std::vector<std::optional<double>> densities;
  for (const auto& [name, value] : species_values(arguments, "--density")) {
    densities.resize(model.species.size());
    const auto species = std::ranges::find(model.species, name, &Species::name);
    if (species == model.species.end() || species->held)
      arguments.fail("--density", name + (species == model.species.end() ? " is no species of the model"
                                                                         : " is held as well"));
    densities[species - model.species.begin()] = value;
  }
  return densities;
}

Options pairs_options() {
  return {{"--pairs", "N", "Also give g and the Warren-Cowley parameters of the first N shells"}};
}

int read_pairs(const Arguments& arguments) {
  return static_cast<int>(arguments.integer("--pairs", 1, 32).value_or(0));
}

double required_beta_mu(const Arguments& arguments, double beta, const Model& model) {
  const std::optional<double> beta_mu = read_beta_mu(arguments, beta, model);
  if (!beta_mu) throw InputError("give --beta-mu or --mu");
  return *beta_mu;
}

}  // namespace lfmt
