#pragma once

#include <span>

#include "mc/kernels/lane_moves.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

/// A lane is one replica, at its own temperature and chemical potential.
inline constexpr int kLanes = 256;

/// One bit of every lane.
struct alignas(32) LaneWord {
  std::array<std::uint64_t, kLanes / 64> parts{};

  [[nodiscard]] bool has(int lane) const { return (parts[lane / 64] >> lane % 64 & 1) != 0; }
  void set(int lane) { parts[lane / 64] |= std::uint64_t{1} << lane % 64; }
};

template <class T>
using ByLane = std::array<T, kLanes>;

/// The range of a uniform random number is cut into strata, and a row deals one stratum to each lane. Each
/// lane has all strata in its rows, in an order of its own, so one random row stands for independent numbers.
/// A stratum decides a move unless the probability lies within it; then more random bits do.
struct LaneTable {
  const ByLane<std::uint16_t>* strata = nullptr;  ///< By row.
  int rows = 0;
  int digits = 0;  ///< Only so many of the energy are compared, from the highest.
  /// By row and digit: the energy below which the first place is filled, and that below which it may be.
  std::vector<LaneWord> bounds;
  ByLane<double> log_odds{};  ///< With a sum of zero,
  ByLane<double> per_unit{};  ///< and what each unit takes off them.
};

/// A periodic box. A place has the index of its cell times the number of types, plus its type.
struct LaneBox {
  int cells = 0;
  int types = 0;
  int offsets = 0;
  std::vector<int> neighbours;  ///< For each cell and each offset, the first place of the cell there.
  std::vector<LaneWord> places;
  std::vector<LaneWord> pattern;  ///< The configuration that a field pins each lane to; empty if none does.
};

/// Makes a move in every cell. With a pattern there is a table for each value that it can have on the first
/// place, less that on the second, from the lowest.
void update_lanes(LaneBox& box, const LaneMove& move, std::span<const LaneTable* const> tables,
                  Random& random);

/// The sum of all these terms over the box.
ByLane<double> sum_terms(const LaneBox& box, const Neighbourhood& terms);

/// How many of these places are occupied; and if `other` is given, occupied in that configuration too.
ByLane<int> count_places(const LaneBox& box, std::span<const int> places, const LaneWord* other = nullptr);

}  // namespace lfmt::mc::internal
