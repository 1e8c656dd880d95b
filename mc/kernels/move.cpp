#include "mc/kernels/move.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "lfmt/text/lists.hpp"
#include "mc/kernels/rows.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {
namespace {

constexpr int kTopLevel = 255;
// An undecided lane walks through all the sites of its move. Where that takes more than so many steps for 256
// lanes, counting is faster.
constexpr int kMostUndecidedSteps = 800;

/// The indices of energies of which at most one counts at a time, as of different species on the same sites.
using Alternatives = std::vector<std::vector<int>>;

/// The least and the largest that a sum of some function of the energies can be.
template <class Part>
std::pair<double, double> extent(const Move& move, const Alternatives& alternatives, const Part& part) {
  std::pair<double, double> sums;
  for (const std::vector<int>& terms : alternatives) {
    double least = 0;
    double most = 0;
    for (const int k : terms) {
      least = std::min(least, part(move.energies[k]));
      most = std::max(most, part(move.energies[k]));
    }
    sums = {sums.first + least, sums.second + most};
  }
  return sums;
}

/// The unit that the energies are most nearly multiples of, among those that keep the level within a byte.
double best_unit(const Move& move, const Alternatives& alternatives) {
  const auto width = [&](const auto& part) {
    double sum = 0;
    for (const std::vector<int>& terms : alternatives) {
      const auto [least, most] = extent(move, {terms}, part);
      sum += most - least;
    }
    return sum;
  };
  const double total = width([](double energy) { return energy; });
  if (total == 0) return 1;
  double best = 3 * total;  // Rounds every energy to zero.
  double least = total;
  for (int levels = 1; levels <= kTopLevel && least > 1e-12 * total; ++levels) {
    const double unit = total / levels;
    const double used = width([&](double energy) { return std::round(energy / unit); });
    const double error = width([&](double energy) { return energy - unit * std::round(energy / unit); });
    if (used <= kTopLevel && error < least) {
      least = error;
      best = unit;
    }
  }
  return best;
}

int first_byte(double probability) { return std::min(255, static_cast<int>(256 * probability)); }

void tabulate(Move& move, const Alternatives& alternatives) {
  const double unit = best_unit(move, alternatives);
  for (const double energy : move.energies)
    move.weights.push_back(static_cast<std::uint8_t>(std::lround(energy / unit)));
  const auto [lowest, highest] =
      extent(move, alternatives, [&](double energy) { return std::round(energy / unit); });
  move.levels += static_cast<int>(highest - lowest);
  move.empty_level = static_cast<std::uint8_t>(-lowest);
  // How far the true sum of energies can lie from the rounded one.
  const auto [below, above] = extent(move, alternatives, [&](double energy) {
    const double rest = energy - unit * std::round(energy / unit);
    return std::abs(rest) > 1e-14 * unit ? rest : 0;
  });
  for (int level = 0; level < move.levels; ++level) {
    const double field = move.field - unit * (level - move.empty_level);
    const int low = first_byte(heat_bath(field - above));
    move.bounds[level] = static_cast<std::uint8_t>(low);
    move.slack = std::max<std::uint8_t>(move.slack, first_byte(heat_bath(field - below)) - low);
  }
}

/// What the particles on the ends of a move interact with. Places are merged by their index in the box, so
/// that a narrow box counts every bond.
struct LocalCounts {
  std::set<int> blockers;
  std::set<std::vector<int>> forbidden;
  std::map<std::vector<int>, double> energies;

