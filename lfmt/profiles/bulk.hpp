#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lfmt/boxes/domain.hpp"
#include "lfmt/profile.hpp"

namespace lfmt::internal {

class PhaseFinder;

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
