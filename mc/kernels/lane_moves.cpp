#include "mc/kernels/lane_moves.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <map>

#include "lfmt/error.hpp"

namespace lfmt::mc::internal {
namespace {

using namespace lfmt::internal;

// Stands for the far end of an exchange, which is drawn anew each time.
constexpr Cell kFarCell{1 << 20, 0, 0};

class NeighbourhoodMaker {
 public:
  NeighbourhoodMaker(std::vector<Cell>& offsets, Neighbourhood& result)
      : offsets_(offsets), result_(result) {}

  std::uint16_t number_of(const Site& place) {
    const auto [known, is_new] = numbers_.emplace(place, count(numbers_));
    if (known->second > std::numeric_limits<std::uint16_t>::max())
      throw InputError("interactions: those of one particle reach more than 65535 others");
    if (is_new) {
      const bool is_far = place.cell[0] > kFarCell[0] / 2;
      const Cell cell = is_far ? place.cell - kFarCell : place.cell;
      const auto offset = static_cast<int>(std::ranges::find(offsets_, cell) - offsets_.begin());
      if (offset == count(offsets_)) offsets_.push_back(cell);
      result_.places.push_back({is_far ? ~offset : offset, place.basis});
    }
    return static_cast<std::uint16_t>(known->second);
  }

  void add(const Shape& places, double energy) {
    constexpr double kRounding = 1e-11;
    if (energy == 0) return;
    std::vector<TermGroup>& groups = std::isinf(energy) ? result_.blockers : result_.groups;
    auto group = std::ranges::find_if(groups, [&](const TermGroup& any) {
      return any.factors == count(places) &&
             (std::isinf(energy) || std::abs(any.energy - energy) <= kRounding * std::abs(energy));
    });
    if (group == groups.end()) group = groups.insert(group, {energy, count(places)});
    for (const Site& place : places) group->places.push_back(number_of(place));
  }

