#pragma once

#include <map>
#include <optional>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/occupation.hpp"
#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::internal {

/// Measured densities, averaged over the symmetry that they show, and put in the smallest cell and in a
/// standard position.
struct Symmetrised {
  int symmetry = 0;  ///< The fluid's is 0. The others are numbered as they are met.
  Occupation occupation{};
  double order = 0;  ///< The least difference of densities that a broken symmetry makes.
  bool is_faint =
      false;  ///< That is only just enough to count, so noise or a truncation is the likelier cause.
  /// The densities of each set of equivalent places in the fluid, sorted. No copy of the phase has others.
  std::vector<double> sorted{};
};

/// The order that one phase has and another lacks.
struct LandauOrder {
  std::vector<double> weights;  ///< Of the densities in the cell of the ordered phase.
  int domains = 2;              ///< Of the ordered phase, within one of the other.
  bool has_cubic_invariant = false;
  bool is_irreducible = false;  ///< Whether one irreducible representation breaks all of that symmetry.
  int components = 0;           ///< The dimension of that representation.
};

/// Reads the symmetry of measured densities. It remembers the groups that it has met, so it is not
/// thread-safe.
class Symmetriser {
 public:
  /// The crystal must outlive it.
  explicit Symmetriser(const Crystal& crystal);

  Symmetrised operator()(const Occupation& measured);

  /// The orbits of the places under a symmetry.
  [[nodiscard]] const Colouring& partition(int symmetry) const { return partitions_[symmetry]; }

  /// Nothing unless the symmetry of `child` is a proper subgroup of `parent`.
  [[nodiscard]] std::optional<LandauOrder> order_parameter(int parent, const Symmetrised& child) const;

 private:
  using Permutation = std::vector<int>;
  const std::vector<Permutation>& moves_of(const Superlattice& cell, bool with_rotations);
  [[nodiscard]] int domains_of(int symmetry) const;

  const Crystal& crystal_;
  std::vector<Colouring> partitions_;
  std::map<std::pair<Superlattice, bool>, std::vector<Permutation>> moves_;
  std::map<Colouring, Superlattice> smallest_cells_;
  std::map<Colouring, std::pair<int, Permutation>> standard_forms_;
};

/// A periodic configuration that no hard core forbids, with the particles that these densities favour.
Occupation nearest_pattern(const Crystal& crystal, const Occupation& occupation, bool is_ordered);

}  // namespace lfmt::internal
