#pragma once

#include "lfmt/surface/diagram.hpp"

// What the surface is between the states that were measured: at a density, a pressure or a beta mu.

namespace lfmt::surface {

/// One phase, or the two sides of a jump. There is none if the isotherm is undecided there.
struct Lever {
  std::vector<State> phases{};  ///< One phase is the nearest state that was measured.
  Uncertain beta_mu = kUnknown;
  std::array<StableState, 2> ends{};  ///< The states to either side.

  /// Times beta, from the beta mu that was `found` to give the density, and the `slope` of the density there.
  [[nodiscard]] Uncertain free_energy(double density, double found, double slope) const;
};

/// A pressure has one phase, and none within the error of a transition.
Lever lever_at(const Isotherm& isotherm, const Isoline& isoline);
/// On the isotherm of this beta. It has no phase if the diagram lacks that isotherm.
Lever lever_at(const Diagram& diagram, double beta, const Isoline& isoline);

/// The nearest state on the same side of all transitions, with its pressure continued to a beta mu. Nothing
/// in a gap.
std::optional<State> state_at(const Isotherm& isotherm, double beta_mu);

/// Where the phases of an isoline change, between two isotherms.
struct IsolineCrossing {
  Uncertain beta{};
  std::array<Lever, 2> sides{};  ///< On those isotherms, the colder first.
  std::optional<TransitionKind> kind{};
  Uncertain beta_mu =
      kUnknown;  ///< These two are those of the line there, and its densities are by rising mu.
  std::array<Uncertain, 2> densities{kUnknown, kUnknown};
};

/// By rising beta.
std::vector<IsolineCrossing> crossings_at(const Diagram& diagram, const Isoline& isoline);

/// Where a slope changes its sign, between two values that differ from zero.
struct Turn {
  Uncertain location{};
  bool is_maximum = false;
};

/// The `slopes` are those at rising `locations`.
std::vector<Turn> turns_of(const std::vector<double>& locations, const std::vector<Uncertain>& slopes);

}  // namespace lfmt::surface
