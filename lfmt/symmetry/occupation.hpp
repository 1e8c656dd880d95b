#pragma once

#include <algorithm>
#include <vector>

#include "lfmt/symmetry/superlattice.hpp"

namespace lfmt::internal {

/// The density of every particle in a periodic cell, by Superlattice::slot.
struct Occupation {
  Superlattice cell;
  std::vector<double> densities;

  [[nodiscard]] double at(const Site& particle) const { return densities[cell.slot(particle)]; }
  [[nodiscard]] bool is_pattern() const {
    return std::ranges::all_of(densities, [](double density) { return density == 0 || density == 1; });
  }
  void transfer(auto& archive) { archive(cell, densities); }
};

}  // namespace lfmt::internal