  void add(const System& system, const Site& end, double factor) {
    for (const Site& offset : system.hard[end.basis]) blockers.insert(system.index(end.cell, offset));
    for (const Interaction& term : system.terms[end.basis]) {
      std::vector<int> places =
          mapped(term.particles, [&](const Site& offset) { return system.index(end.cell, offset); });
      std::sort(places.begin(), places.end());
      places.erase(std::unique(places.begin(), places.end()), places.end());
      if (term.energy == kHard) {
        forbidden.insert(places);
      } else {
        energies[std::move(places)] += factor * term.energy;
      }
    }
  }
};

using Terms = std::vector<CountedTerms::Term>;

Move with_counted_terms(const System& system, Move move, const Terms& terms) {
  std::vector<int> places;
  move.counted.emplace(terms, move.field, places);
  move.neighbors = count(places) - move.counted->partners;
  for (const int place : places) move.sites.push_back(system.particle(place));
  return move;
}

Move with_rounded_terms(const System& system, Move move, const Terms& terms) {
  Alternatives alternatives;
  std::map<std::multiset<int>, int> by_sites;
  for (const bool is_pair : {true, false}) {
    for (const auto& [places, energy] : terms) {
      if ((places.size() == 1 && energy != kHard) != is_pair) continue;
      for (const int place : places) move.sites.push_back(system.particle(place));
      if (!is_pair) move.clusters.push_back(count(places));
      if (energy == kHard) continue;
      std::multiset<int> sites;
      for (const int place : places)
        sites.insert(system.site_index(system.hamiltonian->covered_by(system.particle(place)).front()));
      const int group = by_sites.try_emplace(sites, count(alternatives)).first->second;
      alternatives.resize(std::max(count(alternatives), group + 1));
      alternatives[group].push_back(count(move.energies));
      move.energies.push_back(energy);
    }
    if (is_pair) move.neighbors = count(move.energies);
  }
  tabulate(move, alternatives);
  return move;
}

/// A particle on `ends[0]`, against none or against one on `ends[1]`.
Move move_between(const System& system, const std::vector<Site>& ends, double field) {
  Move move{.sites = ends, .changed = count(ends), .field = field};
  LocalCounts near;
  double sign = system.beta;
  for (const Site& end : ends) {
    move.field -= sign * system.own_energy(end.basis);
    near.add(system, end, sign);
    sign = -sign;
  }
  std::set<int> empty = near.blockers;  // Wherever the move is open.
  for (const Site& end : ends) {
    empty.insert(system.index(end));
    near.blockers.erase(system.index(end));
  }
  const auto can_count = [&](const std::vector<int>& places) {
    return std::ranges::none_of(places, [&](int place) { return empty.contains(place); });
  };
  move.blockers = count(near.blockers);
  for (const int place : near.blockers) move.sites.push_back(system.particle(place));
  Terms terms;
  for (const auto& [places, energy] : near.energies) {
    if (energy != 0 && can_count(places)) terms.emplace_back(places, energy);
  }
  for (const std::vector<int>& places : near.forbidden) {
    if (can_count(places)) terms.emplace_back(places, kHard);
  }
  if (!has_many_terms(system)) {
    Move rounded = with_rounded_terms(system, move, terms);
    if ((rounded.slack + 1) * count(rounded.sites) <= kMostUndecidedSteps) return rounded;
  }
  return with_counted_terms(system, std::move(move), terms);
}

}  // namespace

std::vector<Move> flip_moves(const System& system, double beta_mu) {
  return tabulated(system.types(), [&](int type) {
    return move_between(system, {{{}, type}}, system.beta_mu_of(type, beta_mu));
  });
}

std::vector<Move> hop_moves(const System& system, double beta_mu) {
  std::vector<Move> moves;
  const auto add = [&](const std::vector<Site>& ends) {
    moves.push_back(move_between(
        system, ends, system.beta_mu_of(ends[0].basis, beta_mu) - system.beta_mu_of(ends[1].basis, beta_mu)));
  };
  std::multimap<double, std::vector<Site>> bonds;
  for (int type = 0; type < system.types(); ++type) {
    const Site from{{}, type};
    for (const Site& to : system.hard[type]) {
      if (!(from < to)) continue;
      const double length =
          lfmt::internal::length(system.hamiltonian->position(to) - system.hamiltonian->position(from));
      if (length == 0) {
        add({from, to});
      } else {  // Whole steps of length, so that rounding errors do not decide the order of equal bonds.
        bonds.insert({std::round(1e3 * std::log(length)), {from, to}});
      }
    }
  }
  for (const auto& [length, ends] : bonds) {
    if (length <= bonds.begin()->first + 1) add(ends);
  }
  return moves;
}

}  // namespace lfmt::mc::internal
