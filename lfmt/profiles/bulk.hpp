#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/profile.hpp"

namespace lfmt::internal {

class PhaseFinder;

/// A bulk state in one position and orientation.
class Domain {
 public:
  /// The state whose value at each object is that of `branch` at the object's image under `move`.
  Domain(Functionals& functionals, const Branch& branch, const Superlattice& cell,
         const SymmetryElement& move);

  [[nodiscard]] const Superlattice& cell() const { return periodic_->cell(); }
  [[nodiscard]] double occupancy(const Site& group) const { return occupancies_[cell().slot(group)]; }
  /// Of a group of an oriented cavity, with beta mu included.
  [[nodiscard]] double field(const Site& cavity, int group) const;

  [[nodiscard]] double least_density() const;
  /// The least multiple of a translation that leaves the state as it is.
  [[nodiscard]] int period_along(const Cell& translation) const;
  /// Whether `other` is this state moved by `shift`.
  [[nodiscard]] bool matches(const Domain& other, const Cell& shift) const;

 private:
  const Functional* periodic_;
  std::vector<double> occupancies_;
  std::vector<double> fields_;
};

/// Every distinct copy of a state: for each orientation, its translations.
std::vector<std::vector<Domain>> domains_of(Functionals& functionals, const Branch& branch);

struct BulkPhase {
  Branch branch;  ///< Its beta is the one at which to run the functional.
  State state;
};

/// The bulk states at one temperature, and the finder that they belong to.
struct BulkPhases {
  PhaseFinder* finder = nullptr;
  std::vector<BulkPhase> phases;
  Status status;
};

/// The stable phase, and then the metastable ones.
BulkPhases phases_at(Theory::Engine& engine, double beta, double beta_mu);

/// The two phases of each first-order transition in turn, by rising mu.
BulkPhases coexisting_phases(Theory::Engine& engine, double beta);

/// Whether `name` is the phase's name or structure, as it would be typed.
bool is_called(const BulkPhase& phase, const std::string& name);

/// The stablest phase of that name; "gas" and "liquid" are the thinnest and the densest fluid. Null if none.
const BulkPhase* find_phase(const BulkPhases& bulk, const std::string& name);

/// The fluid at the highest of a few lower chemical potentials at which there is one.
std::optional<Branch> thinner_fluid(const BulkPhases& bulk);

/// Adds a note if `phase` is not the stable one.
void note_if_metastable(const BulkPhases& bulk, const BulkPhase& phase, Status& status);

}  // namespace lfmt::internal
