#pragma once

#include <vector>

#include "lfmt/cavities/closure.hpp"
#include "lfmt/cavities/configurations.hpp"

namespace lfmt::internal {

/// An orbit of cavities whose weight is not zero, with all that the functional needs of it.
struct Cavity {
  Shape sites;  ///< The places for its particles.
  long weight = 0;
  std::vector<Configuration> configurations;
  /// The groups of particles whose joint occupancy it shares with other cavities. The first are its sites.
  std::vector<Mask> groups;
};

/// One orientation of a Cavity, in cell 0.
struct OrientedCavity {
  int cavity = 0;
  /// Each of the cavity's groups as a group type and a cell. The first types are those of particles.
  std::vector<Site> groups;
};

/// The cavities of a model, which together define its functional.
struct CavitySet {
  Crystal crystal;
  EnergyTable energies;
  std::vector<CavityOrbit> orbits;  ///< Those of weight zero too.
  std::vector<Cavity> cavities;
  std::vector<OrientedCavity> oriented;
  long denominator = 1;                   ///< Of all the weights.
  std::vector<Interaction> tails;         ///< Those that fit in no cavity, and enter in mean field.
  std::vector<Operation> cavity_actions;  ///< The crystal's operations, acting on `oriented`.
  std::vector<Operation> group_actions;   ///< The same, acting on group types.

  /// The largest and the smallest magnitude of an energy; zero if there is none.
  double largest_energy = 0;
  double smallest_energy = 0;

  /// The summed magnitudes of the Amounts that a particle in each place can add.
  Amounts reach;

  /// Throws InputError if a cavity is too large, for lfmt or for the memory, or an interaction lies in none.
  explicit CavitySet(const Model& model, const std::optional<SecondAxis>& axis = std::nullopt);

  /// The sum of the squared couplings of spins that the tails give one particle. Times beta squared, it is
  /// the share by which mean field puts a critical temperature too high (Onsager's reaction field, J. Am.
  /// Chem. Soc. 58, 1486 (1936)).
  [[nodiscard]] double variance_of_tails() const;

  /// The same cavities for the limit of zero temperature, in which every repulsion is a hard core.
  [[nodiscard]] Model frozen_model(Model given) const;

  /// Between beta mu inside the theory and that of the model as it was given.
  [[nodiscard]] double given_beta_mu(double beta, double own) const { return own + beta * crystal.mu_origin; }
  [[nodiscard]] double own_beta_mu(double beta, double given) const {
    return given - beta * crystal.mu_origin;
  }

  [[nodiscard]] const Model& model() const { return crystal.model; }
  [[nodiscard]] const Hamiltonian& hamiltonian() const { return crystal.hamiltonian; }
  [[nodiscard]] int group_types() const { return count(group_actions.front().images); }
};

/// Throws what CavitySet would for cavities that are too large, but sooner.
void check_cavities(const Model& model);

}  // namespace lfmt::internal
