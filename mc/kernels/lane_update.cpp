#include "mc/kernels/lane_update.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

// As in row_update.cpp.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mc/kernels/lane_update.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace lfmt::mc::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<std::uint64_t, kLanes / 64>;
constexpr std::size_t kWidth = hn::MaxLanes(Tag());
constexpr std::size_t kVectors = kLanes / 64 / kWidth;
constexpr int kMostDigits = 64;

/// A LaneWord in registers.
struct Bits {
  std::array<hn::Vec<Tag>, kVectors> pieces;
};

HWY_INLINE Bits none() {
  Bits bits;
  for (std::size_t v = 0; v < kVectors; ++v) bits.pieces[v] = hn::Zero(Tag());
  return bits;
}
HWY_INLINE Bits load(const LaneWord& word) {
  Bits bits;
  for (std::size_t v = 0; v < kVectors; ++v) bits.pieces[v] = hn::Load(Tag(), &word.pieces[v * kWidth]);
  return bits;
}
HWY_INLINE void store(const Bits& bits, LaneWord& word) {
  for (std::size_t v = 0; v < kVectors; ++v) hn::Store(bits.pieces[v], Tag(), &word.pieces[v * kWidth]);
}
HWY_INLINE Bits operator&(Bits a, const Bits& b) {
  for (std::size_t v = 0; v < kVectors; ++v) a.pieces[v] = hn::And(a.pieces[v], b.pieces[v]);
  return a;
}
HWY_INLINE Bits operator|(Bits a, const Bits& b) {
  for (std::size_t v = 0; v < kVectors; ++v) a.pieces[v] = hn::Or(a.pieces[v], b.pieces[v]);
  return a;
}
HWY_INLINE Bits operator^(Bits a, const Bits& b) {
  for (std::size_t v = 0; v < kVectors; ++v) a.pieces[v] = hn::Xor(a.pieces[v], b.pieces[v]);
  return a;
}
HWY_INLINE Bits operator~(Bits a) {
  for (std::size_t v = 0; v < kVectors; ++v) a.pieces[v] = hn::Not(a.pieces[v]);
  return a;
}
HWY_INLINE Bits without(Bits a, const Bits& b) {
  for (std::size_t v = 0; v < kVectors; ++v) a.pieces[v] = hn::AndNot(b.pieces[v], a.pieces[v]);
  return a;
}

/// A full adder. It returns the carry.
HWY_INLINE Bits add_to(Bits& sum, const Bits& a, const Bits& b) {
  const Bits either = a ^ b;
  const Bits carry = (a & b) | (sum & either);
  sum = sum ^ either;
  return carry;
}

/// The product of each term's occupancies. `kFactors` is 0 to read their number from the group.
template <int kFactors>
struct Products {
  const LaneWord* near;
  const std::uint16_t* places;
  int factors;

  HWY_INLINE Bits operator()(int term) const {
    const int size = kFactors > 0 ? kFactors : factors;
    Bits all = load(near[places[term * size]]);
    for (int n = 1; n < size; ++n) all = all & load(near[places[term * size + n]]);
    return all;
  }
};

/// The same, but complemented from one term on.
template <int kFactors>
struct OpposedProducts {
  Products<kFactors> products;
  int first_opposed;

  HWY_INLINE Bits operator()(int term) const {
    return term < first_opposed ? products(term) : ~products(term);
  }
};

struct Words {
  const LaneWord* words;
  HWY_INLINE Bits operator()(int n) const { return load(words[n]); }
};

/// The lowest two digits of a count, by the carry-save adders of Harley and Seal. It returns how many words
/// of weight four it has left in `fours`.
template <class Source>
HWY_INLINE int count_two_digits(int size, const Source& source, LaneWord* digits, LaneWord* fours) {
  Bits ones = none();
  Bits twos = none();
  int left = 0;
  int n = 0;
  for (; n + 4 <= size; n += 4) {
    const Bits first = add_to(ones, source(n), source(n + 1));
    const Bits second = add_to(ones, source(n + 2), source(n + 3));
    store(add_to(twos, first, second), fours[left++]);
  }
  if (n < size) {
    const Bits first = add_to(ones, source(n), n + 1 < size ? source(n + 1) : none());
    const Bits second = n + 2 < size ? add_to(ones, source(n + 2), none()) : none();
    store(add_to(twos, first, second), fours[left++]);
  }
  store(ones, digits[0]);
  store(twos, digits[1]);
  return left;
}

