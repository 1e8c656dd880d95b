#pragma once

// Other ways to write one model.

#include <map>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/model/lattice.hpp"
#include "lfmt/symmetry/space_group.hpp"
#include "lfmt/symmetry/superlattice.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::survey {

/// The state at (beta, beta mu) of the original is that at (beta / unit, sign beta mu + shift beta) of
/// `model`.
struct Rewriting {
  std::string how;
  Model model;
  double unit = 1;
  double shift = 0;
  int sign = 1;
};

/// The cell's vectors become these multiples of them.
inline Model on_cell(const Model& given, const internal::Rotation& rows) {
  using namespace internal;
  const Superlattice cell(given.lattice.dimension, {rows.begin(), rows.end()});
  Model model = given;
  Lattice& lattice = model.lattice = {"", given.lattice.dimension, {}, {}};
  for (int axis = 0; axis < lattice.dimension; ++axis)
    lattice.vectors[axis] = cartesian(given.lattice, rows[axis]);
  model.site_energies.clear();
  // Last first, so that the order of the basis changes too.
  for (int slot = cell.cells() * count(given.lattice.basis) - 1; slot >= 0; --slot) {
    lattice.basis.push_back(fractions(lattice, given.lattice.position(cell.site(slot))));
    if (!given.site_energies.empty())
      model.site_energies.push_back(given.site_energies[cell.site(slot).basis]);
  }
  const auto moved = [&](const Site& site) { return site_at(lattice, given.lattice.position(site)).value(); };
  const auto move_all = [&](std::vector<Site>& sites) {
    std::ranges::transform(sites, sites.begin(), moved);
  };
  model.bonds.clear();
  for (int index = 0; index < cell.cells(); ++index) {
    for (Bond bond : given.bonds) {
      const Site from = moved({cell.cell(index), bond.from});
      bond.to = moved(bond.to + cell.cell(index)) - from.cell;
      bond.from = from.basis;
      model.bonds.push_back(bond);
    }
  }
  for (Cluster& cluster : model.clusters) move_all(cluster.sites);
  for (Species& species : model.species) move_all(species.shape);
  for (std::vector<Site>& shape : model.functional.shapes) move_all(shape);
  return model;
}

inline Rewriting on_larger_cell(const Model& model, Dice& dice) {
  internal::Rotation rows = internal::kIdentity;
  const int axis = dice.below(model.lattice.dimension);
  rows[axis][axis] = 2;
  if (axis > 0) rows[axis][0] = dice.below(2);
  return {"on a larger cell", on_cell(model, rows)};
}

inline Rewriting skewed_and_rotated(const Model& given, Dice& dice) {
  internal::Rotation rows = internal::kIdentity;
  for (int axis = 1; axis < given.lattice.dimension; ++axis)
    rows[axis][dice.below(axis)] = dice.one_in(2) ? 2 : -1;
  Model model = on_cell(given, rows);
  const double angle = given.lattice.dimension > 1 ? dice.between(0, 6) : 0;
  for (Vector& vector : model.lattice.vectors) {
    vector = {2.7 * (std::cos(angle) * vector[0] - std::sin(angle) * vector[1]),
              2.7 * (std::sin(angle) * vector[0] + std::cos(angle) * vector[1]), 2.7 * vector[2]};
  }
  return {"skewed and rotated", model};
}

inline Rewriting with_species_reversed(Model model) {
  const auto reverse = [&](int& n) {
    n = n == kAnySpecies ? n : static_cast<int>(model.species.size()) - 1 - n;
  };
  std::ranges::reverse(model.species);
  for (Bond& bond : model.bonds) std::ranges::for_each(bond.species, reverse);
  for (Cluster& cluster : model.clusters) std::ranges::for_each(cluster.species, reverse);
  return {"with its species reversed", model};
}

inline Rewriting with_other_zero_and_unit(Model model, Dice& dice) {
  const double unit = dice.one_in(2) ? 1000 : 0.01;
  const double shift = 5 * dice.energy();
  if (model.species.empty()) model.species = {{"particle"}};
  for (Species& species : model.species) species.energy = unit * (species.energy + shift);
  for (Bond& bond : model.bonds) bond.energy *= unit;
  for (Cluster& cluster : model.clusters) cluster.energy *= unit;
  for (double& energy : model.site_energies) energy *= unit;
  return {"with another zero and unit of energy", model, unit, shift};
}

/// For one species with no hard cores. Each term is multiplied out with 1 - n in place of n.
inline Rewriting with_holes_for_particles(Model model) {
  using namespace internal;
  const Hamiltonian hamiltonian(model);
  Motifs groups;
  std::map<int, double> energies;
  for (int type = 0; type < count(hamiltonian.types); ++type)
    energies[groups.insert({{{}, type}}).basis] -= hamiltonian.types[type].energy;
  for (const Interaction& term : hamiltonian.interactions()) {
    for (Mask some = 1; some < Mask{1} << term.particles.size(); ++some) {
      const Shape part = subset(term.particles, some);
      energies[groups.insert(part).basis] += part.size() % 2 == 0 ? term.energy : -term.energy;
    }
  }
  model.bonds.clear();
  model.clusters.clear();
  model.site_energies.clear();
  for (const auto& [group, energy] : energies)
    model.clusters.push_back({groups.shape(group), std::round(1e9 * energy) / 1e9, {}, false});
  return {"with holes for particles", model, 1, 0, -1};
}

inline std::vector<Rewriting> rewritings_of(const Model& model, Dice& dice) {
  std::vector<Rewriting> all{on_larger_cell(model, dice), skewed_and_rotated(model, dice),
                             with_other_zero_and_unit(model, dice)};
  if (model.species.size() > 1) all.push_back(with_species_reversed(model));
  const internal::Hamiltonian hamiltonian(model);
  // A trio of holes has pairs of particles in it, so cavities must agree on pairs to treat the two alike.
  const bool is_covariant = !hamiltonian.has_clusters() || model.functional.consistency == kFullConsistency;
  if (hamiltonian.is_plain() && !hamiltonian.has_hard_cores() && is_covariant)
    all.push_back(with_holes_for_particles(model));
  return all;
}

}  // namespace lfmt::survey
