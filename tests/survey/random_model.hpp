#pragma once

// Random models, drawn from all that a model file can say.

#include <algorithm>
#include <random>

#include "lfmt/model.hpp"
#include "lfmt/symmetry/geometry.hpp"

namespace lfmt::survey {

/// The standard library's distributions differ between its versions, so these use only the generator.
class Dice {
 public:
  Dice(unsigned seed, int index) {
    std::seed_seq sequence{seed, static_cast<unsigned>(index)};
    random_.seed(sequence);
  }

  int below(int n) { return static_cast<int>(random_() % n); }
  bool one_in(int n) { return below(n) == 0; }
  double between(double low, double high) { return std::lerp(low, high, below(1 << 20) / 1048576.0); }
  double by_ratio(double low, double high) { return std::exp(between(std::log(low), std::log(high))); }

  /// In hundredths from -1 to 1, and never zero.
  double energy() {
    const int hundredths = below(200) - 100;
    return (hundredths < 0 ? hundredths : hundredths + 1) / 100.0;
  }

 private:
  std::mt19937 random_;
};

inline constexpr std::array kLattices{"chain", "square", "triangular", "honeycomb", "kagome",
                                      "sc",    "bcc",    "fcc",        "hcp",       "diamond"};

/// Basis site 0 and its nearest neighbours, in that order.
inline std::vector<Site> star_of(const Lattice& lattice) {
  std::vector<Site> star{{}};
  for (const Bond& bond : model_from_shells(lattice, {1}).bonds) {
    using internal::operator-;
    if (bond.from == 0) star.push_back(bond.to);
    if (bond.to.basis == 0) star.push_back({Cell{} - bond.to.cell, bond.from});
  }
  return star;
}

inline void add_shells(const std::vector<double>& shells, std::array<int, 2> species, Model& model) {
  for (Bond bond : model_from_shells(model.lattice, shells).bonds) {
    bond.species = species;
    model.bonds.push_back(bond);
    std::swap(bond.species[0], bond.species[1]);
    if (species[0] != species[1]) model.bonds.push_back(bond);
  }
}

/// The lattice goes by `index`. Beside pairs, a model has a trio, a second species, a shape, a tail or none
/// of those; and it may have site energies. Those that have more features or dimensions have fewer shells.
inline Model random_model(int index, Dice& dice) {
  enum Feature { kPairs, kTrio, kMixture, kShape, kTail };
  constexpr std::array kFeatures{kPairs, kTrio, kMixture, kPairs, kTrio, kShape, kTail};
  Model model;
  model.lattice = named_lattice(kLattices[index % kLattices.size()]);
  model.name = model.origin = model.lattice.name;
  const Feature feature = kFeatures[index / kLattices.size() % kFeatures.size()];
  const bool is_solid = model.lattice.dimension == 3;
  const auto shells = [&](int most) {
    std::vector<double> energies(1 + dice.below(most));
    for (double& energy : energies) energy = dice.energy();
    if (dice.one_in(4)) energies[0] = kHard;
    return energies;
  };
  const std::vector<Site> star = star_of(model.lattice);
  const auto neighbour = [&] { return 1 + dice.below(static_cast<int>(star.size()) - 1); };

  if (feature == kMixture) {
    model.species = {{"A"}, {.name = "B", .energy = dice.one_in(2) ? dice.energy() : 0}};
    for (const auto& pair : {std::array{0, 0}, std::array{0, 1}, std::array{1, 1}})
      add_shells(shells(1), pair, model);
  } else if (feature == kShape) {
    model.species = {{.name = "rod", .shape = {star[0], star[1]}}};
    const bool is_bravais = model.lattice.basis.size() == 1;
    for (int n = 2, length = 2 + dice.below(6); is_bravais && n < length; ++n)
      model.species[0].shape.push_back({internal::operator*(n, star[1].cell), 0});
    if (model.lattice.dimension == 1) add_shells({dice.energy()}, {kAnySpecies, kAnySpecies}, model);
  } else {
    std::vector<double> energies = shells((is_solid ? 2 : 3) - (feature == kPairs ? 0 : 1));
    if (feature == kTail) {
      // One shape for each bond of the first shell, and the rest in mean field.
      for (const Bond& bond : model_from_shells(model.lattice, {1}).bonds)
        model.functional.shapes.push_back({{{}, bond.from}, bond.to});
      model.functional.mean_field_tails = true;
      for (int n = 0; n < 2; ++n) energies.push_back(dice.energy() / 8);
    }
    add_shells(energies, {kAnySpecies, kAnySpecies}, model);
  }
  if (feature == kTrio) {
    const int first = neighbour();
    int second = neighbour();
    while (second == first) second = neighbour();
    model.clusters.push_back({{star[0], star[first], star[second]}, dice.energy() / 2});
  }
  if (dice.one_in(3)) {
    for (std::size_t n = 0; n < model.lattice.basis.size(); ++n) model.site_energies.push_back(dice.energy());
  }
  model.functional.consistency = feature != kShape && dice.one_in(2) ? kFullConsistency : 1;
  return model;
}

}  // namespace lfmt::survey
