#pragma once

#include "lfmt/surface/diagram.hpp"

// What the surface is at one density.

namespace lfmt::surface {

/// One phase, or the two sides of a jump. There is none if the isotherm is undecided there.
struct Lever {
  std::vector<State> phases{};  ///< One phase is the nearest state that was measured.
  Uncertain beta_mu = kUnknown;
  Uncertain free_energy = kUnknown;  ///< Times beta.
};

Lever lever_at(const Isotherm& isotherm, double density);

/// Where the phases of that density change, between two isotherms.
struct Crossing {
  Uncertain beta{};
  std::array<Lever, 2> sides{};  ///< On those isotherms, the colder first.
  std::optional<TransitionKind> kind{};
};

/// By rising beta.
std::vector<Crossing> crossings_at(const Diagram& diagram, double density);

}  // namespace lfmt::surface
