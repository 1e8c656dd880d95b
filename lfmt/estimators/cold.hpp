#pragma once

#include "lfmt/ground/ground_search.hpp"
#include "lfmt/surface/isotherm.hpp"

namespace lfmt::estimators {

/// An isotherm so cold that its weights leave the range of a double is measured at a warmer beta. If no
/// excitation is left there, cooling only moves each change of ground state along with its mu, and widens
/// what lies between.
class ColdIsotherm {
 public:
  /// The search must outlive it. A method that does not multiply weights reaches further.
  ColdIsotherm(const internal::GroundSearch& ground, double beta, bool multiplies_weights);

  /// The beta to measure at. It is the given one unless that is too cold.
  [[nodiscard]] double warm_beta() const { return warm_; }
  [[nodiscard]] double to_warm(double beta_mu) const;

  /// Moves an isotherm to the given beta, where it has this range. What still has excitations becomes a gap.
  void cool(surface::Isotherm& isotherm, const std::array<double, 2>& range) const;

 private:
  [[nodiscard]] double nearest_change(double beta, double beta_mu) const;
  [[nodiscard]] double to_cold(double beta_mu) const;
  bool cool(double& beta_mu, surface::State& state) const;

  const internal::PatternList& patterns_;
  std::vector<double> changes_;
  double beta_;
  double warm_;
};

}  // namespace lfmt::estimators
