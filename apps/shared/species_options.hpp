#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/options/arguments.hpp"
#include "lfmt/options/state_options.hpp"

namespace lfmt::app {

/// Writes --hold, and a --beta-mu or --mu for each species, into the model.
void set_chemical_potentials(const Arguments& arguments, Model& model);

/// "B held at beta_mu = -2", and the like; empty if all species have the common mu.
std::string chemical_potentials_text(const Model& model);

/// In the order of the model's species. Each that is neither held nor removed must have a value.
std::vector<double> value_for_each_species(const Arguments& arguments, const char* option,
                                           const std::vector<SpeciesValue>& values, const Model& model);

}  // namespace lfmt::app
