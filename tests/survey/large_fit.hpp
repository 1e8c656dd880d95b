#pragma once

// Models with as many terms as a fitted cluster expansion has.

#include <set>

#include "tests/survey/random_model.hpp"

namespace lfmt::survey {

/// Pairs whose energies fall with the shell, and so many random orbits each of compact trios and quartets.
inline Model large_fit(const std::string& lattice, int shells, int orbits, Dice& dice) {
  std::vector<double> energies(shells);
  for (int n = 0; n < shells; ++n) energies[n] = dice.energy() / (1 + n) / (1 + n);
  Model model = model_from_shells(named_lattice(lattice), energies);
  const std::vector<Site> star = star_of(model.lattice);
  std::set<std::multiset<long>> known;  // By the distances within each, so that none is an image of another.
  for (int tries = 0; std::ssize(model.clusters) < 2L * orbits && tries < 100 * orbits; ++tries) {
    Cluster cluster{{star[0]}, dice.energy() / 50};
    std::multiset<long> distances;
    while (cluster.sites.size() < 3 + model.clusters.size() % 2) {
      // A neighbour of one of its sites, or that site in a neighbour's cell.
      const Site next =
          internal::operator+(star[dice.below(static_cast<int>(star.size()))],
                              cluster.sites[dice.below(static_cast<int>(cluster.sites.size()))].cell);
      if (std::ranges::count(cluster.sites, next) > 0) continue;
      for (const Site& other : cluster.sites) {
        const auto [x, y, z] =
            internal::operator-(model.lattice.position(next), model.lattice.position(other));
        distances.insert(std::lround(1000 * std::hypot(x, y, z)));
      }
      cluster.sites.push_back(next);
    }
    if (known.insert(distances).second) model.clusters.push_back(cluster);
  }
  return model;
}

}  // namespace lfmt::survey
