#include "mc/kernels/counted_update.hpp"

#include "mc/kernels/sweeper.hpp"

// As in row_update.cpp.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mc/kernels/counted_update.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lfmt::mc::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Bytes = hn::Vec<hn::ScalableTag<std::uint8_t>>;
constexpr hn::ScalableTag<std::uint8_t> kBytes;
constexpr std::size_t kWidth = hn::MaxLanes(kBytes);

/// So many vectors of lanes share the cost of walking through the terms.
template <std::size_t kVectors>
struct Lanes {
  static constexpr std::size_t kSize = kVectors * kWidth;
  static_assert(kSize <= kRowOverrun);
  std::array<Bytes, kVectors> parts;

  static HWY_INLINE Lanes zero() {
    Lanes lanes{};
    lanes.parts.fill(hn::Zero(kBytes));
    return lanes;
  }
  static HWY_INLINE Lanes at(const std::uint8_t* bytes) {
    Lanes lanes{};
    for (std::size_t v = 0; v < kVectors; ++v) lanes.parts[v] = hn::LoadU(kBytes, bytes + v * kWidth);
    return lanes;
  }
  HWY_INLINE void store(std::uint8_t* bytes) const {
    for (std::size_t v = 0; v < kVectors; ++v) hn::StoreU(parts[v], kBytes, bytes + v * kWidth);
  }
  HWY_INLINE void operator&=(const Lanes& other) {
    for (std::size_t v = 0; v < kVectors; ++v) parts[v] = hn::And(parts[v], other.parts[v]);
  }
  HWY_INLINE void operator+=(const Lanes& other) {
    for (std::size_t v = 0; v < kVectors; ++v) parts[v] = hn::Add(parts[v], other.parts[v]);
  }
  /// An occupied site is 0xFF, so this counts it.
  HWY_INLINE void operator-=(const Lanes& other) {
    for (std::size_t v = 0; v < kVectors; ++v) parts[v] = hn::Sub(parts[v], other.parts[v]);
  }
};

/// `kOthers` is the number of partners of a cluster, less the shared one; or -1 to read it from the group.
template <class Batch, int kOthers>
HWY_INLINE Batch count_clusters(const CountedTerms::Group& group, const std::uint8_t* partners,
                                const std::uint16_t*& program) {
  const int others = kOthers < 0 ? group.partners - 1 : kOthers;
  const auto partner = [&](std::size_t index) { return partners + index * Batch::kSize; };
  const std::uint16_t* next = program;
  Batch total = Batch::zero();
  for (int run = 0; run < group.runs; ++run) {
    const std::uint8_t* shared = partner(next[0]);
    int left = next[1];
    Batch sum = Batch::zero();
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
    Batch sum = Batch::zero();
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

void decide_row(const RowMemory& memory, const Move& move, const CountedTerms& terms,
                const std::uint32_t* offsets, Random& random) {
  for (std::size_t start = 0; start < memory.lanes; start += Lanes<4>::kSize) {
    const std::size_t left = memory.lanes - start;
    const auto decide = left > 3 * kWidth   ? decide_batch<Lanes<4>>
                        : left > 2 * kWidth ? decide_batch<Lanes<3>>
                        : left > kWidth     ? decide_batch<Lanes<2>>
                                            : decide_batch<Lanes<1>>;
    decide(memory, move, terms, offsets, start, random);
  }
}

}  // namespace lfmt::mc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lfmt::mc::internal {

HWY_EXPORT(decide_row);

std::size_t room_for_counts(const CountedTerms& terms) {
  return (terms.groups.size() + terms.partners) * kRowOverrun;
}

void decide_by_counts(const RowMemory& memory, const Move& move, const std::uint32_t* offsets,
                      Random& random) {
  HWY_DYNAMIC_DISPATCH(decide_row)(memory, move, move.counted.value(), offsets, random);
}

}  // namespace lfmt::mc::internal
#endif