/// Writes the binary digits of the number of set words, and perhaps one more. It returns how many that number
/// has.
template <class Source>
HWY_INLINE int count_words(int size, const Source& source, LaneWord* digits, LaneWord* room) {
  const int needed = static_cast<int>(std::bit_width(static_cast<unsigned>(size)));
  int left = count_two_digits(size, source, digits, room);
  for (int digit = 2; digit < needed; digit += 2)
    left = count_two_digits(left, Words{room}, digits + digit, room);
  return needed;
}

template <int kFactors>
HWY_INLINE int count_products(const TermGroup& group, int terms, const LaneWord* near, LaneWord* digits,
                              LaneWord* room) {
  const Products<kFactors> products{near, group.places.data(), group.factors};
  return group.opposed == 0
             ? count_words(terms, products, digits, room)
             : count_words(terms, OpposedProducts<kFactors>{products, terms - group.opposed}, digits, room);
}

HWY_INLINE int count_group(const TermGroup& group, int terms, const LaneWord* near, LaneWord* digits,
                           LaneWord* room) {
  if (group.factors == 1) return count_products<1>(group, terms, near, digits, room);
  if (group.factors == 2) return count_products<2>(group, terms, near, digits, room);
  if (group.factors == 3) return count_products<3>(group, terms, near, digits, room);
  return count_products<0>(group, terms, near, digits, room);
}

struct Scratch {
  explicit Scratch(const Neighbourhood& terms) : near(terms.places.size()) {
    std::size_t words = kMostDigits;
    for (const TermGroup& group : terms.groups) {
      sizes.push_back(group.terms());
      words = std::max(words, group.places.size());
    }
    counts.resize(2 * kMostDigits * (terms.groups.size() + 1));
    room.resize(words + 2 * counts.size());
  }

  std::vector<int> sizes;
  std::vector<LaneWord> near;
  std::vector<LaneWord> counts;
  std::vector<LaneWord> room;
  std::array<LaneWord, kMostDigits> digits;
};

/// The row that each part of the box has drawn.
using Rows = std::array<int, BoxParts::kMost>;

/// What it takes to treat the parts of a box as one word.
template <int kParts>
class Parts {
 public:
  explicit Parts(const LaneBox& box) : box_(box), size_(box.cells * box.types) {
    constexpr int kPieces = kPiecesOfWord / kParts;
    for (int part = 0; part < kParts; ++part) {
      runs_[part] = box.run_of(part);
      for (int piece = 0; piece < kPiecesOfWord; ++piece)
        sources_[part][piece] = box.sums[part][piece / kPieces] * kPieces + piece % kPieces;
    }
  }

  HWY_INLINE Bits of_rows(const LaneWord* words, int stride, const Rows& rows) const {
    if (kParts == 1) return load(words[rows[0] * stride]);
    Bits all = none();
    for (int part = 0; part < kParts; ++part)
      all = all | (load(words[rows[part] * stride]) & load(runs_[part]));
    return all;
  }

  HWY_INLINE void copy_to_translates(int place, LaneWord* words) const {
    int own = 0;
    for (; kParts > 1 && place >= size_; place -= size_) ++own;
    for (int part = 1; part < kParts; ++part)
      permute(words[place + own * size_], sources_[part], words[place + box_.sums[own][part] * size_]);
  }

 private:
  static constexpr int kPiecesOfWord = kLanes / 32;
  using Sources = std::array<std::int32_t, kPiecesOfWord>;

