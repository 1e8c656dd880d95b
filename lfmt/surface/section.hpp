#pragma once

#include "lfmt/surface/diagram.hpp"

// What the surface is between the states that were measured: at a density, or at a beta mu.

namespace lfmt::surface {

/// One phase, or the two sides of a jump. There is none if the isotherm is undecided there.
struct Lever {
  std::vector<State> phases{};  ///< One phase is the nearest state that was measured.
  Uncertain beta_mu = kUnknown;
  std::array<StableState, 2> ends{};  ///< The states to either side.

  /// Times beta, from the beta mu that was `found` to give the density, and the `slope` of the density there.
  [[nodiscard]] Uncertain free_energy(double density, double found, double slope) const;
};

Lever lever_at(const Isotherm& isotherm, double density);

/// The nearest state on the same side of all transitions, with its pressure continued to a beta mu. Nothing
/// in a gap.
std::optional<State> state_at(const Isotherm& isotherm, double beta_mu);

/// Where the phases of that density change, between two isotherms.
struct Crossing {
  Uncertain beta{};
  std::array<Lever, 2> sides{};  ///< On those isotherms, the colder first.
  std::optional<TransitionKind> kind{};
};

/// By rising beta.
std::vector<Crossing> crossings_at(const Diagram& diagram, double density);

}  // namespace lfmt::surface
