#pragma once

#include <optional>
#include <vector>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/hamiltonian/hosts.hpp"
#include "lfmt/hamiltonian/plane.hpp"

namespace lfmt::internal {

/// A model in its standard primitive cell, with its symmetries. The whole theory works in this cell, so the
/// way in which a lattice was written down changes no result. Of a slab with vacuum, it is one layer.
struct Crystal {
  Model model;  ///< As it was given, but for its lattice and its cavities, which are in the primitive cell.
  Hamiltonian given;  ///< In the cell that the user wrote.
  Plane plane;
  /// The lowest energy of a particle that follows mu. It is taken off all of those in `hamiltonian`, so every
  /// mu inside the theory is counted from it, and no result depends on the zero of energy.
  double mu_origin = 0;
  Hamiltonian hamiltonian;
  /// On particles: those that keep every weight, and may exchange species. The identity is first.
  std::vector<Operation> operations;
  std::vector<Operation> site_actions;  ///< The same, on sites.
  /// In three dimensions, for the names of phases. All else follows the symmetry of the energies, which is at
  /// least the host's, so `model.lattice` is bare.
  std::vector<Host> hosts;

  explicit Crystal(const Model& given_model, const std::optional<SecondAxis>& axis = std::nullopt);

  [[nodiscard]] int basis_sites() const { return hamiltonian.sites_per_cell(); }
  [[nodiscard]] int particle_types() const { return count(hamiltonian.types); }

  /// Of one particle of a type, with its own energy.
  [[nodiscard]] Amounts amounts_of(int type) const;
  /// Of some particles together.
  [[nodiscard]] Amounts amounts_of(const Shape& particles, double energy) const;
  /// A vector of the lattice as it was given, if its cell is primitive; else that of the standard cell.
  [[nodiscard]] Cell written_axis(int axis) const;

  /// The largest finite magnitude of an energy, with those of the particles counted from `mu_origin`.
  [[nodiscard]] double energy_scale() const;

  /// Whether an operation takes some particle to one of another species.
  [[nodiscard]] bool exchanges_species(int operation) const;

  [[nodiscard]] Site from_given(const Site& site) const;
  [[nodiscard]] Site to_given(const Site& site) const;
  [[nodiscard]] Site particle_from_given(const Site& particle) const;
  [[nodiscard]] Site particle_to_given(const Site& particle) const;
};

}  // namespace lfmt::internal
