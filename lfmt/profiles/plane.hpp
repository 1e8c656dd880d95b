#pragma once

#include <array>

#include "lfmt/profiles/bulk.hpp"
#include "lfmt/profiles/grid.hpp"

namespace lfmt::internal {

/// A family of lattice planes.
class LatticePlanes {
 public:
  /// `miller` is in the lattice as the model gives it. Throws InputError if it is no direction.
  LatticePlanes(const Crystal& crystal, const Cell& miller);

  /// Cartesian, of unit length.
  [[nodiscard]] Vector normal() const;

  /// The grid whose first axis steps from one plane to the next, and whose others span the smallest cell in
  /// the plane that both domains share.
  [[nodiscard]] Grid grid_for(const Domain& first, const Domain& second) const;

  /// After how many planes a domain repeats, if it may also slide.
  [[nodiscard]] int period_of(const Domain& domain) const;

 private:
  const Lattice* lattice_;
  const Hamiltonian* hamiltonian_;
  Cell indices_{};             // In the primitive cell, with no common factor.
  Rotation axes_ = kIdentity;  // A step to the next plane, and then the shortest steps within one.
};

}  // namespace lfmt::internal
