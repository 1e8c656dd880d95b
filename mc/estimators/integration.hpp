#pragma once

#include "mc/estimators/histories.hpp"

namespace lfmt::mc::internal {

/// Thermodynamic integration of the pressure, from where it is known to one state. An ordered phase is pinned
/// to its pattern by a field, as by Frenkel and Ladd (J. Chem. Phys. 81, 3188 (1984)). A fluid is pinned too,
/// or else heated to an infinite temperature and, if it has hard cores, emptied on the way.
class IntegrationPath {
 public:
  /// It has `nodes` of Gauss's rule. The candidates must outlive it.
  /// With fixed amounts it always heats, and leads to the logarithm of the partition function for each site.
  IntegrationPath(const Candidates& candidates, const Request& request, int nodes,
                  const lfmt::internal::FixedAmounts& amounts);

  [[nodiscard]] int nodes() const { return count(shares_); }
  /// It points into this path.
  [[nodiscard]] Lane lane(int node) const;

  /// Unknown if the phase has changed on the way.
  [[nodiscard]] Uncertain pressure(const std::vector<Replicas>& at_nodes) const;

 private:
  [[nodiscard]] Uncertain slope(int node, const Replicas& replicas) const;

  const Crystal& crystal_;
  Request request_;
  const Occupation& start_;
  Occupation pattern_;
  bool heats_ = false;
  bool pins_ = false;
  double gain_ = 0;   // The most that one flip of the pattern adds to the logarithm of its weight.
  double known_ = 0;  // The pressure where the path begins.
  std::vector<double> shares_;
};

/// The pressure of a pattern with a few defects, as an ideal gas of them. Unknown if the state has too many.
Uncertain pressure_of_defects(const Crystal& crystal, const Occupation& pattern, const FrozenPattern& frozen,
                              const Request& request, const Replicas& replicas);

}  // namespace lfmt::mc::internal
