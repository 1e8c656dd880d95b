#pragma once

#include "mc/check/cooling.hpp"

namespace lfmt::mc::internal {

/// The stable state at the beta mu of each species, from a search of its own.
struct StableAtPotentials {
  std::shared_ptr<TrueMeasurement> measurement;  ///< In its model, the common beta mu is zero.
  std::optional<surface::State> state;           ///< Nothing if none has settled.
};

/// `beta_mus` has one for each species; that of a species which does not follow mu is not read.
StableAtPotentials stable_at_potentials(const CoolingCheck& check, double beta,
                                        const std::vector<double>& beta_mus);

/// The phases that hold the fixed amounts together, as one state. It has no heat capacity. Nothing if they
/// are not found. `beta_mus` is a guess for the fixed species, and holds for the others. The work is added to
/// `work`.
std::optional<TrueState> coexisting_phases(const CoolingCheck& check,
                                           const lfmt::internal::FixedAmounts& amounts, double beta,
                                           const std::vector<double>& beta_mus, double& work);

}  // namespace lfmt::mc::internal
