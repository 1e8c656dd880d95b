#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lfmt/results.hpp"
#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

// A particle is written as a Site whose `basis` is its type, and whose cell is that of its first site. With
// one species that covers one site, the types are the basis sites.

/// A subset of a list of particles.
using Mask = std::uint64_t;
inline constexpr int kMaskBits = 64;

/// A species in one orientation, on one set of basis sites.
struct ParticleType {
  int species = 0;
  Shape sites;        ///< Those that it covers from cell 0, sorted.
  double energy = 0;  ///< Its own, and that of those sites.
  Shape arms{};       ///< The sites that it points at from cell 0, sorted.
};

/// Two or more particles that have an energy when all are present; kHard if they never are.
struct Interaction {
  Shape particles;
  double energy = 0;
};

/// The same among a list of particles.
struct MaskedInteraction {
  Mask particles = 0;
  double energy = 0;
};

/// The energy of a model as a polynomial in the occupancies of particles,
///   E = sum of e(p) n(p) + sum over the interactions of J n(p) n(q) ...
/// Overlaps, bonds and clusters all become interactions, and the theory and the simulations read nothing
/// else.
class Hamiltonian {
 public:
  /// Throws InputError, naming the field, if the model is not valid.
  explicit Hamiltonian(const Model& model);

  /// With the given types, and no interactions yet.
  Hamiltonian(Lattice geometry, std::vector<Species> all_species, std::vector<ParticleType> particle_types);

  Lattice lattice;
  std::vector<Species> species;  ///< At least one. Those that are removed have no types.
  std::vector<ParticleType> types;
  /// Set if the lattice is a stack of layers with vacuum between them, which do not interact. The vector of
  /// this axis is then made perpendicular to the others.
  std::optional<int> vacuum_axis;

  /// Adds an interaction with all its translations, unless it is one of those already.
  void add(const Interaction& interaction);

  /// Each once, with its first particle in cell 0.
  [[nodiscard]] const std::vector<Interaction>& interactions() const { return interactions_; }

  /// All that a particle of this type in cell 0 takes part in, each without that particle itself.
  [[nodiscard]] const std::vector<Interaction>& around(int type) const { return around_[type]; }

  /// The energy of the interaction of exactly these particles; zero if there is none.
  [[nodiscard]] double coupling(const Shape& particles) const;

  /// The interactions that lie wholly among at most 64 distinct particles.
  [[nodiscard]] std::vector<MaskedInteraction> within(const Shape& particles) const;

  /// Of these particles together, with their own energies.
  [[nodiscard]] double energy(const Shape& particles) const;

  [[nodiscard]] int sites_per_cell() const { return count(lattice.basis); }
  [[nodiscard]] const Species& species_of(int type) const { return species[types[type].species]; }
  [[nodiscard]] Shape covered_by(const Site& particle) const;
  /// The particles that cover a site, by type.
  [[nodiscard]] Shape covering(const Site& site) const;
  /// The particle of a species that covers exactly these sites, and points at these.
  [[nodiscard]] std::optional<Site> particle_on(int of_species, Shape sites, Shape arms = {}) const;
  [[nodiscard]] Shape arms_of(const Site& particle) const;
  /// As results have it.
  [[nodiscard]] ParticleDensity described(const Site& particle, double density) const;
  /// The Cartesian centre of its sites.
  [[nodiscard]] Vector position(const Site& particle) const;
  /// The species' name, with a number after it if it has several orientations.
  [[nodiscard]] std::string label(int type) const;

  /// Whether the particle types are the basis sites.
  [[nodiscard]] bool is_plain() const;
  [[nodiscard]] bool has_shapes() const;
  [[nodiscard]] bool has_hard_cores() const;
  [[nodiscard]] bool has_clusters() const;
  /// Whether every interaction repels and no particle has an energy, so that beta may be infinite.
  [[nodiscard]] bool only_repels() const;

  /// The mu about which particles and holes are alike, if there is one. That needs one species and only soft
  /// pairs, and every site must have the same (own energy) + (sum of its pair energies) / 2, which is zero
  /// field in the language of spins (Lee and Yang, Phys. Rev. 87, 410 (1952)).
  [[nodiscard]] std::optional<double> particle_hole_axis() const;

 private:
  std::vector<Interaction> interactions_;
  std::vector<std::vector<Interaction>> around_;
  Motifs known_;  // Numbered as the interactions are.
};

/// The particles that a mask selects.
Shape subset(const Shape& particles, Mask mask);

}  // namespace lfmt::internal
