#pragma once

// Models with as many terms as a fitted cluster expansion has.

#include "tests/survey/random_model.hpp"

namespace lfmt::survey {

/// Pairs whose energies fall with the shell, and so many random orbits each of compact trios and quartets.
inline Model large_fit(const std::string& lattice, int shells, int orbits, Dice& dice) {
  std::vector<double> energies(shells);
  for (int n = 0; n < shells; ++n) energies[n] = dice.energy() / (1 + n) / (1 + n);
  Model model = model_from_shells(named_lattice(lattice), energies);
  const std::vector<Site> star = star_of(model.lattice);
  for (int n = 0; n < 2 * orbits; ++n) {
    Cluster cluster{{star[0]}, dice.energy() / 50};
    while (std::ssize(cluster.sites) < 3 + n % 2) {
      const Site& next = star[dice.below(static_cast<int>(star.size()))];
      if (std::ranges::count(cluster.sites, next) == 0) cluster.sites.push_back(next);
    }
    model.clusters.push_back(cluster);
  }
  return model;
}

}  // namespace lfmt::survey