  static HWY_INLINE void permute(const LaneWord& from, const Sources& sources, LaneWord& to) {
    constexpr hn::CappedTag<std::uint32_t, kPiecesOfWord> kPieces;
    auto pieces = std::bit_cast<std::array<std::uint32_t, kPiecesOfWord>>(from);
    if (hn::MaxLanes(kPieces) == kPiecesOfWord) {
      hn::StoreU(hn::TableLookupLanes(hn::LoadU(kPieces, pieces.data()),
                                      hn::SetTableIndices(kPieces, sources.data())),
                 kPieces, pieces.data());
    } else {
      std::ranges::transform(sources, pieces.begin(), [all = pieces](int source) { return all[source]; });
    }
    to = std::bit_cast<LaneWord>(pieces);
  }

  const LaneBox& box_;
  int size_;
  std::array<LaneWord, kParts> runs_;
  std::array<Sources, kParts> sources_{};
};

void with_parts(const LaneBox& box, const auto& work) {
  static_assert(BoxParts::kMost == 8);
  if (box.parts == 1) work(Parts<1>(box));
  if (box.parts == 2) work(Parts<2>(box));
  if (box.parts == 4) work(Parts<4>(box));
  if (box.parts == 8) work(Parts<8>(box));
}

HWY_INLINE const int* cells_around(const LaneBox& box, int cell) {
  return &box.neighbours[static_cast<std::size_t>(cell) * box.offsets];
}

HWY_INLINE void gather(const LaneBox& box, const int* cells, const Neighbourhood& terms,
                       LaneWord* HWY_RESTRICT near) {
  const LaneWord* places = box.places.data();
  for (const auto& [offset, type] : terms.places) store(load(places[cells[offset] + type]), *near++);
}

HWY_NOINLINE void count_groups(const LaneMove& move, Scratch& scratch) {
  LaneWord* const count = scratch.digits.data();
  LaneWord* next = scratch.counts.data();
  store(~none(), next[1]);
  const int* size = scratch.sizes.data();
  for (const TermGroup& group : move.groups) {
    const int digits = count_group(group, *size++, scratch.near.data(), count, scratch.room.data());
    for (int digit = 0; digit < digits; ++digit) {
      const Bits bits = load(count[digit]);
      next += 2;
      store(bits, next[0]);
      store(~bits, next[1]);
    }
  }
}

HWY_NOINLINE void sum_energy(const Addends& addends, Scratch& scratch, LaneWord* HWY_RESTRICT energy) {
  const LaneWord* const counts = scratch.counts.data();
  LaneWord* const carries = scratch.room.data();
  int carried = 0;
  for (const std::vector<std::uint16_t>& column : addends) {
    const std::uint16_t* const own = column.data();
    const int owned = static_cast<int>(column.size());
    int left = 0;
    int n = carried & 1;
    Bits sum = n == 1 ? load(carries[0]) : none();
    for (; n < carried; n += 2) store(add_to(sum, load(carries[n]), load(carries[n + 1])), carries[left++]);
    for (n = 0; n + 1 < owned; n += 2)
      store(add_to(sum, load(counts[own[n]]), load(counts[own[n + 1]])), carries[left++]);
    if (n < owned) {
      const Bits last = load(counts[own[n]]);
      if (carried + owned > 1) store(sum & last, carries[left++]);
      sum = sum ^ last;
    }
    carried = left;
    store(sum, *energy++);
  }
}

HWY_NOINLINE void decide_in_full(const LaneTable& table, const Rows& rows, const LaneWord* energy, int digits,
                                 const LaneWord& undecided, LaneWord& filled, Random& random) {
  for (int piece = 0; piece < kLanes / 64; ++piece) {
    for (std::uint64_t left = undecided.pieces[piece]; left != 0; left &= left - 1) {
      const int bit = std::countr_zero(left);
      const int lane = 64 * piece + bit;
      std::int64_t units = 0;
      for (int digit = 0; digit < digits; ++digit)
        units |= static_cast<std::int64_t>(energy[digit].pieces[piece] >> bit & 1) << digit;
      const double odds_against =
          std::exp(table.per_unit[lane] * static_cast<double>(units) - table.log_odds[lane]);
      const auto [run, own] = std::div(lane, table.lanes);
      if ((table.strata[rows[run]][own] + random.uniform()) * (1 + odds_against) < table.rows)
        filled.pieces[piece] |= std::uint64_t{1} << bit;
    }
  }
}

