#include "mc/kernels/row_update.hpp"

#include <cstring>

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

/// So many vectors of lanes share the cost of walking through the neighbours.
template <std::size_t kCount>
struct Vectors {
  static constexpr std::size_t kSize = kCount * kWidth;
  static_assert(kSize <= kRowOverrun);
  std::array<Bytes, kCount> parts;

  static HWY_INLINE Vectors all(std::uint8_t byte) {
    Vectors lanes{};
    lanes.parts.fill(hn::Set(kBytes, byte));
    return lanes;
  }
  static HWY_INLINE Vectors at(const std::uint8_t* bytes) {
    Vectors lanes{};
    for (std::size_t v = 0; v < kCount; ++v) lanes.parts[v] = hn::LoadU(kBytes, bytes + v * kWidth);
    return lanes;
  }
  HWY_INLINE void store(std::uint8_t* bytes) const {
    for (std::size_t v = 0; v < kCount; ++v) hn::StoreU(parts[v], kBytes, bytes + v * kWidth);
  }
  HWY_INLINE void operator&=(const Vectors& other) {
    for (std::size_t v = 0; v < kCount; ++v) parts[v] = hn::And(parts[v], other.parts[v]);
  }
  HWY_INLINE void clear(const Vectors& other) {
    for (std::size_t v = 0; v < kCount; ++v) parts[v] = hn::AndNot(other.parts[v], parts[v]);
  }
  HWY_INLINE void operator+=(const Vectors& other) {
    for (std::size_t v = 0; v < kCount; ++v) parts[v] = hn::Add(parts[v], other.parts[v]);
  }
  /// An occupied site is 0xFF, so this counts it.
  HWY_INLINE void operator-=(const Vectors& other) {
    for (std::size_t v = 0; v < kCount; ++v) parts[v] = hn::Sub(parts[v], other.parts[v]);
  }
};

