#pragma once

#include <optional>
#include <string>
#include <vector>

#include "apps/shared/arguments.hpp"
#include "lfmt/model.hpp"

namespace lfmt::app {

/// The chemical potential of one species, as it was typed.
struct SpeciesValue {
  std::string name;
  double value = 0;
};

/// Reads "A=1,B=-2", in which -inf is allowed. Empty if the option is absent or names no species.
std::vector<SpeciesValue> species_values(const Arguments& arguments, const char* option);

/// The first of them that is finite, which the others are counted from.
double common_value(const Arguments& arguments, const char* option);

/// Writes --hold, and a --beta-mu or --mu for each species, into the model.
void set_chemical_potentials(const Arguments& arguments, Model& model);

/// "B held at beta_mu = -2", and the like; empty if all species have the common mu.
std::string chemical_potentials_text(const Model& model);

}  // namespace lfmt::app
