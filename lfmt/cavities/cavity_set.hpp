#pragma once

#include <vector>

#include "lfmt/cavities/closure.hpp"
#include "lfmt/cavities/configurations.hpp"

namespace lfmt::internal {

/// An orbit of cavities whose weight is not zero, with all that the functional needs of it.
struct Cavity {
  Shape sites;
  long weight = 0;
  std::vector<Configuration> configurations;
  /// The groups of particles whose joint occupancy it shares with other cavities. The first are its sites.
  std::vector<Mask> groups;
};

/// One orientation of a Cavity, in cell 0.
struct OrientedCavity {
  int cavity = 0;
  /// Each of the cavity's groups as a group type and a cell. The first types are the basis sites.
  std::vector<Site> groups;
};

/// The cavities of a model, which together define its functional.
struct CavitySet {
  /// The lowest site energy of the model as it was given. It is taken off all the site energies here, so
  /// every mu inside the theory is counted from it, and no result depends on the zero of energy.
  double mu_origin = 0;
  Crystal crystal;
  EnergyTable energies;
  std::vector<CavityOrbit> orbits;  ///< Those of weight zero too.
  std::vector<Cavity> cavities;
  std::vector<OrientedCavity> oriented;
  std::vector<Operation> cavity_actions;  ///< The crystal's operations, acting on `oriented`.
  std::vector<Operation> group_actions;   ///< The same, acting on group types.

  /// The largest and the smallest magnitude of a pair energy or a difference of site energies; zero if there
  /// is none.
  double largest_energy = 0;
  double smallest_energy = 0;

  /// Throws InputError if a cavity is too large, for lfmt or for the memory, or an interacting pair lies in
  /// none.
  explicit CavitySet(const Model& model);

  /// The same cavities for the limit of zero temperature, in which every repulsion is a hard core.
  [[nodiscard]] Model frozen_model() const;

  /// Between beta mu inside the theory and that of the model as it was given.
  [[nodiscard]] double given_beta_mu(double beta, double own) const { return own + beta * mu_origin; }
  [[nodiscard]] double own_beta_mu(double beta, double given) const { return given - beta * mu_origin; }

  [[nodiscard]] const Model& model() const { return crystal.model; }
  [[nodiscard]] int group_types() const { return count(group_actions.front().images); }
};

}  // namespace lfmt::internal
