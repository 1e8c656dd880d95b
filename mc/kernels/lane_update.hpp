#pragma once

#include <span>

#include "mc/kernels/box_parts.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

/// A lane is one replica, at its own temperature and chemical potential.
inline constexpr int kLanes = 256;

/// One bit of every lane.
struct alignas(32) LaneWord {
  std::array<std::uint64_t, kLanes / 64> pieces{};

  [[nodiscard]] bool has(int lane) const { return (pieces[lane / 64] >> lane % 64 & 1) != 0; }
  void set(int lane) { pieces[lane / 64] |= std::uint64_t{1} << lane % 64; }
};

template <class T>
using ByLane = std::array<T, kLanes>;

/// The range of a uniform random number is cut into strata, and a row deals one stratum to each lane. Each
/// lane has all strata in its rows, in an order of its own, so one random row stands for independent numbers.
/// A stratum decides a move unless the probability lies within it; then more random bits do.
struct LaneTable {
  const ByLane<std::uint16_t>* strata =
      nullptr;         ///< By row. The parts of a box have the same, and each draws its own row.
  int lanes = kLanes;  ///< Of one part.
  int rows = 0;
  int digits = 0;  ///< Only so many of the energy are compared, from the highest.
  /// By row and digit: the energy below which the first place is filled, and that below which it may be.
  std::vector<LaneWord> bounds;
  ByLane<double> log_odds{};  ///< With a sum of zero,
  ByLane<double> per_unit{};  ///< and what each unit takes off them.
};

/// A periodic box. A place has the number of its cell times the number of types, plus its type. With several
/// parts, a word has as many runs of lanes, of which the first belongs to its own place and the others to the
/// translates of that. So only the first part is swept, and the words of the rest are permutations of its
/// own.
struct LaneBox {
  int cells = 0;  ///< Of one part.
  int types = 0;
  int offsets = 0;
  int parts = 1;
  std::vector<int>
      neighbours{};  ///< For each of those cells and each offset, the first place of the cell there.
  std::vector<LaneWord> places{};
  std::vector<LaneWord> pattern{};  ///< The configuration that a field pins each lane to; empty if none does.
  std::array<std::array<int, BoxParts::kMost>, BoxParts::kMost> sums{};  ///< As in BoxParts.

  [[nodiscard]] int lanes() const { return kLanes / parts; }
  /// The lanes of one part.
  [[nodiscard]] LaneWord run_of(int part) const;
};

/// Writes the words of the translates of a range of places, which follow from their own.
void copy_to_translates(const LaneBox& box, int first, int end, std::vector<LaneWord>& words);

/// Makes a move in every cell. With a pattern there is a table for each value that it can have on the first
/// place, less that on the second, from the lowest.
void update_lanes(LaneBox& box, const LaneMove& move, std::span<const LaneTable* const> tables,
                  Random& random);

/// The sum of all these terms over the box, for the lanes of the first part.
ByLane<double> sum_terms(const LaneBox& box, const Neighbourhood& terms);

/// How many of these places are occupied; and if `other` is given, occupied in that configuration too.
ByLane<int> count_places(const LaneBox& box, std::span<const int> places, const LaneWord* other = nullptr);

}  // namespace lfmt::mc::internal
