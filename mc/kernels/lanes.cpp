#include "mc/kernels/lanes.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::count;
using lfmt::internal::operator+;

// With more rows, fewer moves are undecided. The table should stay in the second cache.
constexpr int kRowsOfFewDigits = 1024;
constexpr int kRowsOfManyDigits = 256;
constexpr int kFewDigits = 7;
constexpr int kMostComparedDigits = 16;

struct Strata {
  explicit Strata(int rows) : by_row(rows), log_odds(rows + 1) {
    Random random = Random::stream(0, "strata");
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int row = 0; row < rows; ++row) {
        const int other = random.below(row + 1);
        by_row[row][lane] = by_row[other][lane];
        by_row[other][lane] = static_cast<std::uint16_t>(row);
      }
    }
    for (int edge = 0; edge <= rows; ++edge)
      log_odds[edge] = std::log(edge / static_cast<double>(rows - edge));
  }

  std::vector<ByLane<std::uint16_t>> by_row;
  std::vector<double> log_odds;  // At the edges of the strata.
};

// Bit `digit` of eight lanes at a time is gathered by one multiplication.
void write_digits(const std::array<ByLane<std::uint8_t>, 2>& bytes, int lanes, int digits, LaneWord* words) {
  for (int first = 0; first < lanes; first += 8) {
    std::array<std::uint64_t, 2> eight{};
    for (int n = 0; n < 16; ++n) eight[n / 8] |= std::uint64_t{bytes[n / 8][first + n % 8]} << 8 * (n % 8);
    for (int digit = 0; digit < digits; ++digit)
      words[2 * digit].pieces[first / 64] |=
          ((eight[digit / 8] >> digit % 8 & 0x0101010101010101) * 0x0102040810204080 >> 56) << first % 64;
  }
  for (int digit = 0; digit < digits; ++digit) {
    auto& pieces = words[2 * digit].pieces;
    if (lanes < 64) pieces[0] |= pieces[0] << lanes;
    for (int done = std::max(1, lanes / 64), n = done; n < count(pieces); ++n) pieces[n] = pieces[n - done];
  }
}

LaneTable table_of(const LaneMove& move, double unit, const std::vector<Lane>& lanes, int of_part,
                   int pinned) {
  constexpr double kLeastPerUnit = 1e-200;  // In place of zero, so that the bounds are numbers.
  static const Strata few_digits(kRowsOfFewDigits);
  static const Strata many_digits(kRowsOfManyDigits);
  const Strata& strata = move.digits() <= kFewDigits ? few_digits : many_digits;
  LaneTable table{
      strata.by_row.data(), of_part, count(strata.by_row), std::min(move.digits(), kMostComparedDigits), {}};
  table.bounds.resize(2 * static_cast<std::size_t>(table.rows) * table.digits);
  const double coarse = std::ldexp(1, move.digits() - table.digits);
  ByLane<double> scales{};
  for (int lane = 0; lane < kLanes; ++lane) {
    const Lane& own = lanes[lane % of_part % count(lanes)];
    table.per_unit[lane] = own.beta * unit;
    table.log_odds[lane] = move.own.log_weight(own.beta, own.beta_mu, own.bias) + pinned * own.pinning -
                           table.per_unit[lane] * static_cast<double>(move.offset);
    scales[lane] = 1 / std::max(kLeastPerUnit, table.per_unit[lane] * coarse);
  }
  const double highest = (1 << table.digits) - 1;
  std::array<ByLane<std::uint8_t>, 2> bytes{};
  for (int task = 0; task < 2 * table.rows; ++task) {
    const auto [row, is_high] = std::div(task, 2);
    // The digits that are not compared may be anything, so with those the lower bound is rounded down.
    const double rounding = is_high == 1 || coarse == 1 ? 1 - 1e-9 : 0;
    for (int lane = 0; lane < of_part; ++lane) {
      const double bound =
          (table.log_odds[lane] - strata.log_odds[strata.by_row[row][lane] + 1 - is_high]) * scales[lane];
      const auto whole = static_cast<int>(std::clamp(bound + rounding, 0.0, highest));
      bytes[0][lane] = static_cast<std::uint8_t>(whole & 0xFF);
      bytes[1][lane] = static_cast<std::uint8_t>(whole >> 8);
    }
    write_digits(bytes, of_part, table.digits,
                 &table.bounds[2 * static_cast<std::size_t>(row) * table.digits + is_high]);
  }
  return table;
}

}  // namespace

