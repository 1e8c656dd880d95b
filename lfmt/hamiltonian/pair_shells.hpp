#pragma once

#include <span>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// What the theory, the corner matrices or a simulation must average to give the pairs of the first shells.
class PairShells {
 public:
  /// The Hamiltonian must outlive it. Throws InputError if the number of shells is out of range.
  PairShells(const Hamiltonian& hamiltonian, int shells);

  /// Each is the number, in one cell, of some particles or pairs of them. The first count the particles of
  /// each type.
  std::vector<std::vector<Shape>> sums;

  /// From the mean of each sum.
  [[nodiscard]] std::vector<PairCorrelation> correlations(std::span<const double> means) const;

 private:
  const Hamiltonian* hamiltonian_;
  std::vector<std::vector<Bond>> shells_;
};

/// Those of phases that coexist, as one whole.
std::vector<PairCorrelation> overall_pairs(const Equilibrium& equilibrium);

}  // namespace lfmt::internal
