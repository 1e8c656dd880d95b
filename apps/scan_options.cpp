#include "apps/scan_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "apps/shared/species_options.hpp"
#include "lfmt/options/scales.hpp"
#include "lfmt/options/state_options.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

constexpr std::array kScannedOptions{"--beta-mu", "--mu",       "--density", "--eta",
                                     "--voltage", "--pressure", "--beta-p",  "--p"};

/// The values of one option.
struct ListReader {
  const Arguments& arguments;
  const Model& model;
  const char* option;

  [[nodiscard]] bool is(std::string_view name) const { return name == option; }

  [[nodiscard]] double value_of(const std::string& text) const {
    if (is("--temperature")) return typed_temperature(arguments, option, text, model);
    const std::optional<double> value = parse_number(text);
    if ((is("--mu") || is("--p")) && value != -kInfinity) return typed_energy(arguments, option, text, model);
    if (!value) arguments.fail(option, fmt::format("'{}' is not a number", text));
    if (is("--pressure") && !(*value > 0)) arguments.fail(option, "a pressure must be above 0");
    return *value;
  }

  /// One value, or A:B:N for N values from A to B. Pressures rise by equal factors.
  [[nodiscard]] std::vector<double> range(const std::string& item) const {
    constexpr long kMost = 1'000'000;
    const std::vector<std::string> parts = split(item, ':');
    const double first = value_of(parts[0]);
    if (parts.size() == 1) return {first};
    const auto count =
        parts.size() == 3 ? whole_number(parse_number(parts[2]).value_or(0), 2, kMost) : std::nullopt;
    if (!count) arguments.fail(option, "write a range as A:B:N, with N from 2 to a million");
    const double last = value_of(parts[1]);
    if (!std::isfinite(last - first)) arguments.fail(option, "both ends of a range must be finite");
    std::vector<double> values(*count, last);
    const auto steps = static_cast<double>(*count - 1);
    for (long n = 0; n + 1 < *count; ++n) {
      const auto step = static_cast<double>(n);
      values[n] = is("--pressure") ? first * std::pow(last / first, step / steps)
                                   : first + (last - first) * step / steps;
    }
    return values;
  }

  [[nodiscard]] std::vector<double> list() const {
    std::vector<double> values;
    for (const std::string& typed : arguments.list(option)) {
      for (const std::string& item : split(typed, ','))
        std::ranges::copy(range(item), std::back_inserter(values));
    }
    return values;
  }

  /// Reads A=0:1:5,B=0.2, in which the ranges advance together. Each entry has a value for every species.
  [[nodiscard]] std::vector<std::vector<double>> by_species() const {
    std::vector<std::pair<std::string, std::vector<double>>> ranges;
    std::size_t length = 1;
    for (const std::string& entry : split(arguments.text(option).value_or(""), ',')) {
      const std::vector<std::string> parts = split(entry, '=');
      if (parts.size() != 2)
        arguments.fail(option,
                       fmt::format("'{}' is not a species and a number or a range, as in B=0:1:5", entry));
      const std::size_t own = ranges.emplace_back(parts[0], range(parts[1])).second.size();
      if (own > 1 && length > 1 && own != length)
        arguments.fail(option, "the ranges advance together, so they need one length");
      length = std::max(length, own);
    }
    std::vector<std::vector<double>> rows(length);
    for (std::size_t n = 0; n < length; ++n) {
      std::vector<SpeciesValue> values;
      values.reserve(ranges.size());
      for (const auto& [name, own] : ranges) values.push_back({name, own[std::min(n, own.size() - 1)]});
      rows[n] = value_for_each_species(arguments, option, values, model);
    }
    return rows;
  }
};

bool names_species(const Arguments& arguments, const char* option) {
  return arguments.text(option).value_or("").find('=') != std::string::npos;
}

