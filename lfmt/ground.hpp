#pragma once

#include <optional>
#include <vector>

#include "lfmt/results.hpp"
#include "lfmt/theory.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

/// A periodic configuration that has the lowest E - mu N over a range of mu.
struct GroundState {
  State state;        ///< At zero temperature: its phase, cell, densities and energy per site.
  double mu_min = 0;  ///< In the model's energy unit. The first and the last are infinite.
  double mu_max = 0;
  /// Whether no configuration at all, periodic or not, is lower anywhere in that range. If not, it is the
  /// best of the search.
  bool proved = false;
  int equals = 0;         ///< How many other patterns, no copies of it, have the same density and energy.
  int equals_at_max = 0;  ///< How many more, of densities between it and the next, tie with both at `mu_max`.
  std::vector<std::string> occupants{};  ///< For each of the phase's positions, named as in PairCorrelation.
};

struct GroundStates {
  std::vector<GroundState> states;  ///< By rising mu.
  std::vector<std::array<double, 2>>
      patterns;  ///< The distinct densities and energies of all that were searched.
  SearchSummary search;
  Status status;
  /// In a mixture: the ground states over all compositions, by their densities. They have no range of mu, and
  /// `proved` says that no configuration of that composition is lower.
  std::vector<GroundState> hull{};
  std::vector<std::vector<int>> hull_faces{};  ///< Those that coexist, as places in `hull`.
};

/// Searches all the patterns with cells of up to so many sites. A linear programme over cavities then bounds
/// the energy of every configuration from below. With no `max_cell_sites`, the limit depends on the
/// dimension, and larger cells are searched too if that bound is not reached. It does not use the model's
/// choice of functional, and of `options` only the limits. Bad arguments throw InputError.
GroundStates ground_states(const Model& model, std::optional<int> max_cell_sites = std::nullopt,
                           const TheoryOptions& options = {});

/// A ground state with its host, in the format of VASP, and in that of ATAT's str.out.
std::string poscar_text(const GroundState& ground, const Model& model);
std::string atat_structure_text(const GroundState& ground, const Model& model);

}  // namespace lfmt

#pragma GCC visibility pop
