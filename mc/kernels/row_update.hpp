#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "mc/kernels/move.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

/// The most bytes that vector code reads past the end of a row.
inline constexpr std::size_t kRowOverrun = 256;
inline constexpr int kMaxInterleaved = 16;

/// A site is a byte, 0x00 or 0xFF, and the replicas of a site lie side by side. Each row is stored twice in
/// succession, so that any rotation of it is `lanes` consecutive bytes, known by the offset of the first.
struct RowMemory {
  std::uint8_t* bytes = nullptr;
  std::uint32_t lanes = 0;
  std::uint32_t stride = 0;  ///< From one row to the next.
  int replicas = 1;
  const std::uint8_t* live = nullptr;  ///< 0xFF for each lane, and zero in the overrun.
  std::uint8_t* random = nullptr;      ///< Two working rows, with their overrun.
  std::uint8_t* undecided = nullptr;
  std::uint8_t* counts = nullptr;  ///< A row of kRowOverrun for each group and partner of CountedTerms.
};

/// Makes a move in every lane. `offsets` holds, for one row after another, the offset of each of move.sites.
void update_rows(const RowMemory& memory, const Move& move, std::span<const std::uint32_t> offsets,
                 Streams& streams);

/// Groups of `size` rows each, by their offsets.
struct RowGroups {
  int size = 2;
  std::vector<std::uint32_t> offsets{};
};

/// For each replica, the number of lanes that are occupied in all the rows of a group, summed over the
/// groups.
std::array<int, kMaxInterleaved> count_common(const RowMemory& memory, const RowGroups& groups);

/// The instruction set that these two use on this processor.
const char* instruction_set();

}  // namespace lfmt::mc::internal