/// Of the `open` lanes, those whose first place is filled.
template <int kParts>
HWY_INLINE Bits decide(const Parts<kParts>& parts, const LaneTable& table, const Rows& rows,
                       const LaneWord* energy, int digits, const Bits& open, Random& random) {
  const LaneWord* bounds = table.bounds.data();
  Bits sure = none();
  Bits possible = none();
  for (int digit = digits - table.digits; digit < digits; ++digit, bounds += 2) {
    const Bits own = load(energy[digit]);
    const Bits low = parts.of_rows(bounds, 2 * table.digits, rows);
    const Bits high = parts.of_rows(bounds + 1, 2 * table.digits, rows);
    sure = without(low, own) | without(sure, low ^ own);
    possible = without(high, own) | without(possible, high ^ own);
  }
  LaneWord undecided;
  store(without(possible & open, sure), undecided);
  if ((undecided.pieces[0] | undecided.pieces[1] | undecided.pieces[2] | undecided.pieces[3]) == 0)
    return sure & open;
  LaneWord filled;
  decide_in_full(table, rows, energy, digits, undecided, filled, random);
  return (sure & open) | load(filled);
}

HWY_INLINE Bits unblocked(const LaneMove& move, int sum, const LaneWord* near, Bits open) {
  for (const TermGroup& group : move.blockers) {
    if (group.energies[sum] != kHard) continue;
    const Products<0> blocker{near, group.places.data(), group.factors};
    for (int term = 0, end = 0; end < static_cast<int>(group.places.size()); ++term, end += group.factors)
      open = without(open, blocker(term));
  }
  return open;
}

// Each attempt has two cells, so half as many attempts as there are cells make a sweep.
void exchange_all(LaneBox& box, const LaneMove& move, const LaneTable& table, Random& random) {
  const Parts<1> whole(box);
  Scratch scratch(move);
  std::array<LaneWord, kMostDigits> energy;
  std::array<LaneWord, kMostDigits> coming;  // The sum of what the far site holds,
  std::array<LaneWord, kMostDigits> going;   // and that of what the near one does.
  const int digits = move.digits();
  const LaneWord* const near = scratch.near.data();
  std::vector<int> both(2 * static_cast<std::size_t>(box.offsets));
  int* const cells = both.data() + box.offsets;
  const int ends = 2 * static_cast<int>(move.sums.size());
  for (int turn = 0; turn < box.cells; turn += 2) {
    const int far = random.below(box.cells);
    std::copy_n(cells_around(box, random.below(box.cells)), box.offsets, cells);
    if (std::find(cells, cells + box.offsets, far * box.types) != cells + box.offsets) continue;
    std::reverse_copy(cells_around(box, far), cells_around(box, far) + box.offsets, both.data());
    gather(box, cells, move, scratch.near.data());
    count_groups(move, scratch);
    Bits open = none();
    Bits blocked = none();
    for (int end = 0; end < ends; end += 2) {
      const Bits here = load(near[end]);
      const Bits there = load(near[end + 1]);
      open = open | (here ^ there);
      blocked = blocked | without(here ^ there, unblocked(move, end / 2, near, ~none()));
      sum_energy(move.sums[end / 2], scratch, energy.data());
      for (int digit = 0; digit < digits; ++digit) {
        store((end == 0 ? none() : load(coming[digit])) | (there & load(energy[digit])), coming[digit]);
        store((end == 0 ? none() : load(going[digit])) | (here & load(energy[digit])), going[digit]);
      }
    }
    Bits carry = ~none();
    for (int digit = 0; digit < digits; ++digit) {
      Bits sum = load(coming[digit]);
      carry = add_to(sum, ~load(going[digit]), carry);
      store(digit + 1 < digits ? sum : ~sum, energy[digit]);
    }
    const Bits swaps = decide(whole, table, {random.below(table.rows)}, energy.data(), digits,
                              without(open, blocked), random);
    for (int end = 0; end < ends; ++end)
      store(without(load(near[end]), swaps) | (load(near[end ^ 1]) & swaps),
            box.places[cells[move.places[end][0]] + move.places[end][1]]);
  }
}

