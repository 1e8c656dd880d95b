#pragma once

#include <span>
#include <vector>

#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// The partners of every place by their indices, for the kernels that move one particle at a time.
class NeighborTable {
 public:
  /// A kernel that keeps track of the covered sites needs no particles that merely overlap.
  explicit NeighborTable(const System& system, bool with_overlaps = true);

  [[nodiscard]] int type(int place) const { return types_[place]; }
  [[nodiscard]] std::span<const int> excluded(int place) const {
    return {places_.data() + starts_[2 * place], places_.data() + starts_[2 * place + 1]};
  }
  /// What its species adds to the common beta mu.
  [[nodiscard]] double bias(int place) const { return kinds_[type(place)].bias; }

  /// The energy of a particle in this place, which no pair may exclude: its own, and with all the others. It
  /// is kHard if it would complete a forbidden cluster.
  [[nodiscard]] double energy(int place, const Microstate& occupied) const {
    return sum(place, occupied, [](double energy, int /*particles*/) { return energy; });
  }

  /// Its share of the whole energy.
  [[nodiscard]] double share(int place, const Microstate& occupied) const {
    return sum(place, occupied, [](double energy, int particles) { return energy / particles; });
  }

 private:
  struct Kind {
    double energy = 0;
    double bias = 0;
    std::vector<double> pairs;
    std::vector<std::pair<double, int>> clusters;  // The energy, and the number of partners.
  };

  template <class Part>
  [[nodiscard]] double sum(int place, const Microstate& occupied, const Part& part_of) const {
    const Kind& kind = kinds_[type(place)];
    const int* other = places_.data() + starts_[2 * place + 1];
    double total = kind.energy;
    for (const double energy : kind.pairs) total += part_of(energy, 2) * occupied[*other++];
    for (const auto& [energy, partners] : kind.clusters) {
      int all = 1;
      for (int n = 0; n < partners; ++n) all &= occupied[*other++];
      total += all != 0 ? part_of(energy, partners + 1) : 0;
    }
    return total;
  }

  std::vector<int> places_;  // For each place: those that it excludes, and then its partners.
  std::vector<int> starts_{0};
  std::vector<std::uint16_t> types_;
  std::vector<Kind> kinds_;
};

}  // namespace lfmt::mc::internal
