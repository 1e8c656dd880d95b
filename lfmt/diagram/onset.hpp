#pragma once

#include <optional>
#include <vector>

#include "lfmt/diagram/conditions.hpp"

namespace lfmt::internal {

/// The order that a phase gains at a continuous transition: a lower symmetry, or else a modulation.
struct Onset {
  Branch ordered;  ///< Some state of the ordered phase, not far away. For a modulation, one of the parent.
  const std::vector<int>* columns = nullptr;  ///< Writes the parent in the ordered phase's functional.
  std::optional<Vector> wave{};               ///< Of a modulation, as in Spectrum.
  Functionals* functionals = nullptr;         ///< Only with a wave.
  /// Whether its Landau expansion lacks a cubic term, which would make the order jump; unset until tested.
  std::optional<bool> is_even{};

  /// The onset of `ordered` from `parent`; nothing if it is not of lower symmetry.
  static std::optional<Onset> between(Functionals& functionals, const Branch& parent, const Branch& ordered);
  static Onset of_wave(Functionals& functionals, const Branch& parent, const Vector& wave);

  /// The parent as a state of the ordered phase, with no order.
  [[nodiscard]] Branch embed(const Branch& parent) const;
  /// The parent's stability against this order.
  [[nodiscard]] double margin(const Branch& parent) const;
  /// That the margin of phases[parent] is zero.
  [[nodiscard]] Condition<double> is_marginal(int parent) const;
  /// Moves the wave to the softest one nearby. False if it is there already, or if there is no wave.
  bool soften(const Branch& parent);

  /// d ln m / d ln t of the order m of `state`, which lies a distance t from the transition at `parent`.
  /// In Landau's theory t = u m^2 + v m^4, so this is above 1/4 exactly if u > 0 and the transition is
  /// continuous.
  [[nodiscard]] double exponent(const Branch& parent, const Branch& state) const;
};

}  // namespace lfmt::internal