Lanes::Lanes(const LaneMoves& moves, const Superlattice& box, const std::vector<Lane>& lanes, Random random)
    : moves_(moves),
      torus_(box),
      parts_(moves, box, kLanes / static_cast<int>(std::bit_ceil(lanes.size()))),
      random_(random),
      box_{box.cells() / parts_.size(), moves.types, count(moves.offsets), parts_.size()} {
  for (int part = 0; part < box_.parts; ++part) {
    for (int other = 0; other < box_.parts; ++other) box_.sums[part][other] = parts_.sum(part, other);
  }
  for (int cell = 0; cell < box_.cells; ++cell) {
    for (const Cell& offset : moves.offsets)
      box_.neighbours.push_back(parts_.number_of(parts_.cell(cell) + offset) * box_.types);
  }
  box_.places.resize(static_cast<std::size_t>(box.cells()) * box_.types);
  fill(lanes);
  if (std::ranges::any_of(lanes, [](const Lane& lane) { return lane.pinning != 0; })) {
    for (const auto& digits : chances(lanes, &Lane::pattern)) box_.pattern.push_back(digits.back());
    box_.pattern.resize(box_.places.size());
    copy_to_translates(box_, 0, box_.cells * box_.types, box_.pattern);
  }
  for (const LaneMove& move : moves.flips) flip_tables_.push_back(tables_of(move, lanes));
  if (moves.hops_at(std::ranges::max(lanes, {}, &Lane::beta).beta)) {
    for (const LaneMove& move : moves.hops) hop_tables_.push_back(tables_of(move, lanes));
  }
  for (const LaneMove& move : moves.exchanges) exchange_tables_.push_back(tables_of(move, lanes));
}

const std::vector<std::vector<int>>& Lanes::places_by_slot(const Superlattice& cell) {
  std::vector<std::vector<int>>& slots = slots_[cell];
  if (!slots.empty()) return slots;
  slots.resize(static_cast<std::size_t>(cell.cells()) * box_.types);
  for (int index = 0; index < cells(); ++index) {
    const int first = cell.index(parts_.cell(index));
    for (int type = 0; type < box_.types; ++type)
      slots[type * cell.cells() + first].push_back(index * box_.types + type);
  }
  return slots;
}

// For each place of the first part, the binary digits of 256 times its density.
std::vector<std::array<LaneWord, 9>> Lanes::chances(const std::vector<Lane>& lanes,
                                                    const Occupation* Lane::*member) {
  std::map<Superlattice, std::vector<std::array<LaneWord, 9>>> by_cell;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Occupation* own = lane % box_.lanes() < count(lanes) ? lanes[lane % box_.lanes()].*member : nullptr;
    if (own == nullptr) continue;
    auto& slots = by_cell.try_emplace(own->cell, own->densities.size()).first->second;
    for (int slot = 0; slot < count(slots); ++slot) {
      for (long digit = 0, chance = std::lround(256 * own->densities[slot]); chance != 0;
           ++digit, chance >>= 1) {
        if ((chance & 1) != 0) slots[slot][digit].set(lane);
      }
    }
  }
  std::vector<std::array<LaneWord, 9>> all(box_.places.size() / box_.parts);
  for (const auto& [cell, slots] : by_cell) {
    for (int slot = 0; const std::vector<int>& places : places_by_slot(cell)) {
      for (const int place : places) {
        const auto [part, first] = std::div(place, count(all));
        const LaneWord run = box_.run_of(part);
        for (int n = 0; n < 9 * kLanes / 64; ++n)
          all[first][n / 4].pieces[n % 4] |= slots[slot][n / 4].pieces[n % 4] & run.pieces[n % 4];
      }
      ++slot;
    }
  }
  return all;
}

void Lanes::fill(const std::vector<Lane>& lanes) {
  const std::vector<std::array<LaneWord, 9>> all = chances(lanes, &Lane::start);
  for (int place = 0; place < count(all); ++place) {
    const LaneMove& flip = moves_.flips[place % box_.types];
    const int* cells = &box_.neighbours[static_cast<std::size_t>(place / box_.types) * box_.offsets];
    for (int piece = 0; piece < kLanes / 64; ++piece) {
      std::uint64_t filled = 0;
      for (int digit = 0; digit < 8; ++digit) {
        const std::uint64_t own = all[place][digit].pieces[piece];
        const std::uint64_t bits = (own | filled) == 0 ? 0 : random_.next();
        filled = (own & ~bits) | (filled & ~(own ^ bits));
      }
      filled |= all[place].back().pieces[piece];
      for (const TermGroup& group : flip.blockers) {
        for (auto factor = group.places.begin(); factor != group.places.end();) {
          std::uint64_t blocked = filled;
          for (int n = 0; n < group.factors; ++n, ++factor)
            blocked &= box_.places[cells[flip.places[*factor][0]] + flip.places[*factor][1]].pieces[piece];
          filled &= ~blocked;
        }
      }
      box_.places[place].pieces[piece] = filled;
    }
    copy_to_translates(box_, place, place + 1, box_.places);
  }
  for (int lane = 0; lane < count(lanes) && amounts() > 0; ++lane) fix_amounts(lane, all);
}

