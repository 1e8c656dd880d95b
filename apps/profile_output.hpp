#pragma once

#include <map>
#include <string>
#include <vector>

#include "apps/shared/report.hpp"
#include "lfmt/options/arguments.hpp"
#include "lfmt/profile.hpp"

namespace lfmt::app {

/// One whole number for each axis of the lattice.
Cell read_indices(const Arguments& arguments, const std::string& name, char separator, int dimension);

/// The first `dimension` of "x", "y" and "z", each after `prefix`.
std::vector<std::string> coordinate_columns(int dimension, const std::string& prefix = "");

/// Records the temperature, the chemical potential and the bulk state that goes with them.
void report_conditions(double beta, double beta_mu, const std::optional<State>& bulk, const Model& model,
                       Report& report);

using PartialDensities = std::map<std::string, std::vector<double>>;

/// Sets "partial_densities", if there are any.
void report_partial_densities(const PartialDensities& partial, Report& report);

}  // namespace lfmt::app