template <int kParts>
void flip_or_hop_all(const Parts<kParts>& parts, LaneBox& box, const LaneMove& move,
                     const LaneTable* const* tables, Random& random) {
  const bool is_hop = move.kind == LaneMove::Kind::kHop;
  Scratch scratch(move);
  std::array<LaneWord, kMostDigits> energy;
  const int digits = move.digits();
  const LaneWord* const near = scratch.near.data();
  // One random number serves four parts.
  const auto random_rows = [&] {
    Rows rows{};
    std::uint64_t bits = 0;
    for (int part = 0; part < kParts; ++part) {
      bits = part % 4 == 0 ? random.next() : bits >> 16;
      rows[part] = static_cast<int>(bits & 0xFFFF) & (tables[0]->rows - 1);
      for (int digit = 0; digit < tables[0]->digits; ++digit)
        hwy::Prefetch(&tables[0]->bounds[2 * (rows[part] * tables[0]->digits + digit)]);
    }
    return rows;
  };
  Rows next_rows = random_rows();
  // The two halves of the cells take turns, so that a move need not wait for the one before.
  for (int turn = 0; turn < box.cells; ++turn) {
    const int* const cells = cells_around(box, turn / 2 + turn % 2 * ((box.cells + 1) / 2));
    const auto index = [&](int end) { return cells[move.places[end][0]] + move.places[end][1]; };
    const Rows rows = std::exchange(next_rows, random_rows());
    gather(box, cells, move, scratch.near.data());
    const Bits before = load(near[0]);
    const Bits open = unblocked(move, 0, near, is_hop ? before ^ load(near[1]) : ~none());
    count_groups(move, scratch);
    sum_energy(move.sums[0], scratch, energy.data());
    Bits filled = none();
    if (box.pattern.empty()) {
      filled = decide(parts, *tables[0], rows, energy.data(), digits, open, random);
    } else {
      const Bits first = load(box.pattern[index(0)]);
      const Bits second = is_hop ? load(box.pattern[index(1)]) : ~first;
      filled = decide(parts, *tables[0], rows, energy.data(), digits, without(open & second, first), random);
      if (is_hop)
        filled = filled | decide(parts, *tables[1], rows, energy.data(), digits,
                                 without(open, first ^ second), random);
      filled = filled | decide(parts, *tables[is_hop ? 2 : 1], rows, energy.data(), digits,
                               without(open & first, second), random);
    }
    const Bits change = (filled ^ before) & open;
    for (int end = 0; end < (is_hop ? 2 : 1); ++end) {
      store(load(near[end]) ^ change, box.places[index(end)]);
      parts.copy_to_translates(index(end), box.places.data());
    }
  }
}

void update_all(LaneBox& box, const LaneMove& move, const LaneTable* const* tables, Random& random) {
  if (move.kind == LaneMove::Kind::kExchange) return exchange_all(box, move, *tables[0], random);
  with_parts(box, [&](const auto& parts) { flip_or_hop_all(parts, box, move, tables, random); });
}

void copy_first_part(const LaneBox& box, int first, int end, LaneWord* words) {
  with_parts(box, [&](const auto& parts) {
    for (int place = first; place < end; ++place) parts.copy_to_translates(place, words);
  });
}

void add_digits(const LaneWord* digits, int size, ByLane<int>& numbers) {
  constexpr hn::CappedTag<std::int32_t, 8> kNumbers;
  alignas(32) constexpr std::array<std::int32_t, 8> kMasks{1, 2, 4, 8, 16, 32, 64, 128};
  const auto masks = hn::Load(kNumbers, kMasks.data());
  for (std::size_t lane = 0; lane < kLanes; lane += hn::Lanes(kNumbers)) {
    auto sum = hn::Zero(kNumbers);
    for (int digit = size - 1; digit >= 0; --digit) {
      const auto bits =
          hn::Set(kNumbers, static_cast<std::int32_t>(digits[digit].pieces[lane / 64] >> lane % 64 & 0xFF));
      sum = hn::Sub(hn::Add(sum, sum), hn::VecFromMask(kNumbers, hn::TestBit(bits, masks)));
    }
    hn::StoreU(hn::Add(sum, hn::LoadU(kNumbers, &numbers[lane])), kNumbers, &numbers[lane]);
  }
}

