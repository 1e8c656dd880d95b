#pragma once

#include <algorithm>

#include "lfmt/results.hpp"

// What the theory and the true model share about the extrema along isobars.

namespace lfmt {

/// The density, the compressibility and the heat capacity, in the order of AnomalyKind.
inline constexpr int kAnomalousQuantities = 3;

inline AnomalyKind anomaly_kind(int quantity, bool is_maximum) {
  return static_cast<AnomalyKind>(2 * quantity + (is_maximum ? 0 : 1));
}

inline constexpr const char* kNoAnomaly =
    "no isobar has an extremum of the density, the compressibility or the heat capacity within a stable "
    "phase";

/// Throws InputError if the diagram has no isobars.
inline void require_isobars(const Model& model, bool has_axes) {
  if (has_axes) throw InputError("anomalies: they lie along the temperature, which these axes keep fixed");
  if (std::ranges::any_of(model.species, &Species::held))
    throw InputError("anomalies: a species that is held keeps its beta mu, and so has no isobars");
}

}  // namespace lfmt
