#pragma once

#include <cstdint>
#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/model/amounts.hpp"

// Multispin coding: the moves of a kernel that keeps one replica in each bit of a word. The energy of a move
// is a whole number of small units, which is summed digit by digit for all replicas at once (Creutz, Jacobs
// and Rebbi, Phys. Rev. Lett. 42, 1390 (1979)).

namespace lfmt::mc::internal {

/// Terms with the same energies, each a product of as many occupancies.
struct TermGroup {
  std::vector<double> energies;  ///< One for each sum of its move.
  int factors = 0;
  int opposed = 0;                      ///< The last so many terms have the opposite energies.
  std::vector<std::uint16_t> places{};  ///< Term after term, as numbers in Neighbourhood::places.

  [[nodiscard]] int terms() const { return static_cast<int>(places.size()) / factors; }
};

struct Neighbourhood {
  /// Each is the number of its cell in LaneMoves::offsets, and its type. Around the far end of an exchange,
  /// it is the complement of that number.
  std::vector<std::array<int, 2>> places;
  std::vector<TermGroup> groups;
  std::vector<TermGroup> blockers;  ///< Those that a hard core forbids.
};

/// How the counts of the groups add up to an energy. For each binary digit of that, it has what is added
/// there: twice the number of a digit of the groups' counts, and one more for its complement. Digit 0 is
/// always zero.
using Addends = std::vector<std::vector<std::uint16_t>>;

/// A heat-bath choice. A flip fills or empties its first place, and a hop puts a particle on that or on the
/// second. An exchange swaps whatever two distant sites hold. For each of its sums it has two places, one on
/// either site, and the sum is the energy of a particle on the first less that on the second.
struct LaneMove : Neighbourhood {
  enum class Kind { kFlip, kHop, kExchange };
  Kind kind = Kind::kFlip;
  lfmt::internal::Amounts own;  ///< Of a particle on the first place, less that on the second.
  std::vector<Addends> sums;
  std::int64_t offset = 0;  ///< The energy of the choice is a number without sign plus this, in units.

  [[nodiscard]] int digits() const { return static_cast<int>(sums[0].size()); }
};

struct LaneMoves {
  /// Throws InputError if a particle has more than 65535 partners.
  /// The crystal must outlive it. It can also sum each of `counted`.
  explicit LaneMoves(const lfmt::internal::Crystal& model, const lfmt::internal::FixedAmounts& fixed = {},
                     const std::vector<std::vector<lfmt::internal::Shape>>& counted = {});

  const lfmt::internal::Crystal* crystal;
  lfmt::internal::FixedAmounts amounts;
  [[nodiscard]] int amount_of(int type) const { return amounts.of(crystal->hamiltonian.types[type].species); }

  int types = 0;
  double unit = 1;
  std::vector<Cell> offsets;
  std::vector<LaneMove> flips;  ///< By type. Those of fixed amounts are never made.
  std::vector<LaneMove> hops;   ///< Between each two types, along their shortest hard or stiff bonds.
  double beta_of_hops = 0;      ///< They are made from this beta on.
  std::vector<LaneMove> exchanges;
  std::vector<Neighbourhood> sums;
  Neighbourhood energy;     ///< Every term of one cell.
  double work_of_cell = 0;  ///< The next function, with hops and one part.

  /// What a sweep takes for each cell of the first part of a box, in seconds of a usual core.
  [[nodiscard]] double work_of_sweep(double beta, int parts) const;
  [[nodiscard]] bool hops_at(double beta) const { return beta >= beta_of_hops; }
};

}  // namespace lfmt::mc::internal
