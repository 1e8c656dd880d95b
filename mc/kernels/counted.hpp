#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace lfmt::mc::internal {

/// The terms of a move that has too many to round into one byte. The terms of an orbit have one energy, so it
/// is enough to count those that are complete, in a byte for each lane. The counts times whole `weight`s give
/// a level, which decides the move with one random byte r: below yes_below[r] it is yes, and above
/// no_above[r] no. In between, the counts give the exact probability.
struct CountedTerms {
  /// At most 255 terms with one energy and one number of partners.
  struct Group {
    double energy = 0;  ///< Times beta. It is infinite if the terms are forbidden.
    int partners = 0;   ///< Of each cluster; zero for pairs.
    int runs = 0;  ///< Of clusters: how many the program has. Of pairs: the neighbours, which come in order.
    std::int32_t weight = 0;
  };

  std::vector<Group> groups;  ///< Those of pairs first.
  /// Runs of clusters that share a partner: that partner, their number, and the other partners of each. A
  /// partner is its index among those that follow the neighbours in Move::sites.
  std::vector<std::uint16_t> program;
  int partners = 0;
  std::array<std::int32_t, 256> yes_below{};
  std::array<std::int32_t, 256> no_above{};

  /// The energy of some places, which are sorted.
  using Term = std::pair<std::vector<int>, double>;

  /// Appends the neighbours and then the partners to `places`. `field` is that of the move.
  CountedTerms(const std::vector<Term>& terms, double field, std::vector<int>& places);

 private:
  void add_clusters(double energy, std::vector<std::vector<int>> clusters);
  void tabulate(double field, const std::vector<int>& sizes);
};

}  // namespace lfmt::mc::internal
