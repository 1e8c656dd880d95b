#pragma once

#include <optional>
#include <vector>

#include "lfmt/model.hpp"
#include "mc/system/pattern.hpp"
#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// m^2 is the variance of the sublattice densities, over its value in the perfect phase. It is the same in
/// every shifted or rotated domain.
class SublatticeOrder {
 public:
  /// Empty if the phase breaks no symmetry of the sites, or the box does not fit it.
  static std::optional<SublatticeOrder> of(const System& system, const PerfectPhase& pattern);

  [[nodiscard]] const Torus& cell() const { return cell_; }
  [[nodiscard]] int sublattices() const { return cell_.size() * types_; }
  [[nodiscard]] int sublattice(const Site& site) const {
    return cell_.index(site.cell) * types_ + site.basis;
  }

  /// m^2, from the number of particles on each sublattice.
  [[nodiscard]] double squared(const std::vector<int>& particles) const;

 private:
  Torus cell_;
  int types_ = 1;
  std::vector<int> groups_;  // By type. Sublattices are compared within a group.
  double perfect_ = 1;
};

}  // namespace lfmt::mc::internal
