#pragma once

#include <array>
#include <vector>

#include "lfmt/profiles/plane.hpp"
#include "lfmt/profiles/relaxation.hpp"

namespace lfmt::internal {

/// A planar interface between two domains, which are held fixed far to either side.
class Slab {
 public:
  struct Start {
    double offset;  ///< Where the interface is, in layers.
    int sharpness;  ///< 1 for a linear ramp.
  };

  Slab(const CavitySet& set, const LatticePlanes& planes, const std::array<const Domain*, 2>& domains,
       Start start);

  /// Fewer layers cannot hold the start.
  [[nodiscard]] int least_layers() const { return 2 * (start_width() + reach_); }

  /// `phases` are those of the two domains.
  void solve(PhaseFinder& finder, const std::array<const BulkPhase*, 2>& phases, int layers);

  [[nodiscard]] const Relaxed& relaxed() const { return relaxed_; }
  [[nodiscard]] double beta_tension() const { return beta_tension_; }

  /// Fills in the periods, the positions and the densities.
  void describe(Interface& interface) const;

 private:
  [[nodiscard]] int start_width() const { return 2 * reach_ + 2; }
  [[nodiscard]] BoxSite site_at(Site index) const;
  [[nodiscard]] int centred(int layer) const { return layer - ends_[0].cells() - layers_ / 2; }

  const Hamiltonian* hamiltonian_;
  std::array<const Domain*, 2> domains_;
  Start start_;
  Grid grid_;
  int reach_;
  std::array<BulkEnd, 2> ends_;

  int layers_ = 0;
  Relaxed relaxed_;
  double beta_tension_ = kUnknown;
};

/// For one orientation of each phase, a slab for every way in which their translations can meet.
std::vector<Slab> registries(const CavitySet& set, const LatticePlanes& planes,
                             const std::vector<Domain>& below, const std::vector<Domain>& above);

}  // namespace lfmt::internal