// Fixed differences of beta mu belong to the model, and one theory then serves every state.
bool has_fixed_differences(const Arguments& arguments, const char* option) {
  const auto is_single = [&](const char* name, const char* marks) {
    return arguments.text(name).value_or("").find_first_of(marks) == std::string::npos;
  };
  return is_single(option, ":") && option != std::string_view("--density") &&
         (option == std::string_view("--beta-mu") ||
          (is_single("--beta", ",:") && is_single("--temperature", ",:")));
}

}  // namespace

Options scan_options() {
  return {{"--temperature", "LIST",
           "kT, or kelvin if the model has a unit. A list is 1,2,5, or A:B:N for N values from A to B"},
          {"--beta", "LIST", "In place of --temperature"},
          {"--density", "LIST",
           "Particles per site; phases may coexist. For each species as in A=0.1:0.4:4,B=0.2"},
          {"--eta", "LIST", "In place of --density: the density over the model's full_density"},
          {"--mu", "LIST", "In place of --density: the chemical potential in the model's energy unit"},
          {"--beta-mu", "LIST", "In place of --density: the chemical potential over kT"},
          {"--voltage", "LIST", "In place of --density, for an electrode"},
          {"--pressure", "LIST",
           "In place of --density: that of the gas, in bar. A range rises by equal factors"},
          {"--p", "LIST",
           "In place of --density: the pressure times the volume of a site. One value gives an isobar, with "
           "its extrema"},
          {"--beta-p", "LIST", "In place of --density: the same over kT"}};
}

Options pressure_options() {
  return {{"--p", "P",
           "In place of --beta-mu: the pressure times the volume of a site, in the model's energy unit"},
          {"--beta-p", "P", "In place of --beta-mu: the same over kT"}};
}

Arguments without_species_lists(const Arguments& arguments) {
  Arguments rest = arguments;
  for (const char* option : {"--beta-mu", "--mu", "--pressure"}) {
    if (names_species(arguments, option) && !has_fixed_differences(arguments, option))
      rest = rest.without(option);
  }
  return rest;
}

ScanPoints read_scan_points(const Arguments& arguments, const Model& model, bool needs_temperature) {
  arguments.exclude("--beta", "--temperature");
  ScanPoints points{ListReader{arguments, model, "--beta"}.list()};
  for (const double temperature : ListReader{arguments, model, "--temperature"}.list())
    points.betas.push_back(Scales(model).beta(temperature));
  if (points.betas.empty() && needs_temperature) points.betas = {read_beta(arguments, model)};

  if (std::ranges::any_of(kPotentialOptions, [&](const char* option) { return arguments.has(option); }))
    points.fixed_densities = read_fixed_densities(arguments, model);
  const auto is_given = [&](std::string_view option) {
    return arguments.has(option) && (option != "--density" || points.fixed_densities.empty());
  };
  if (std::ranges::count_if(kScannedOptions, is_given) != 1) throw InputError(kGiveOneCondition);
  const ListReader reader{arguments, model, *std::ranges::find_if(kScannedOptions, is_given)};
  if (reader.is("--eta")) {
    if (!model.full_density) arguments.fail("--eta", "the model has no full_density; use --density");
    for (const double eta : reader.list()) points.densities.push_back(eta * *model.full_density);
  } else if (reader.is("--p") || reader.is("--beta-p")) {
    (reader.is("--p") ? points.ps : points.beta_ps) = reader.list();
  } else if (!names_species(arguments, reader.option) || reader.is("--voltage")) {
    (reader.is("--beta-mu")   ? points.beta_mus
     : reader.is("--mu")      ? points.mus
     : reader.is("--density") ? points.densities
     : reader.is("--voltage") ? points.voltages
                              : points.gas_pressures) = reader.list();
  } else if (has_fixed_differences(arguments, reader.option)) {
    points.beta_mus = {read_beta_mu(arguments, points.betas.front(), model).value()};
  } else {
    (reader.is("--beta-mu")   ? points.species_beta_mus
     : reader.is("--mu")      ? points.species_mus
     : reader.is("--density") ? points.species_densities
                              : points.species_gas_pressures) = reader.by_species();
  }
  return points;
}

}  // namespace lfmt::app