// The counts of a few cells are added up in binary before they are read.
void sum_all(const LaneBox& box, const Neighbourhood& terms, ByLane<double>& sums) {
  constexpr int kCellsAtOnce = 127;
  constexpr int kSpareDigits = 7;
  Scratch scratch(terms);
  std::array<LaneWord, kMostDigits>& digits = scratch.digits;
  std::vector<ByLane<int>> numbers(terms.groups.size());
  for (int cell = 0; cell < box.cells; ++cell) {
    gather(box, cells_around(box, cell), terms, scratch.near.data());
    for (std::size_t n = 0; n < terms.groups.size(); ++n) {
      const int size = count_group(terms.groups[n], scratch.sizes[n], scratch.near.data(), digits.data(),
                                   scratch.room.data());
      LaneWord* const total = &scratch.counts[n * kMostDigits];
      Bits carry = none();
      for (int digit = 0; digit < size + kSpareDigits; ++digit) {
        Bits sum = load(total[digit]);
        carry = add_to(sum, carry, digit < size ? load(digits[digit]) : none());
        store(sum, total[digit]);
      }
      if ((cell + 1) % kCellsAtOnce != 0 && cell + 1 < box.cells) continue;
      add_digits(total, size + kSpareDigits, numbers[n]);
      std::fill_n(total, size + kSpareDigits, LaneWord());
    }
  }
  for (std::size_t n = 0; n < terms.groups.size(); ++n) {
    for (int lane = 0; lane < kLanes; ++lane)
      sums[lane & (box.lanes() - 1)] += terms.groups[n].energies[0] * numbers[n][lane];
  }
}

struct Common {
  const LaneWord* own;
  const LaneWord* other;
  const int* places;
  HWY_INLINE Bits operator()(int n) const { return load(own[places[n]]) & load(other[places[n]]); }
};

void count_all(const LaneWord* own, const LaneWord* other, const int* places, int size,
               ByLane<int>& numbers) {
  constexpr int kAtOnce = 1023;
  thread_local std::array<LaneWord, kAtOnce / 4 + 1> room;
  thread_local std::array<LaneWord, kMostDigits> digits;
  for (int first = 0; first < size; first += kAtOnce) {
    const int found = count_words(std::min(kAtOnce, size - first), Common{own, other, places + first},
                                  digits.data(), room.data());
    add_digits(digits.data(), found, numbers);
  }
}

}  // namespace lfmt::mc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lfmt::mc::internal {

HWY_EXPORT(update_all);
HWY_EXPORT(copy_first_part);
HWY_EXPORT(sum_all);
HWY_EXPORT(count_all);

LaneWord LaneBox::run_of(int part) const {
  LaneWord run;
  for (int lane = part * lanes(); lane < (part + 1) * lanes(); lane += 32)
    run.pieces[lane / 64] |= std::uint64_t{0xFFFFFFFF} << lane % 64;
  return run;
}

void copy_to_translates(const LaneBox& box, int first, int end, std::vector<LaneWord>& words) {
  HWY_DYNAMIC_DISPATCH(copy_first_part)(box, first, end, words.data());
}

void update_lanes(LaneBox& box, const LaneMove& move, std::span<const LaneTable* const> tables,
                  Random& random) {
  HWY_DYNAMIC_DISPATCH(update_all)(box, move, tables.data(), random);
}

ByLane<double> sum_terms(const LaneBox& box, const Neighbourhood& terms) {
  ByLane<double> sums{};
  HWY_DYNAMIC_DISPATCH(sum_all)(box, terms, sums);
  return sums;
}

ByLane<int> count_places(const LaneBox& box, std::span<const int> places, const LaneWord* other) {
  ByLane<int> numbers{};
  HWY_DYNAMIC_DISPATCH(count_all)
  (box.places.data(), other != nullptr ? other : box.places.data(), places.data(),
   static_cast<int>(places.size()), numbers);
  return numbers;
}

}  // namespace lfmt::mc::internal
#endif
