#pragma once

#include "lfmt/model.hpp"
#include "lfmt/results.hpp"
#include "lfmt/text/infinity.hpp"

namespace lfmt::internal {

/// Whether it is neither held nor removed.
inline bool follows_mu(const Species& species) { return !species.held && species.beta_mu != -kInfinity; }

/// A species with less than this share of a state's particles has vanished: no analysis of a sample would
/// list it, so the state is not that of the mixture which the model file suggests.
inline constexpr double kVanishedShare = 1e-6;

/// If several species follow the common mu, says which line through the compositions that makes.
void note_line_of_compositions(const Model& model, Status& status);

/// Names each species that follows the common mu, and has vanished from all the phases of `result`.
void note_vanished_species(const Model& model, Equilibrium& result);

}  // namespace lfmt::internal
