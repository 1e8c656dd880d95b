#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "mc/kernels/counted.hpp"
#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// A heat-bath choice between two states. A flip fills or empties one site; a hop puts a particle on one of
/// two sites. Unless a blocker is occupied, the first site ends up occupied with the probability
///   p = heat_bath(field - sum of energies[k] n[k]),
/// where n[k] is the occupancy of a neighbour, or the product of those of the partners in a cluster.
///
/// Vector code decides nearly every case from one random byte r. It rounds the energies to whole `weights`,
/// sums them to a level, and looks up a bound: r < bounds[level] means yes, and r > bounds[level] + slack
/// means no. In between, p is computed in full and more random bits are drawn, so the rounding costs time
/// but no accuracy.
struct Move {
  std::vector<Site> sites;  ///< The one or two that change, the blockers, the neighbours, and the clusters.
  int changed = 1;
  int blockers = 0;
  double field = 0;
  std::vector<double> energies;  ///< Times beta: of the neighbours, and then of the allowed clusters.
  int neighbors = 0;
  std::vector<int> clusters;  ///< The number of partners in each of those, and then in each that blocks.

  std::vector<std::uint8_t> weights;  ///< Modulo 256.
  std::uint8_t empty_level = 0;       ///< The level with no neighbours.
  int levels = 1;
  std::uint8_t slack = 0;
  alignas(16) std::array<std::uint8_t, 256> bounds{};

  /// In place of all from `energies` on but `neighbors`, where rounding to a byte would leave too much
  /// undecided.
  std::optional<CountedTerms> counted{};
};

/// One for each type of particle.
std::vector<Move> flip_moves(const System& system, double beta_mu);

/// One for each of the shortest hard bonds, and for each change of species in one place.
std::vector<Move> hop_moves(const System& system, double beta_mu);

}  // namespace lfmt::mc::internal
