#pragma once

#include "lfmt/model.hpp"

namespace lfmt::internal {

inline constexpr int kMaxSpecies = 64;
inline constexpr int kMaxShapeSites = 256;
inline constexpr int kMaxClusterSites = 16;

/// The model with what was left out filled in: site energies, and zeros past the dimension. Throws
/// InputError, naming the field, for whatever a model file would be refused for.
Model validated(Model model);

/// Why a reservoir cannot be used; empty if it can.
std::string flaw_of_reservoir(const Reservoir& reservoir);

/// Why a text cannot name a species; empty if it can.
std::string flaw_of_species_name(const std::string& name);

}  // namespace lfmt::internal
