#pragma once

#include <map>
#include <vector>

#include "lfmt/hamiltonian/hamiltonian.hpp"

namespace lfmt::internal {

inline constexpr double kMaxConfigurations = 2e6;

/// Energies, each kept as a count of how often every distinct energy of the model occurs in it. Equal
/// energies are then recognised exactly, and can be summed again in any precision.
class EnergyTable {
 public:
  explicit EnergyTable(const Hamiltonian& hamiltonian);

  [[nodiscard]] const std::vector<double>& levels() const { return levels_; }
  [[nodiscard]] const std::vector<int>& counts(int entry) const { return counts_[entry]; }
  [[nodiscard]] double value(int entry) const { return values_[entry]; }

  /// The entry with these counts, which is added if it is new.
  int entry(const std::vector<int>& counts);

 private:
  std::vector<double> levels_;
  std::vector<std::vector<int>> counts_;
  std::vector<double> values_;
  std::map<std::vector<int>, int> entries_;
};

struct Configuration {
  Mask occupied = 0;
  int energy = 0;  ///< An entry of the EnergyTable.
};

/// An estimate, in milliseconds at any size, of how many configurations the hard cores allow.
double estimate_configurations(const Hamiltonian& hamiltonian, const Shape& particles);

/// Every allowed configuration; the empty one is first.
std::vector<Configuration> enumerate_configurations(const Hamiltonian& hamiltonian, const Shape& particles,
                                                    EnergyTable& energies);

}  // namespace lfmt::internal
