#include "mc/kernels/row_update.hpp"

#include <cstring>

#include "mc/kernels/counted_update.hpp"
#include "mc/kernels/sweeper.hpp"

// Arrays of vectors need vectors of a fixed size, and SSSE3 would only lengthen the build.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mc/kernels/row_update.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lfmt::mc::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Bytes = hn::Vec<hn::ScalableTag<std::uint8_t>>;
constexpr hn::ScalableTag<std::uint8_t> kBytes;
constexpr std::size_t kWidth = hn::MaxLanes(kBytes);

/// Four vectors at a time share the cost of walking through the neighbours.
constexpr std::size_t kUnroll = 4;
using Batch = std::array<Bytes, kUnroll>;
static_assert(kUnroll * kWidth <= kRowOverrun);

/// Random::next in every lane of the streams.
HWY_INLINE void fill_random(Streams& streams, std::uint8_t* out, std::size_t count) {
  constexpr hn::CappedTag<std::uint64_t, Streams::kLanes> kWords;
  constexpr std::size_t kStep = sizeof(streams.a);
  const std::size_t steps = (count + kStep - 1) / kStep;
  for (std::size_t lane = 0; lane < Streams::kLanes; lane += hn::Lanes(kWords)) {
    auto a = hn::LoadU(kWords, &streams.a[lane]);
    auto b = hn::LoadU(kWords, &streams.b[lane]);
    auto c = hn::LoadU(kWords, &streams.c[lane]);
    auto counter = hn::Set(kWords, streams.counter);
    for (std::size_t step = 0; step < steps; ++step) {
      const auto result = hn::Add(hn::Add(a, b), counter);
      counter = hn::Add(counter, hn::Set(kWords, 1));
      a = hn::Xor(b, hn::ShiftRight<11>(b));
      b = hn::Add(c, hn::ShiftLeft<3>(c));
      c = hn::Add(hn::RotateRight<40>(c), result);
      hn::StoreU(result, kWords, reinterpret_cast<std::uint64_t*>(out + step * kStep) + lane);
    }
    hn::StoreU(a, kWords, &streams.a[lane]);
    hn::StoreU(b, kWords, &streams.b[lane]);
    hn::StoreU(c, kWords, &streams.c[lane]);
  }
  streams.counter += steps;
}

HWY_INLINE Bytes bound_at(const Move& move, int levels, Bytes level) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Set(kBytes, move.bounds[hn::GetLane(level) % levels]);
#else
  // One shuffle looks up sixteen levels.
  Bytes bound = hn::TableLookupBytes(hn::LoadDup128(kBytes, move.bounds.data()), level);
  for (int first = 16; first < levels; first += 16) {
    const Bytes rest = hn::Sub(level, hn::Set(kBytes, static_cast<std::uint8_t>(first)));
    const Bytes found = hn::TableLookupBytes(hn::LoadDup128(kBytes, &move.bounds[first]), rest);
    bound = hn::IfThenElse(hn::Eq(hn::Min(rest, hn::Set(kBytes, 15)), rest), found, bound);
  }
  return bound;
#endif
}

HWY_INLINE void toggle(std::uint8_t* sites, Bytes change) {
  hn::StoreU(hn::Xor(hn::LoadU(kBytes, sites), change), kBytes, sites);
}

/// Adds the weights of the clusters that a particle would complete, and closes the lanes where one is
/// forbidden.
HWY_INLINE void add_clusters(const Move& move, const std::uint8_t* base, const std::uint32_t* partner,
                             Batch& level, Batch& open) {
  std::size_t term = move.neighbors;
  for (const int partners : move.clusters) {
    const bool blocks = term >= move.weights.size();
    Batch all;
    all.fill(hn::Set(kBytes, blocks ? 0xFF : move.weights[term++]));
    for (const std::uint32_t* last = partner + partners; partner != last; ++partner) {
#pragma GCC unroll 4
      for (std::size_t v = 0; v < kUnroll; ++v)
        all[v] = hn::And(all[v], hn::LoadU(kBytes, base + *partner + v * kWidth));
    }
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kUnroll; ++v) {
      if (blocks) {
        open[v] = hn::AndNot(all[v], open[v]);
      } else {
        level[v] = hn::Add(level[v], all[v]);
      }
    }
  }
}

