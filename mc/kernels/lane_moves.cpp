#include "mc/kernels/lane_moves.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <map>

#include "lfmt/error.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

using namespace lfmt::internal;

// Stands for the far end of an exchange, which is drawn anew each time.
constexpr Cell kFarCell{1 << 20, 0, 0};

class NeighbourhoodMaker {
 public:
  // If it `opposes`, terms with opposite energies share a group.
  NeighbourhoodMaker(std::vector<Cell>& offsets, Neighbourhood& result, bool opposes = false)
      : offsets_(offsets), result_(result), opposes_(opposes) {}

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

  void add(const Shape& places, const std::vector<double>& energies) {
    constexpr double kRounding = 1e-11;
    if (std::ranges::count(energies, 0) == count(energies)) return;
    std::vector<TermGroup>& groups =
        std::ranges::count(energies, kHard) > 0 ? result_.blockers : result_.groups;
    const auto has = [&](const TermGroup& any, double sign) {
      return any.factors == count(places) &&
             std::ranges::equal(any.energies, energies, [&](double a, double b) {
               return a == sign * b ||
                      std::abs(a - sign * b) < kRounding * std::min(std::abs(a), std::abs(b));
             });
    };
    auto group = std::ranges::find_if(
        groups, [&](const TermGroup& any) { return has(any, 1) || (opposes_ && has(any, -1)); });
    if (group == groups.end()) group = groups.insert(group, {energies, count(places)});
    const bool is_opposed = !has(*group, 1);
    for (const Site& place : places)
      group->places.insert(group->places.end() - (is_opposed ? 0 : group->opposed * group->factors),
                           number_of(place));
    group->opposed += is_opposed ? 1 : 0;
  }

 private:
  std::vector<Cell>& offsets_;
  Neighbourhood& result_;
  bool opposes_;
  std::map<Site, int> numbers_;
};

// The ends are the first places of the move.
LaneMove lane_move(const Crystal& crystal, LaneMove::Kind kind, const Shape& ends,
                   std::vector<Cell>& offsets) {
  LaneMove move;
  move.kind = kind;
  move.sums.resize((ends.size() + 1) / 2);
  NeighbourhoodMaker maker(offsets, move, kind != LaneMove::Kind::kFlip);
  for (const Site& end : ends) maker.number_of(end);
  std::map<Shape, std::vector<double>> terms;
  for (int n = 0; n < count(ends); ++n) {
    const double sign = n % 2 == 0 ? 1 : -1;
    const auto energy_of = [&](const Shape& term) -> double& {
      return terms.try_emplace(term, move.sums.size()).first->second[n / 2];
    };
    const Amounts own = crystal.amounts_of(ends[n].basis);
    // In an exchange each lane moves other particles, so their own energies count as terms of their places.
    if (kind == LaneMove::Kind::kExchange)
      energy_of({ends[n]}) = sign * (own.energy - crystal.amounts_of(ends[n ^ 1].basis).energy);
    else
      move.own.add(sign, own);
    for (Interaction term : crystal.hamiltonian.around(ends[n].basis)) {
      for (Site& particle : term.particles) particle = particle + ends[n].cell;
      std::ranges::sort(term.particles);
      if (std::ranges::find_first_of(term.particles, ends) != term.particles.end()) continue;
      energy_of(term.particles) += term.energy == kHard ? kHard : sign * term.energy;
    }
  }
  // One term may block one species, and only attract another.
  for (const auto& [places, energies] : terms) {
    maker.add(places, mapped(energies, [](double energy) { return energy == kHard ? kHard : 0; }));
    maker.add(places, mapped(energies, [](double energy) { return energy == kHard ? 0 : energy; }));
  }
  return move;
}

// One for each two basis sites that can both hold a fixed amount. The types of a species on one are paired
// with those on the other in their order.
std::vector<LaneMove> exchanges_of(LaneMoves& moves) {
  const std::vector<ParticleType>& types = moves.crystal->hamiltonian.types;
  std::map<std::array<int, 2>, std::vector<int>> by_site;  // And by species.
  for (int type = 0; type < count(types); ++type)
    by_site[{types[type].sites[0].basis, types[type].species}].push_back(type);
  std::map<std::array<int, 2>, Shape> ends;
  for (const auto& [near, own] : by_site) {
    for (const auto& [far, other] : by_site) {
      for (int n = 0; near[1] == far[1] && near <= far && n < std::min(count(own), count(other)); ++n)
        ends[{near[0], far[0]}].insert(ends[{near[0], far[0]}].end(), {{{}, own[n]}, {kFarCell, other[n]}});
    }
  }
  std::vector<LaneMove> all;
  for (const auto& [sites, places] : ends) {
    if (std::ranges::any_of(places, [&](const Site& end) { return moves.amount_of(end.basis) >= 0; }))
      all.push_back(lane_move(*moves.crystal, LaneMove::Kind::kExchange, places, moves.offsets));
  }
  return all;
}

