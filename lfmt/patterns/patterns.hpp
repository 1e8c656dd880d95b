#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/phase_symmetry.hpp"

namespace lfmt::internal {

/// Phases with up to this many sites in their cell are looked for everywhere, whatever their energy. It holds
/// the classic superstructures of all the built-in lattices with one site to a cell.
inline constexpr int kSmallCell = 4;

/// A periodic configuration, from which the search for a phase starts.
struct Pattern {
  Colouring occupied;  ///< 1 for each particle that is present, in the smallest cell.
  int cell_sites = 0;
  // These three are Amounts, per site.
  double density = 0;
  double energy = 0;  ///< Infinite if it breaks a hard core; it then only says which particles to favour.
  double bias = 0;
  double mu_low = 0;  ///< Between these two, no single insertion or removal lowers E - mu N.
  double mu_high = 0;
  int symmetry = 1;  ///< How many moves of its cell keep it.

  [[nodiscard]] bool is_empty() const { return std::ranges::count(occupied.colours, 1) == 0; }
  [[nodiscard]] bool is_small() const { return cell_sites <= kSmallCell || occupied.cell.cells() == 1; }
  /// beta p of the frozen pattern.
  [[nodiscard]] double pressure(double beta, double beta_mu) const {
    return beta_mu * density - beta * energy + bias;
  }
};

/// The largest cell that can be searched.
inline constexpr int kLargestSearchedCell = 20;

/// The largest cell to search, in sites: `wanted`, or else a size that takes a fraction of a second. Throws
/// InputError if that cannot be done.
int cell_limit(const Crystal& crystal, std::optional<int> wanted);

/// Over all compositions there are only these patterns to go by, so by default the cells are half as large
/// again.
int cell_limit_of_hull(const Crystal& crystal, std::optional<int> wanted);

/// All the patterns up to a cell size, without symmetry copies, by rising cell size and falling symmetry.
struct PatternList {
  int max_cell_sites = 0;
  int ground_cell_sites = 0;  ///< Past the limit and up to this size, only the ground states are listed.
  int superlattices = 0;
  std::vector<Pattern> patterns;
  /// The patterns on the lower convex hull of energy against density, by rising density.
  std::vector<int> ground_states;
  /// Those, and the empty one, and any other that has the highest pressure somewhere because of its bias.
  std::vector<int> competing;
  double most_entropy = 0;  ///< Per site, of any state.
  /// How far a bias can move a change of the best pattern, in beta mu: down, and up.
  std::array<double, 2> bias_reach{};

  PatternList(const Crystal& crystal, int cell_sites);

  /// Finds the ground states and the competing patterns again, after `patterns` has changed.
  void find_ground_states(const Crystal& crystal);

  /// The highest pressure of a frozen pattern.
  [[nodiscard]] double ground_state_pressure(double beta, double beta_mu) const;

  /// The values of mu at which one ground state gives way to the next.
  [[nodiscard]] std::vector<double> ground_state_changes() const;

  /// How far, in beta mu, the default window reaches below the first of those changes and above the last.
  [[nodiscard]] std::array<double, 2> reach_past_changes(const Crystal& crystal) const;

  /// The least distance in mu, above `tolerance`, from such a change to the next, or to where either ground
  /// state would gain or lose a particle. It can be far below all the model's energies.
  [[nodiscard]] double smallest_gap(double tolerance) const;

  /// By how much the state with these averages beats every pattern in beta (mu N - E) per site, at the most,
  /// over its own mu and those changes. No true state does, unless the patterns lack a ground state.
  [[nodiscard]] double lead_over_ground_states(double beta, double beta_mu, double density,
                                               double energy) const;
};

}  // namespace lfmt::internal