/// Makes the move wherever one random byte decides it, and marks the other lanes.
template <int kChanged>
HWY_INLINE void decide_by_bytes(const RowMemory memory, const Move& move, const std::uint32_t* offsets) {
  const std::uint32_t* blockers = offsets + kChanged;
  const std::uint32_t* neighbors = blockers + move.blockers;
  const std::span<const std::uint8_t> weights = std::span(move.weights).first(move.neighbors);
  const int levels = move.levels;
  const Bytes slack = hn::Set(kBytes, move.slack);
  const Bytes empty_level = hn::Set(kBytes, move.empty_level);
  const std::size_t first = offsets[0];
  const std::size_t second = offsets[kChanged - 1];

  for (std::size_t start = 0; start < memory.lanes; start += kUnroll * kWidth) {
    std::uint8_t* base = memory.bytes + start;
    Batch open;
    Batch level;
    for (std::size_t v = 0; v < kUnroll; ++v) {
      open[v] = hn::LoadU(kBytes, memory.live + start + v * kWidth);
      level[v] = empty_level;
    }
    for (const std::uint32_t* blocker = blockers; blocker != neighbors; ++blocker) {
      for (std::size_t v = 0; v < kUnroll; ++v) {
        open[v] = hn::AndNot(hn::LoadU(kBytes, base + *blocker + v * kWidth), open[v]);
      }
    }
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const Bytes weight = hn::Set(kBytes, weights[k]);
      for (std::size_t v = 0; v < kUnroll; ++v) {
        level[v] = hn::Add(level[v], hn::And(hn::LoadU(kBytes, base + neighbors[k] + v * kWidth), weight));
      }
    }
    add_clusters(move, base, neighbors + move.neighbors, level, open);
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kUnroll; ++v) {
      const std::size_t at = v * kWidth;
      const Bytes now = hn::LoadU(kBytes, base + first + at);
      if (kChanged == 2) open[v] = hn::And(open[v], hn::Xor(now, hn::LoadU(kBytes, base + second + at)));
      const Bytes random = hn::LoadU(kBytes, memory.random + start + at);
      const Bytes bound = bound_at(move, levels, level[v]);
      const Bytes excess = hn::Sub(random, bound);
      const Bytes close = hn::VecFromMask(kBytes, hn::Eq(hn::Min(excess, slack), excess));
      const Bytes empty = hn::VecFromMask(kBytes, hn::Eq(hn::Min(random, bound), bound));
      const Bytes change = hn::AndNot(hn::Or(hn::Xor(empty, now), close), open[v]);
      hn::StoreU(hn::And(close, open[v]), kBytes, memory.undecided + start + at);
      hn::StoreU(hn::Xor(now, change), kBytes, base + first + at);
      if (kChanged == 2) toggle(base + second + at, change);
    }
  }
}

/// Finishes the marked lanes with the exact probability and 53 more random bits.
HWY_INLINE void decide_rest(const RowMemory& memory, const Move& move, const std::uint32_t* offsets,
                            Random& random) {
  const std::uint32_t* neighbors = offsets + move.changed + move.blockers;
  for (std::size_t lane = 0; lane < memory.lanes; ++lane) {
    const void* found = std::memchr(memory.undecided + lane, 0xFF, memory.lanes - lane);
    if (found == nullptr) return;
    lane = static_cast<const std::uint8_t*>(found) - memory.undecided;
    std::uint8_t* base = memory.bytes + lane;
    double field = move.field;
    for (int k = 0; k < move.neighbors; ++k) field -= move.energies[k] * (base[neighbors[k]] & 1);
    const std::uint32_t* partner = neighbors + move.neighbors;
    for (std::size_t k = move.neighbors; k < move.energies.size(); ++k) {
      int all = 1;
      for (int n = move.clusters[k - move.neighbors]; n > 0; --n) all &= base[*partner++];
      field -= move.energies[k] * all;
    }
    const bool occupied = random.uniform() < 256 * heat_bath(field) - memory.random[lane];
    base[offsets[0]] = occupied ? 0xFF : 0;
    if (move.changed == 2) base[offsets[1]] = occupied ? 0 : 0xFF;
  }
}

