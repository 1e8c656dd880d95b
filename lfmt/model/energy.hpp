#pragma once

#include <string>
#include <vector>

#include "lfmt/model.hpp"

namespace lfmt::internal {

/// A pair energy of this or more is taken as kHard.
inline constexpr double kHardThreshold = 1e6;

/// A pair energy as a model stores it. `what` names it in warnings and errors.
double checked_pair_energy(double energy, const std::string& what, std::vector<std::string>& warnings);

/// The energy of every bond and cluster.
std::vector<double> interaction_energies(const Model& model);

/// The largest finite magnitude among the terms of several particles; if there is none, `energy_scale`.
double interaction_scale(const Model& model);

}  // namespace lfmt::internal
