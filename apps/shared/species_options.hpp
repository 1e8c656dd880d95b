#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "lfmt/options/arguments.hpp"

namespace lfmt::app {

/// Writes --hold, and a --beta-mu or --mu for each species, into the model.
void set_chemical_potentials(const Arguments& arguments, Model& model);

/// "B held at beta_mu = -2", and the like; empty if all species have the common mu.
std::string chemical_potentials_text(const Model& model);

}  // namespace lfmt::app