constexpr std::size_t kUnroll = 4;
using Unrolled = Vectors<kUnroll>;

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
                             Unrolled& level, Unrolled& open) {
  std::size_t term = move.neighbors;
  for (const int partners : move.clusters) {
    const bool blocks = term >= move.weights.size();
    Unrolled all = Unrolled::all(blocks ? 0xFF : move.weights[term++]);
    for (const std::uint32_t* last = partner + partners; partner != last; ++partner)
      all &= Unrolled::at(base + *partner);
    if (blocks) {
      open.clear(all);
    } else {
      level += all;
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
  const Unrolled empty_level = Unrolled::all(move.empty_level);
  const std::size_t first = offsets[0];
  const std::size_t second = offsets[kChanged - 1];

  for (std::size_t start = 0; start < memory.lanes; start += Unrolled::kSize) {
    std::uint8_t* base = memory.bytes + start;
    Unrolled open = Unrolled::at(memory.live + start);
    Unrolled level = empty_level;
    for (const std::uint32_t* blocker = blockers; blocker != neighbors; ++blocker)
      open.clear(Unrolled::at(base + *blocker));
    for (std::size_t k = 0; k < weights.size(); ++k) {
      Unrolled term = Unrolled::all(weights[k]);
      term &= Unrolled::at(base + neighbors[k]);
      level += term;
    }
    add_clusters(move, base, neighbors + move.neighbors, level, open);
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kUnroll; ++v) {
      const std::size_t at = v * kWidth;
      const Bytes now = hn::LoadU(kBytes, base + first + at);
      if (kChanged == 2)
        open.parts[v] = hn::And(open.parts[v], hn::Xor(now, hn::LoadU(kBytes, base + second + at)));
      const Bytes random = hn::LoadU(kBytes, memory.random + start + at);
      const Bytes bound = bound_at(move, levels, level.parts[v]);
      const Bytes excess = hn::Sub(random, bound);
      const Bytes close = hn::VecFromMask(kBytes, hn::Eq(hn::Min(excess, slack), excess));
      const Bytes empty = hn::VecFromMask(kBytes, hn::Eq(hn::Min(random, bound), bound));
      const Bytes change = hn::AndNot(hn::Or(hn::Xor(empty, now), close), open.parts[v]);
      hn::StoreU(hn::And(close, open.parts[v]), kBytes, memory.undecided + start + at);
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

/// `kOthers` is the number of partners of a cluster, less the shared one; or -1 to read it from the group.
template <class Batch, int kOthers>
HWY_INLINE Batch count_clusters(const CountedTerms::Group& group, const std::uint8_t* partners,
                                const std::uint16_t*& program) {
  const int others = kOthers < 0 ? group.partners - 1 : kOthers;
  const auto partner = [&](std::size_t index) { return partners + index * Batch::kSize; };
  const std::uint16_t* next = program;
  Batch total = Batch::all(0);
  for (int run = 0; run < group.runs; ++run) {
    const std::uint8_t* shared = partner(next[0]);
    int left = next[1];
    Batch sum = Batch::all(0);
    for (next += 2; left > 0; --left, next += others) {
      Batch all = Batch::at(others == 0 ? shared : partner(next[0]));
      for (int n = 1; n < others; ++n) all &= Batch::at(partner(next[n]));
      sum -= all;
    }
    sum &= Batch::at(shared);
    total += sum;
  }
  program = next;
  return total;
}

/// Writes each group's counts. The partners are first copied side by side, where they stay in the nearest
/// cache.
template <class Batch>
HWY_INLINE void count_terms(const Move& move, const CountedTerms& terms, const std::uint8_t* base,
                            const std::uint32_t* offsets, std::uint8_t* counts) {
  const std::uint32_t* neighbor = offsets + move.changed + move.blockers;
  std::uint8_t* partners = counts + terms.groups.size() * Batch::kSize;
  for (int n = 0; n < terms.partners; ++n)
    Batch::at(base + neighbor[move.neighbors + n]).store(partners + n * Batch::kSize);
  const std::uint16_t* program = terms.program.data();
  for (const CountedTerms::Group& group : terms.groups) {
    Batch sum = Batch::all(0);
    if (group.partners == 0) {
      for (int n = 0; n < group.runs; ++n) sum -= Batch::at(base + *neighbor++);
    } else if (group.partners == 2) {
      sum = count_clusters<Batch, 1>(group, partners, program);
    } else if (group.partners == 3) {
      sum = count_clusters<Batch, 2>(group, partners, program);
    } else {
      sum = count_clusters<Batch, -1>(group, partners, program);
    }
    sum.store(counts);
    counts += Batch::kSize;
  }
}

template <std::size_t kSize>
HWY_INLINE void sum_levels(const CountedTerms& terms, const std::uint8_t* counts,
                           std::array<std::int32_t, kSize>& levels) {
  constexpr hn::ScalableTag<std::int32_t> kLevels;
  constexpr hn::Rebind<std::uint8_t, decltype(kLevels)> kCounts;
  for (std::size_t lane = 0; lane < kSize; lane += hn::Lanes(kLevels)) {
    auto sum = hn::Zero(kLevels);
    const std::uint8_t* own = counts + lane;
    for (const CountedTerms::Group& group : terms.groups) {
      sum = hn::Add(sum,
                    hn::Mul(hn::PromoteTo(kLevels, hn::LoadU(kCounts, own)), hn::Set(kLevels, group.weight)));
      own += kSize;
    }
    hn::StoreU(sum, kLevels, &levels[lane]);
  }
}

/// 0xFF in the lanes where no hard core forbids the move, and where a hop finds one particle.
template <class Batch>
HWY_INLINE void find_open(const Move& move, const CountedTerms& terms, const std::uint8_t* base,
                          const std::uint32_t* offsets, const std::uint8_t* counts, std::uint8_t* open) {
  for (std::size_t at = 0; at < Batch::kSize; at += kWidth) {
    Bytes lanes = hn::Set(kBytes, 0xFF);
    if (move.changed == 2)
      lanes = hn::Xor(hn::LoadU(kBytes, base + offsets[0] + at), hn::LoadU(kBytes, base + offsets[1] + at));
    for (int n = 0; n < move.blockers; ++n)
      lanes = hn::AndNot(hn::LoadU(kBytes, base + offsets[move.changed + n] + at), lanes);
    for (std::size_t n = terms.groups.size(); n > 0 && terms.groups[n - 1].energy == kHard; --n)
      lanes = hn::IfThenElseZero(
          hn::Eq(hn::LoadU(kBytes, counts + (n - 1) * Batch::kSize + at), hn::Zero(kBytes)), lanes);
    hn::StoreU(lanes, kBytes, open + at);
  }
}

template <class Batch>
HWY_NOINLINE void decide_batch(const RowMemory& memory, const Move& move, const CountedTerms& terms,
                               const std::uint32_t* offsets, std::size_t start, Random& random) {
  std::uint8_t* base = memory.bytes + start;
  std::array<std::int32_t, Batch::kSize> levels{};
  std::array<std::uint8_t, Batch::kSize> open{};
  count_terms<Batch>(move, terms, base, offsets, memory.counts);
  sum_levels(terms, memory.counts, levels);
  find_open<Batch>(move, terms, base, offsets, memory.counts, open.data());
  const std::uint8_t* bytes = memory.random + start;
  std::uint8_t* first = base + offsets[0];
  std::uint8_t* second = move.changed == 2 ? base + offsets[1] : nullptr;
  const std::size_t lanes = std::min(Batch::kSize, memory.lanes - start);
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const std::uint8_t byte = bytes[lane];
    bool occupied = levels[lane] < terms.yes_below[byte];
    if (HWY_UNLIKELY(occupied == (levels[lane] > terms.no_above[byte])) && open[lane] != 0) {
      double field = move.field;
      for (std::size_t n = 0; n < terms.groups.size() && terms.groups[n].energy != kHard; ++n)
        field -= terms.groups[n].energy * memory.counts[n * Batch::kSize + lane];
      occupied = random.uniform() < 256 * heat_bath(field) - byte;
    }
    const auto change = static_cast<std::uint8_t>((first[lane] ^ -static_cast<int>(occupied)) & open[lane]);
    first[lane] ^= change;
    if (second != nullptr) second[lane] ^= change;
  }
}

HWY_NOINLINE void decide_by_counts(const RowMemory& memory, const Move& move, const CountedTerms& terms,
                                   const std::uint32_t* offsets, Random& random) {
  for (std::size_t start = 0; start < memory.lanes; start += Vectors<4>::kSize) {
    const std::size_t left = memory.lanes - start;
    const auto decide = left > 3 * kWidth   ? decide_batch<Vectors<4>>
                        : left > 2 * kWidth ? decide_batch<Vectors<3>>
                        : left > kWidth     ? decide_batch<Vectors<2>>
                                            : decide_batch<Vectors<1>>;
    decide(memory, move, terms, offsets, start, random);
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
      decide_by_counts(memory, move, *move.counted, row, streams.scalar);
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
template <class Batch, class Totals>
HWY_INLINE void count_lanes(const RowMemory& memory, std::span<const std::uint32_t> rows, std::size_t size,
                            std::size_t start, Totals& totals) {
  const std::uint8_t* base = memory.bytes + start;
  Batch sum = Batch::all(0);
  for (std::size_t group = 0; group < rows.size(); group += size) {
    Batch all = Batch::at(base + rows[group]);
    for (std::size_t n = 1; n < size; ++n) all &= Batch::at(base + rows[group + n]);
    sum -= all;
  }
  std::array<std::uint8_t, Batch::kSize> sums{};
  sum &= Batch::at(memory.live + start);
  sum.store(sums.data());
  for (std::size_t at = 0; at < Batch::kSize; at += kWidth) {
    for (std::size_t lane = 0; lane < kWidth; ++lane)
      totals[(start + at) % totals.size() + lane] += sums[at + lane];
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
      count_lanes<Unrolled>(memory, batch, size, start, totals);
    for (; start + kWidth < memory.lanes; start += 2 * kWidth)
      count_lanes<Vectors<2>>(memory, batch, size, start, totals);
    if (start < memory.lanes) count_lanes<Vectors<1>>(memory, batch, size, start, totals);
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
