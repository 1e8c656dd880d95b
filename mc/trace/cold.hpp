#pragma once

#include "mc/trace/cut.hpp"
#include "mc/trace/phase_book.hpp"

namespace lfmt::mc::internal {

/// An isotherm so cold that its weights leave the range of a double is measured at a warmer beta. If no
/// excitation is left there, cooling only moves each change of ground state along with its mu, and widens
/// what lies between.
class ColdIsotherm {
 public:
  ColdIsotherm(const PhaseBook& book, double beta);

  /// The beta to measure at. It is the given one unless that is too cold.
  [[nodiscard]] double warm_beta() const { return warm_; }
  [[nodiscard]] double to_warm(double beta_mu) const;

  /// Moves a cut to the given beta. What still has excitations becomes undecided.
  void cool(Cut& cut, const std::array<double, 2>& range) const;

 private:
  [[nodiscard]] double nearest_change(double beta, double beta_mu) const;
  [[nodiscard]] double to_cold(double beta_mu) const;
  bool cool(Observation& state) const;

  const PhaseBook& book_;
  std::vector<double> changes_;
  double beta_;
  double warm_;
};

}  // namespace lfmt::mc::internal
