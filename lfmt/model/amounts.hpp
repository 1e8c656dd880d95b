#pragma once

#include <cmath>

#include "lfmt/model.hpp"

namespace lfmt::internal {

/// Numbers of particles that do not change. Each counts one species, or all that follow the common mu.
struct FixedAmounts {
  std::vector<int> of_species{};    ///< The number of the amount that counts it, or -1 if it comes and goes.
  std::vector<double> densities{};  ///< By amount.

  /// A species that is held or removed comes and goes in both. They throw InputError if the sites have no
  /// room.
  static FixedAmounts of_all(const Model& model, double density);
  static FixedAmounts of_each(const Model& model, const std::vector<std::optional<double>>& densities);

  [[nodiscard]] int of(int species) const { return of_species.empty() ? -1 : of_species[species]; }
  /// The nearest whole number of particles on so many sites.
  [[nodiscard]] int particles(int amount, int sites) const {
    return static_cast<int>(std::lround(densities[amount] * sites));
  }
  /// A note for the user if that changes a density; else empty.
  [[nodiscard]] std::string note_on_rounding(int sites) const;
};

/// With values of beta mu that differ by too little to move a result, so that no symmetry exchanges species.
/// If `frees_all`, those that were held or had an offset follow the common mu.
Model with_species_apart(Model model, bool frees_all);

}  // namespace lfmt::internal
