#pragma once

#include <map>

#include "lfmt/symmetry/occupation.hpp"
#include "mc/kernels/lane_update.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::Occupation;
using lfmt::internal::Superlattice;

struct Lane {
  double beta = 0;
  double beta_mu = 0;
  /// Particles are put in with these chances, unless a hard core forbids it. The box must fit its cell.
  const Occupation* start = nullptr;
  /// Each place that differs from `pattern` takes this off the logarithm of the weight.
  double pinning = 0;
  const Occupation* pattern = nullptr;
  double bias = 1;  ///< It multiplies the bias.
};

/// Heat-bath sampling of up to kLanes independent replicas in one box. Half as many take about half of the
/// time, if the box has two BoxParts, and so on.
class Lanes {
 public:
  /// The moves must outlive it. No interaction may reach round the box.
  Lanes(const LaneMoves& moves, const Superlattice& box, const std::vector<Lane>& lanes, Random random);

  /// Flips every place, and makes as many hops. Particles of fixed amounts are exchanged instead of flipped.
  void sweep(int times);

  /// Of the whole box.
  [[nodiscard]] ByLane<double> energies() const { return sum_terms(box_, moves_.energy); }
  [[nodiscard]] ByLane<double> sum(int number) const { return sum_terms(box_, moves_.sums[number]); }
  [[nodiscard]] int cells() const { return torus_.cells(); }
  [[nodiscard]] int amounts() const { return static_cast<int>(moves_.amounts.densities.size()); }
  /// Appends beta times the energy of a particle for each place of an amount that no hard core closes, and
  /// returns how many of them are occupied.
  int add_costs(int lane, int amount, double beta, std::vector<double>& costs) const;
  /// The particles on each slot of a cell that the box fits.
  std::vector<ByLane<int>> particles(const Superlattice& cell);

  void remember() { remembered_ = box_.places; }
  /// How many places are occupied both now and in the configuration that was remembered.
  ByLane<int> overlaps();

  /// The mean of those two configurations in one lane.
  [[nodiscard]] Occupation occupation(int lane) const;

 private:
  const std::vector<std::vector<int>>& places_by_slot(const Superlattice& cell);
  [[nodiscard]] std::vector<std::array<LaneWord, 9>> chances(const std::vector<Lane>& lanes,
                                                             const Occupation* Lane::*member);
  void fill(const std::vector<Lane>& lanes);
  void fix_amounts(int lane, const std::vector<std::array<LaneWord, 9>>& chances);
  [[nodiscard]] double energy_at(int place, int lane) const;
  std::vector<const LaneTable*> tables_of(const LaneMove& move, const std::vector<Lane>& lanes);

  const LaneMoves& moves_;
  Superlattice torus_;
  BoxParts parts_;
  Random random_;
  LaneBox box_;
  std::vector<LaneWord> remembered_;
  std::map<Superlattice, std::vector<std::vector<int>>> slots_;
  std::map<std::array<double, 6>, LaneTable> tables_;
  std::vector<std::vector<const LaneTable*>> flip_tables_;
  std::vector<std::vector<const LaneTable*>> hop_tables_;
  std::vector<std::vector<const LaneTable*>> exchange_tables_;
  std::size_t next_hop_ = 0;
};

}  // namespace lfmt::mc::internal