/// Brings both copies of a row up to date, after the lanes from `offset` on were changed.
HWY_INLINE void mirror(const RowMemory& memory, std::uint32_t offset) {
  const std::uint32_t shift = offset % memory.stride;
  std::uint8_t* row = memory.bytes + (offset - shift);
  std::memcpy(row + memory.lanes + shift, row + shift, memory.lanes - shift);
  if (shift != 0) std::memcpy(row, row + memory.lanes, shift);
}

void update_all(const RowMemory& memory, const Move& move, std::span<const std::uint32_t> offsets,
                Streams& streams) {
  for (std::size_t start = 0; start < offsets.size(); start += move.sites.size()) {
    const std::uint32_t* row = &offsets[start];
    fill_random(streams, memory.random, memory.lanes);
    if (move.counted) {
      decide_by_counts(memory, move, row, streams.scalar);
    } else if (move.changed == 1) {
      decide_by_bytes<1>(memory, move, row);
    } else {
      decide_by_bytes<2>(memory, move, row);
    }
    if (!move.counted) decide_rest(memory, move, row, streams.scalar);
    for (int k = 0; k < move.changed; ++k) mirror(memory, row[k]);
  }
}

/// Adds the lanes that are occupied in all rows of a group to `totals`, for so many vectors from `start` on.
template <std::size_t kVectors, class Totals>
HWY_INLINE void count_lanes(const RowMemory& memory, std::span<const std::uint32_t> rows, std::size_t size,
                            std::size_t start, Totals& totals) {
  const std::uint8_t* base = memory.bytes + start;
  std::array<Bytes, kVectors> sum;
  sum.fill(hn::Zero(kBytes));
  for (std::size_t group = 0; group < rows.size(); group += size) {
    std::array<Bytes, kVectors> all;
    for (std::size_t v = 0; v < kVectors; ++v) all[v] = hn::LoadU(kBytes, base + rows[group] + v * kWidth);
    for (std::size_t n = 1; n < size; ++n) {
      for (std::size_t v = 0; v < kVectors; ++v)
        all[v] = hn::And(all[v], hn::LoadU(kBytes, base + rows[group + n] + v * kWidth));
    }
    for (std::size_t v = 0; v < kVectors; ++v) sum[v] = hn::Sub(sum[v], all[v]);
  }
  for (std::size_t v = 0; v < kVectors; ++v, start += kWidth) {
    std::array<std::uint8_t, kWidth> sums{};
    hn::StoreU(hn::And(sum[v], hn::LoadU(kBytes, memory.live + start)), kBytes, sums.data());
    for (std::size_t lane = 0; lane < kWidth; ++lane) totals[start % totals.size() + lane] += sums[lane];
  }
}

void count_all(const RowMemory& memory, const RowGroups& groups, int* counts) {
  const std::span<const std::uint32_t> rows = groups.offsets;
  const std::size_t size = groups.size;
  const std::size_t most = 255 * size;  // A byte counts no further.
  std::array<int, std::max<std::size_t>(kWidth, kMaxInterleaved)> totals{};
  for (std::size_t first = 0; first < rows.size(); first += most) {
    const auto batch = rows.subspan(first, std::min(most, rows.size() - first));
    std::size_t start = 0;
    for (; start + (kUnroll - 1) * kWidth < memory.lanes; start += kUnroll * kWidth)
      count_lanes<kUnroll>(memory, batch, size, start, totals);
    for (; start + kWidth < memory.lanes; start += 2 * kWidth)
      count_lanes<2>(memory, batch, size, start, totals);
    if (start < memory.lanes) count_lanes<1>(memory, batch, size, start, totals);
  }
  for (std::size_t lane = 0; lane < totals.size(); ++lane)
    counts[lane & (memory.replicas - 1)] += totals[lane];
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace lfmt::mc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lfmt::mc::internal {

HWY_EXPORT(update_all);
HWY_EXPORT(count_all);
HWY_EXPORT(target_name);

void update_rows(const RowMemory& memory, const Move& move, std::span<const std::uint32_t> offsets,
                 Streams& streams) {
  HWY_DYNAMIC_DISPATCH(update_all)(memory, move, offsets, streams);
}

std::array<int, kMaxInterleaved> count_common(const RowMemory& memory, const RowGroups& groups) {
  std::array<int, kMaxInterleaved> counts{};
  HWY_DYNAMIC_DISPATCH(count_all)(memory, groups, counts.data());
  return counts;
}

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace lfmt::mc::internal
#endif