double Lanes::energy_at(int place, int lane) const {
  const LaneMove& flip = moves_.flips[place % box_.types];
  const int* cells = &box_.neighbours[static_cast<std::size_t>(place / box_.types) * box_.offsets];
  double energy = flip.own.energy;
  for (const auto* groups : {&flip.blockers, &flip.groups}) {
    for (const TermGroup& group : *groups) {
      int present = 0;
      for (auto factor = group.places.begin(); factor != group.places.end();) {
        int all = 1;
        for (int n = 0; n < group.factors; ++n, ++factor)
          all &= box_.places[cells[flip.places[*factor][0]] + flip.places[*factor][1]].has(lane) ? 1 : 0;
        present += all;
      }
      if (present > 0) energy += present * group.energies[0];
      if (energy == kHard) return kHard;
    }
  }
  return energy;
}

// Particles are taken out, and then put in, at random. At first only the places that the start has some
// chance on are filled, so that its order is kept. If there is no room, the lane is left short.
void Lanes::fix_amounts(int lane, const std::vector<std::array<LaneWord, 9>>& chances) {
  constexpr int kTriesOfPlace = 40;
  std::vector<int> lacking = tabulated(amounts(), [&](int n) {
    return moves_.amounts.particles(n, box_.cells * moves_.crystal->basis_sites());
  });
  const int places = count(box_.places);
  for (int place = 0; place < places; ++place) {
    if (const int amount = moves_.amount_of(place % box_.types); amount >= 0 && box_.places[place].has(lane))
      --lacking[amount];
  }
  for (int tries = 0; tries < kTriesOfPlace * places && std::ranges::count(lacking, 0) < amounts(); ++tries) {
    const int place = random_.below(places);
    const int amount = moves_.amount_of(place % box_.types);
    const bool is_filled = box_.places[place].has(lane);
    if (amount < 0 ? !is_filled || tries < 2 * places
                   : lacking[amount] == 0 || is_filled == (lacking[amount] > 0))
      continue;
    if (!is_filled &&
        ((tries < places &&
          std::ranges::none_of(chances[place], [&](const LaneWord& digit) { return digit.has(lane); })) ||
         energy_at(place, lane) == kHard))
      continue;
    box_.places[place].pieces[lane / 64] ^= std::uint64_t{1} << lane % 64;
    if (amount >= 0) lacking[amount] += is_filled ? 1 : -1;
  }
}

int Lanes::add_costs(int lane, int amount, double beta, std::vector<double>& costs) const {
  int particles = 0;
  for (int place = 0; place < count(box_.places); ++place) {
    const double energy = moves_.amount_of(place % box_.types) == amount ? energy_at(place, lane) : kHard;
    if (energy == kHard) continue;
    costs.push_back(beta * energy);
    particles += box_.places[place].has(lane) ? 1 : 0;
  }
  return particles;
}

std::vector<const LaneTable*> Lanes::tables_of(const LaneMove& move, const std::vector<Lane>& lanes) {
  std::vector<const LaneTable*> tables;
  for (const int pinned : box_.pattern.empty()                ? std::vector{0}
                          : move.kind == LaneMove::Kind::kHop ? std::vector{-2, 0, 2}
                                                              : std::vector{-1, 1}) {
    const std::array<double, 6> key{move.own.energy,     move.own.particles,
                                    move.own.bias,       static_cast<double>(move.offset),
                                    1.0 * move.digits(), 1.0 * pinned};
    if (!tables_.contains(key))
      tables_.emplace(key, table_of(move, moves_.unit, lanes, box_.lanes(), pinned));
    tables.push_back(&tables_.at(key));
  }
  return tables;
}

void Lanes::sweep(int times) {
  for (; times > 0; --times) {
    lfmt::internal::checkpoint();
    for (int type = 0; type < box_.types; ++type) {
      if (moves_.amount_of(type) < 0) update_lanes(box_, moves_.flips[type], flip_tables_[type], random_);
    }
    for (int n = 0; n < count(moves_.exchanges); ++n)
      update_lanes(box_, moves_.exchanges[n], exchange_tables_[n], random_);
    for (int n = 0; n < std::min(box_.types, count(hop_tables_));
         ++n, next_hop_ = (next_hop_ + 1) % moves_.hops.size())
      update_lanes(box_, moves_.hops[next_hop_], hop_tables_[next_hop_], random_);
  }
}

std::vector<ByLane<int>> Lanes::particles(const Superlattice& cell) {
  return mapped(places_by_slot(cell),
                [&](const std::vector<int>& places) { return count_places(box_, places); });
}

ByLane<int> Lanes::overlaps() {
  std::vector<int> all(box_.places.size());
  std::iota(all.begin(), all.end(), 0);
  return count_places(box_, all, remembered_.data());
}

Occupation Lanes::occupation(int lane) const {
  Occupation mean{torus_, std::vector<double>(box_.places.size())};
  for (int place = 0; place < count(box_.places); ++place)
    mean.densities[torus_.slot({parts_.cell(place / box_.types), place % box_.types})] =
        (box_.places[place].has(lane) ? 0.5 : 0) + (remembered_[place].has(lane) ? 0.5 : 0);
  return mean;
}

}  // namespace lfmt::mc::internal
