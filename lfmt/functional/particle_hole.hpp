#pragma once

#include <optional>

#include "lfmt/functional/branch.hpp"

namespace lfmt::internal {

/// The symmetry n -> 1 - n, which takes mu to 2 mu_0 - mu (see Hamiltonian::particle_hole_axis). Every
/// functional keeps it, since the groups that cavities share are closed under taking subsets.
class ParticleHole {
 public:
  /// Nothing if the model lacks the symmetry.
  static std::optional<ParticleHole> of(const CavitySet& set);

  [[nodiscard]] double axis(double beta) const { return beta * mu_0_; }
  [[nodiscard]] double image(double beta, double beta_mu) const { return 2 * axis(beta) - beta_mu; }

  /// The image of a stationary state.
  [[nodiscard]] Branch image(const Branch& state) const;

  /// -1 below the axis, 1 above it, and 0 on it, to the precision of a solved point.
  [[nodiscard]] int side_of(const Branch& state) const;

  /// If every pair attracts, all transitions lie on the axis, by Lee and Yang's circle theorem.
  [[nodiscard]] bool forbids_transition_at(const Branch& state) const {
    return is_ferromagnet_ && side_of(state) != 0;
  }

 private:
  double mu_0_ = 0;
  bool is_ferromagnet_ = false;
  std::vector<std::vector<double>> site_terms_;  // For each cavity and site i: 2 e(i) + sum of its J(i, j).
};

}  // namespace lfmt::internal
