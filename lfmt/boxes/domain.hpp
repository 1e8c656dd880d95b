#pragma once

#include <vector>

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// A bulk state in one position and orientation.
class Domain {
 public:
  /// The state whose value at each object is that of `branch` at the object's image under `move`.
  Domain(Functionals& functionals, const Branch& branch, const Superlattice& cell,
         const SymmetryElement& move);

  [[nodiscard]] const Superlattice& cell() const { return periodic_->cell(); }
  [[nodiscard]] double occupancy(const Site& group) const { return occupancies_[cell().slot(group)]; }
  /// Of a group of an oriented cavity, with beta mu included.
  [[nodiscard]] double field(const Site& cavity, int group) const;

  [[nodiscard]] double least_density() const;
  /// The least multiple of a translation that leaves the state as it is.
  [[nodiscard]] int period_along(const Cell& translation) const;
  /// Whether `other` is this state moved by `shift`.
  [[nodiscard]] bool matches(const Domain& other, const Cell& shift) const;

 private:
  const Functional* periodic_;
  std::vector<double> occupancies_;
  std::vector<double> fields_;
};

/// Every distinct copy of a state: for each orientation, its translations.
std::vector<std::vector<Domain>> domains_of(Functionals& functionals, const Branch& branch);

}  // namespace lfmt::internal
