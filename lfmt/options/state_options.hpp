#pragma once

#include "lfmt/model.hpp"
#include "lfmt/options/arguments.hpp"

namespace lfmt {

/// In kelvin if the model has a unit. It may carry a unit of its own, as in 300K or 27C.
double typed_temperature(const Arguments& arguments, const char* option, const std::string& text,
                         const Model& model);

/// In the model's unit. It may carry a unit of its own, as in -20meV.
double typed_energy(const Arguments& arguments, const char* option, const std::string& text,
                    const Model& model);

/// From an option that gives beta, or another that gives the temperature.
std::optional<double> beta_from_either(const Arguments& arguments, const char* beta, const char* temperature,
                                       const Model& model);

/// From an option that gives beta mu, or another that gives mu.
std::optional<double> beta_mu_from_either(const Arguments& arguments, const char* beta_mu, const char* mu,
                                          double beta, const Model& model);

/// --beta or --temperature.
Options temperature_options();

/// It may be infinite. If the model has only hard cores, it defaults to 1.
double read_beta(const Arguments& arguments, const Model& model);

/// The ways to give a chemical potential, and the same as options.
inline constexpr std::array kPotentialOptions{"--beta-mu", "--mu", "--voltage", "--pressure"};
Options chemical_potential_options();

/// From an option that gives a voltage or a gas pressure, whichever its name begins with.
std::optional<double> beta_mu_from_reading(const Arguments& arguments, const std::string& option, double beta,
                                           const Model& model);

std::optional<double> read_beta_mu(const Arguments& arguments, double beta, const Model& model);

/// The chemical potential of one species, as it was typed.
struct SpeciesValue {
  std::string name;
  double value = 0;
};

/// Reads "A=1,B=-2", in which -inf is allowed. Empty if the option is absent or names no species.
std::vector<SpeciesValue> species_values(const Arguments& arguments, const char* option);

/// The same, but that gas pressures are turned into values of beta mu.
std::vector<SpeciesValue> species_potentials(const Arguments& arguments, const char* option,
                                             const Model& model);

/// The first of those that is finite, which the others are counted from.
double common_value(const Arguments& arguments, const char* option, const Model& model);

/// From --density A=0.2,B=0.3: an entry for each species, which is empty if that is not named. With no such
/// option there are none.
std::vector<std::optional<double>> read_fixed_densities(const Arguments& arguments, const Model& model);

Options pairs_options();
int read_pairs(const Arguments& arguments);

double required_beta_mu(const Arguments& arguments, double beta, const Model& model);

}  // namespace lfmt