 private:
  std::vector<Cell>& offsets_;
  Neighbourhood& result_;
  std::map<Site, int> numbers_;
};

// The choice is between the first `filled` of the ends, and the others.
LaneMove lane_move(const Crystal& crystal, const Shape& ends, std::vector<Cell>& offsets, int filled = 1) {
  LaneMove move;
  move.is_hop = ends.size() > 1;
  NeighbourhoodMaker maker(offsets, move);
  for (const Site& end : ends) maker.number_of(end);
  std::map<Shape, double> terms;
  for (const Site& end : ends) {
    const double sign = &end - ends.data() < filled ? 1 : -1;
    move.own.add(sign, crystal.amounts_of(end.basis));
    for (Interaction term : crystal.hamiltonian.around(end.basis)) {
      for (Site& particle : term.particles) particle = particle + end.cell;
      std::ranges::sort(term.particles);
      if (std::ranges::find_first_of(term.particles, ends) != term.particles.end()) continue;
      terms[term.particles] += term.energy == kHard ? kHard : sign * term.energy;
    }
  }
  for (const auto& [places, energy] : terms) maker.add(places, energy);
  return move;
}

// One site changes from a type to another, or to none, and a far one makes up for that. Swapping the two
// sites gives the same move, so each is listed once.
std::vector<LaneMove> exchanges_of(LaneMoves& moves) {
  const std::vector<ParticleType>& types = moves.crystal->hamiltonian.types;
  const auto amount = [&](int type) { return type < 0 ? -1 : moves.amount_of(type); };
  std::vector<std::array<int, 2>> changes;
  for (int from = 0; from < count(types); ++from) {
    for (int to = -1; to < count(types); ++to) {
      if (amount(from) > amount(to) && (to < 0 || types[to].sites[0] == types[from].sites[0]))
        changes.push_back({from, to});
    }
  }
  std::vector<LaneMove> all;
  for (const auto& near : changes) {
    for (const auto& far : changes) {
      if (far < near || amount(near[0]) != amount(far[0]) || amount(near[1]) != amount(far[1])) continue;
      Shape ends{{{}, near[0]}, {kFarCell, far[1]}, {kFarCell, far[0]}, {{}, near[1]}};
      std::erase_if(ends, [](const Site& end) { return end.basis < 0; });
      const int filled = far[1] < 0 ? 1 : 2;
      all.emplace_back(lane_move(*moves.crystal, ends, moves.offsets, filled)).exchanged = {
          filled, count(ends) - filled};
    }
  }
  return all;
}

std::vector<Shape> shortest_hard_bonds(const Hamiltonian& hamiltonian) {
  constexpr double kRounding = 1e-3;
  std::map<std::pair<int, int>, std::multimap<double, Shape>> bonds;
  double shortest = kHard;
  for (const Interaction& term : hamiltonian.interactions()) {
    if (term.energy != kHard || term.particles.size() != 2) continue;
    const double apart =
        length(hamiltonian.position(term.particles[1]) - hamiltonian.position(term.particles[0]));
    bonds[std::minmax(term.particles[0].basis, term.particles[1].basis)].emplace(apart, term.particles);
    if (apart > 0) shortest = std::min(shortest, apart);
  }
  std::vector<Shape> chosen;
  for (const auto& [types, all] : bonds) {
    for (const auto& [apart, ends] : all) {
      if (apart <= (1 + kRounding) * std::max(all.begin()->first, shortest < kHard ? shortest : 0))
        chosen.push_back(ends);
    }
  }
  return chosen;
}

// The largest unit whose rounding changes the energy of a move by no more than a small share of the largest
// term. Most models have energies with a common divisor, and then nothing is rounded.
double unit_of(const std::vector<LaneMove>& moves) {
  constexpr double kShareOfLargest = 3e-5;
  constexpr int kMostParts = 1000;
  double least = kHard;
  double largest = 0;
  for (const LaneMove& move : moves) {
    for (const TermGroup& group : move.groups) {
      least = std::min(least, std::abs(group.energy));
      largest = std::max(largest, std::abs(group.energy));
    }
  }
  const auto is_fine = [&](double unit) {
    return std::ranges::all_of(moves, [&](const LaneMove& move) {
      double error = 0;
      for (const TermGroup& group : move.groups)
        error = std::hypot(error, group.terms() * std::remainder(group.energy, unit));
      return error <= kShareOfLargest * largest;
    });
  };
  if (largest == 0) return 1;
  double unit = largest;
  while (!is_fine(unit)) unit /= 2;
  for (int parts = 1; parts <= kMostParts && least / parts > unit; ++parts) {
    if (is_fine(least / parts)) return least / parts;
  }
  return unit;
}

// Each weight is written in non-adjacent form: with the digits -1, 0 and 1, of which two in three are zero.
void plan_sum(double unit, LaneMove& move) {
  std::int64_t most = 0;
  int first_digit = 0;
  for (const TermGroup& group : move.groups) {
    const int digits = static_cast<int>(std::bit_width(static_cast<unsigned>(group.terms())));
    std::int64_t weight = std::llround(group.energy / unit);
    for (int column = 0; weight != 0; weight >>= 1, ++column) {
      if ((weight & 1) == 0) continue;
      const bool is_negative = (weight & 3) == 3;
      weight += is_negative ? 1 : -1;
      const std::int64_t full = ((std::int64_t{1} << digits) - 1) << column;
      most += is_negative ? full : std::int64_t{group.terms()} << column;
      move.offset -= is_negative ? full : 0;
      move.addends.resize(std::max(count(move.addends), column + digits));
      for (int digit = 0; digit < digits; ++digit)
        move.addends[column + digit].push_back(
            static_cast<std::uint16_t>(2 * (first_digit + digit) + (is_negative ? 1 : 0)));
    }
    first_digit += digits;
  }
  if (2 * first_digit > std::numeric_limits<std::uint16_t>::max())
    throw InputError("interactions: one particle has too many different energies for a simulation");
  move.addends.resize(std::bit_width(static_cast<std::uint64_t>(most + 1)));
}

// From the benchmark of the kernels.
double work_of(const LaneMove& move) {
  constexpr double kOfMove = 3e-8;
  constexpr double kOfGroup = 9e-9;
  constexpr double kOfDigit = 5.5e-9;
  constexpr double kOfWord = 5.5e-10;
  double work =
      kOfMove + kOfGroup * count(move.groups) + kOfDigit * count(move.addends) + kOfWord * count(move.places);
  for (const auto* groups : {&move.groups, &move.blockers}) {
    for (const TermGroup& group : *groups) work += kOfWord * count(group.places);
  }
  for (const auto& column : move.addends) work += 2 * kOfWord * count(column);
  return work;
}

}  // namespace

LaneMoves::LaneMoves(const Crystal& model, const FixedAmounts& fixed,
                     const std::vector<std::vector<Shape>>& counted)
    : crystal(&model), amounts(fixed), types(model.particle_types()) {
  NeighbourhoodMaker whole(offsets, energy);
  for (int type = 0; type < types; ++type) {
    flips.push_back(lane_move(model, {{{}, type}}, offsets));
    whole.add({{{}, type}}, model.amounts_of(type).energy);
  }
  for (const Interaction& term : model.hamiltonian.interactions()) {
    if (term.energy != kHard) whole.add(term.particles, term.energy);
  }
  for (const Shape& ends : shortest_hard_bonds(model.hamiltonian)) {
    if (amount_of(ends[0].basis) == amount_of(ends[1].basis)) hops.push_back(lane_move(model, ends, offsets));
  }
  exchanges = exchanges_of(*this);
  for (const std::vector<Shape>& terms : counted) {
    NeighbourhoodMaker maker(offsets, sums.emplace_back());
    for (const Shape& term : terms) maker.add(term, 1);
  }
  std::vector<LaneMove> all = flips;
  all.insert(all.end(), hops.begin(), hops.end());
  all.insert(all.end(), exchanges.begin(), exchanges.end());
  unit = unit_of(all);
  for (int type = 0; type < types; ++type) {
    plan_sum(unit, flips[type]);
    work_of_cell += amount_of(type) < 0 ? work_of(flips[type]) : 0;
  }
  for (LaneMove& move : hops) {
    plan_sum(unit, move);
    work_of_cell += work_of(move) * std::min(1.0, 1.0 * types / count(hops));
  }
  for (LaneMove& move : exchanges) {
    plan_sum(unit, move);
    work_of_cell += work_of(move) / 2;
  }
}

}  // namespace lfmt::mc::internal
