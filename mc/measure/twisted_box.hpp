#pragma once

#include <memory>

#include "mc/kernels/random.hpp"
#include "mc/measure/arrangement.hpp"
#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// A periodic box for one phase. Its unit is the phase's cell, so each sublattice is a type of particle,
/// which the kernels count and on which a field can act. Its faces are joined with a shift, which is chosen
/// to make the rows of the tuned kernel long.
class TwistedBox {
 public:
  /// It has about so many sites, or more if the interactions are long.
  TwistedBox(const Crystal& crystal, const Superlattice& cell, double sites);

  [[nodiscard]] System system(double beta) const { return {hamiltonian_, torus_, beta}; }
  [[nodiscard]] int cells() const { return torus_.size(); }
  [[nodiscard]] int sites() const { return cells() * hamiltonian_->sites_per_cell(); }

  /// Particles are put in with these chances, unless a hard core forbids it.
  [[nodiscard]] Microstate drawn(const System& system, const Occupation& occupation, Random& random) const;

  /// Of the variance about the densities of the sublattices, the largest share that one wave has. Without
  /// other order it is about one over the number of cells.
  [[nodiscard]] double strongest_wave(std::span<const Microstate> configurations) const;

 private:
  std::shared_ptr<const Hamiltonian> hamiltonian_;
  Torus torus_;
};

}  // namespace lfmt::mc::internal
