#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "mc/kernels/neighbor_table.hpp"
#include "mc/kernels/random.hpp"

namespace lfmt::mc::internal {

/// A set of sites from which one can be drawn, added or removed in constant time.
struct SiteSet {
  std::vector<int> members;
  std::vector<int> places;  ///< Where each member stands in `members`.

  [[nodiscard]] int size() const { return static_cast<int>(members.size()); }
  [[nodiscard]] int draw(Random& random) const { return members[random.below(size())]; }
  void add(int site) {
    places[site] = size();
    members.push_back(site);
  }
  void remove(int site) {
    places[members.back()] = places[site];
    members[places[site]] = members.back();
    members.pop_back();
  }
  void transfer(auto& archive) { archive(members, places); }
};

/// A configuration, with what the flat-histogram moves need to know of it.
struct Walk {
  static Walk empty(int sites);

  Microstate occupied;
  std::vector<int> exclusions;  ///< The particles on a site or excluding it.
  SiteSet particles;
  SiteSet free;  ///< The sites with no exclusions.
  double energy = 0;
  bool came_from_top = false;
  long passages = 0;  ///< From one end of the range of N to the other, cyclic jumps aside.

  void transfer(auto& archive) {
    archive(occupied, exclusions, particles, free, energy, came_from_top, passages);
  }
};

/// The moves of section III A of the paper. They sample configurations with the probability
/// w(N) exp(-beta U), for N from 0 to the last of the weights.
struct Walker {
  const NeighborTable& table;
  double beta;
  const std::vector<Microstate>& perfect;  ///< The other end of cyclic jumps; empty for none.
  Walk& walk;
  Random& random;

  /// Attempts one move, and returns N.
  int move(const std::vector<double>& log_weights);

  /// Whether N is at the top of its range, and there is room for another particle.
  [[nodiscard]] bool could_pass(const std::vector<double>& log_weights) const {
    return walk.particles.members.size() + 1 == log_weights.size() &&
           std::ranges::any_of(walk.free.members,
                               [&](int place) { return table.energy(place, walk.occupied) != kHard; });
  }

 private:
  void place(int site, double energy);
  double lift(int site);
  bool accept(double log_ratio, double factor);
  void translate();
  void insert(double log_gain);
  void remove(double log_gain);
  void jump(double log_gain);
};

}  // namespace lfmt::mc::internal
