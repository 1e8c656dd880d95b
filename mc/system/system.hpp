#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "lfmt/hamiltonian/hamiltonian.hpp"
#include "lfmt/model.hpp"
#include "mc/system/pattern.hpp"
#include "mc/system/torus.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::Hamiltonian;
using lfmt::internal::Interaction;

/// 1 or 0 for each place of a particle, in the order of System::index.
using Microstate = std::vector<std::uint8_t>;

/// A model in a periodic box at one temperature. In a narrow box, two sites may be joined by several bonds;
/// each of them counts.
struct System {
  /// Throws InputError if a site would interact with its own image, or beta is impossible.
  System(const Model& model, const Torus& cells, double inverse_temperature);

  [[nodiscard]] int types() const { return count(hamiltonian->types); }
  [[nodiscard]] int sites() const { return box.size() * hamiltonian->sites_per_cell(); }
  [[nodiscard]] int places() const { return box.size() * types(); }
  [[nodiscard]] int index(const Site& particle) const {
    return box.index(particle.cell) * types() + particle.basis;
  }
  [[nodiscard]] Site particle(int index) const { return {box.cell(index / types()), index % types()}; }
  /// The index of the particle at `offset` from a cell.
  [[nodiscard]] int index(const Cell& cell, const Site& offset) const { return index(offset + cell); }
  [[nodiscard]] int site_index(const Site& site) const {
    return box.index(site.cell) * hamiltonian->sites_per_cell() + site.basis;
  }

  [[nodiscard]] double own_energy(int type) const { return hamiltonian->types[type].energy; }
  /// The beta mu of a type, where the common one is given.
  [[nodiscard]] double beta_mu_of(int type, double common) const {
    const Species& species = hamiltonian->species_of(type);
    return (species.held ? 0 : common) + species.beta_mu;
  }

  /// Whether a hard core forbids a particle at a place, given the others.
  [[nodiscard]] bool is_forbidden(int place, const Microstate& occupied) const;

  /// Throws InputError if particles of the phase exclude each other.
  void check_allowed(const PerfectPhase& pattern) const;

  /// The perfect phase. Where the box does not fit it, particles that would overlap are left out.
  [[nodiscard]] Microstate filled(const PerfectPhase& pattern) const;

  std::shared_ptr<const Hamiltonian> hamiltonian;
  Lattice lattice;
  Torus box;
  double beta;  ///< Finite: at zero temperature every repulsion has become a hard core, and this is 0.
  std::vector<std::vector<Site>> hard;          ///< For each type, the particles that it excludes,
  std::vector<std::vector<Interaction>> terms;  ///< and its partners in all other interactions, pairs first.
};

/// Throws InputError if a table of this size would pass the limit on memory.
void check_memory(double bytes, const System& system);

}  // namespace lfmt::mc::internal