// The least energy of a bond that particles hop along. Without hard cores, that is a repulsion which
// outweighs all other terms. In the cold it acts as a hard core, and flips alone would move a particle only
// by a way of high energy.
double stiffness_of(const Hamiltonian& hamiltonian) {
  constexpr double kOutweighs = 2;
  double most = 0;
  for (const Interaction& term : hamiltonian.interactions())
    most = std::max(most, term.particles.size() == 2 ? term.energy : 0);
  const bool outweighs = std::ranges::all_of(hamiltonian.interactions(), [&](const Interaction& term) {
    return term.energy > most * (1 - 1e-9) || kOutweighs * std::abs(term.energy) < most;
  });
  return outweighs && most > 0 ? most * (1 - 1e-9) : kHard;
}

std::vector<Shape> shortest_bonds(const Hamiltonian& hamiltonian, double stiffness) {
  constexpr double kRounding = 1e-3;
  std::map<std::pair<int, int>, std::multimap<double, Shape>> bonds;
  double shortest = kInfinity;
  for (const Interaction& term : hamiltonian.interactions()) {
    if (term.energy < stiffness || term.particles.size() != 2) continue;
    const double apart =
        length(hamiltonian.position(term.particles[1]) - hamiltonian.position(term.particles[0]));
    bonds[std::minmax(term.particles[0].basis, term.particles[1].basis)].emplace(apart, term.particles);
    if (apart > 0) shortest = std::min(shortest, apart);
  }
  std::vector<Shape> chosen;
  for (const auto& [types, all] : bonds) {
    for (const auto& [apart, ends] : all) {
      if (apart <= (1 + kRounding) * std::max(all.begin()->first, shortest < kInfinity ? shortest : 0))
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
  double least = kInfinity;
  double largest = 0;
  for (const LaneMove& move : moves) {
    for (const TermGroup& group : move.groups) {
      for (const double energy : group.energies) {
        least = energy == 0 ? least : std::min(least, std::abs(energy));
        largest = std::max(largest, std::abs(energy));
      }
    }
  }
  const auto is_fine = [&](double unit) {
    return std::ranges::all_of(moves, [&](const LaneMove& move) {
      double error = 0;
      for (const TermGroup& group : move.groups) {
        for (const double energy : group.energies)
          error = std::hypot(
              error, std::max(group.opposed, group.terms() - group.opposed) * std::remainder(energy, unit));
      }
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
// It returns the least and the most that the energy can be, and the sum is the energy less the first.
std::array<std::int64_t, 2> plan_sum(double unit, int number, LaneMove& move) {
  Addends& addends = move.sums[number];
  std::int64_t offset = 0;
  std::int64_t most = 0;
  int first_digit = 1;
  for (const TermGroup& group : move.groups) {
    const int digits = static_cast<int>(std::bit_width(static_cast<unsigned>(group.terms())));
    std::int64_t weight = std::llround(group.energies[number] / unit);
    offset -= weight * group.opposed;
    for (int column = 0; weight != 0; weight >>= 1, ++column) {
      if ((weight & 1) == 0) continue;
      const bool is_negative = (weight & 3) == 3;
      weight += is_negative ? 1 : -1;
      const std::int64_t full = ((std::int64_t{1} << digits) - 1) << column;
      most += is_negative ? full : std::int64_t{group.terms()} << column;
      offset -= is_negative ? full : 0;
      addends.resize(std::max(count(addends), column + digits));
      for (int digit = 0; digit < digits; ++digit)
        addends[column + digit].push_back(
            static_cast<std::uint16_t>(2 * (first_digit + digit) + (is_negative ? 1 : 0)));
    }
    first_digit += digits;
  }
  if (2 * first_digit > std::numeric_limits<std::uint16_t>::max())
    throw InputError("interactions: one particle has too many different energies for a simulation");
  addends.resize(std::bit_width(static_cast<std::uint64_t>(most + 1)));
  return {offset, offset + most};
}

// The sums of an exchange are subtracted from each other, so they get their offsets, in two's complement.
void plan_sums(double unit, LaneMove& move) {
  const auto ranges = tabulated(count(move.sums), [&](int n) { return plan_sum(unit, n, move); });
  move.offset = ranges[0][0];
  if (move.kind != LaneMove::Kind::kExchange) return;
  std::array<std::int64_t, 2> whole{};
  for (const auto& [least, most] : ranges) whole = {std::min(whole[0], least), std::max(whole[1], most)};
  const auto digits =
      static_cast<int>(std::bit_width(static_cast<std::uint64_t>(whole[1] - whole[0] + 1))) + 1;
  move.offset = -(std::int64_t{1} << (digits - 1));
  for (int n = 0; n < count(ranges); ++n) {
    move.sums[n].resize(digits);
    for (int digit = 0; digit < digits; ++digit) {
      if ((ranges[n][0] >> digit & 1) != 0) move.sums[n][digit].push_back(1);
    }
  }
}

// From the benchmark of the kernels.
double work_of(const LaneMove& move, int parts) {
  constexpr double kOfMove = 3e-8;
  constexpr double kOfPart = 7e-9;
  constexpr double kOfPartAndDigit = 1e-9;
  constexpr double kOfGroup = 9e-9;
  constexpr double kOfDigit = 5.5e-9;
  constexpr double kOfWord = 5.5e-10;
  double work = kOfMove + kOfGroup * count(move.groups) + kOfDigit * move.digits() * count(move.sums) +
                kOfWord * count(move.places) + (parts - 1) * (kOfPart + kOfPartAndDigit * move.digits());
  for (const auto* groups : {&move.groups, &move.blockers}) {
    for (const TermGroup& group : *groups) work += kOfWord * count(group.places);
  }
  for (const Addends& sum : move.sums) {
    for (const auto& column : sum) work += 2 * kOfWord * count(column);
  }
  return work;
}

}  // namespace

LaneMoves::LaneMoves(const Crystal& model, const FixedAmounts& fixed,
                     const std::vector<std::vector<Shape>>& counted)
    : crystal(&model), amounts(fixed), types(model.particle_types()) {
  NeighbourhoodMaker whole(offsets, energy);
  for (int type = 0; type < types; ++type) {
    flips.push_back(lane_move(model, LaneMove::Kind::kFlip, {{{}, type}}, offsets));
    whole.add({{{}, type}}, {model.amounts_of(type).energy});
  }
  for (const Interaction& term : model.hamiltonian.interactions()) {
    if (term.energy != kHard) whole.add(term.particles, {term.energy});
  }
  exchanges = exchanges_of(*this);
  // Beta times the energy of a bond that is as good as hard. Hops along it free the walls between domains,
  // which fill the dense fluids of the plane. In space they gain less than they cost.
  constexpr double kNearlyHard = 4;
  const double stiffness =
      exchanges.empty() && model.model.lattice.dimension == 2 ? stiffness_of(model.hamiltonian) : kHard;
  beta_of_hops = kNearlyHard / stiffness;
  for (const Shape& ends : shortest_bonds(model.hamiltonian, stiffness)) {
    if (amount_of(ends[0].basis) == amount_of(ends[1].basis))
      hops.push_back(lane_move(model, LaneMove::Kind::kHop, ends, offsets));
  }
  for (const std::vector<Shape>& terms : counted) {
    NeighbourhoodMaker maker(offsets, sums.emplace_back());
    for (const Shape& term : terms) maker.add(term, {1});
  }
  std::vector<LaneMove> all = flips;
  all.insert(all.end(), hops.begin(), hops.end());
  all.insert(all.end(), exchanges.begin(), exchanges.end());
  unit = unit_of(all);
  for (auto* kind : {&flips, &hops, &exchanges}) {
    for (LaneMove& move : *kind) plan_sums(unit, move);
  }
  work_of_cell = work_of_sweep(kInfinity, 1);
}

double LaneMoves::work_of_sweep(double beta, int parts) const {
  double work = 0;
  for (int type = 0; type < types; ++type) work += amount_of(type) < 0 ? work_of(flips[type], parts) : 0;
  for (const LaneMove& move : hops)
    work += hops_at(beta) ? work_of(move, parts) * std::min(1.0, 1.0 * types / count(hops)) : 0;
  for (const LaneMove& move : exchanges) work += work_of(move, parts) / 2;
  return work;
}

}  // namespace lfmt::mc::internal
