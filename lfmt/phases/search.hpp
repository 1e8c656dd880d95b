#pragma once

#include <set>

#include <numbers>
#include "lfmt/phases/catalogue.hpp"

namespace lfmt::internal {

/// A phase whose pressure is within this of the best may well win nearby, so it is kept in the catalogue.
inline constexpr double kCloseRival = 2e-3;

/// A phase with a large cell is costly to minimise, and melts before it has gained this much in pressure on
/// its frozen pattern; hard squares have gained 0.13 by then. If it is weakly ordered instead, a probe finds
/// it along a soft mode.
inline constexpr double kLargeCellGain = 0.15;

/// How hard one probe looks for phases that are not yet known.
struct SearchDepth {
  int large_patterns = 0;  ///< How many of the patterns with larger cells to try, lowest in energy first.
  double operations = 0;   ///< A cap on the summed Functional::cost of those, and ten times that for waves.
  /// The most entropy per site that a pattern with a large cell is expected to gain.
  double large_entropy = std::numbers::ln2;
  /// Whether long waves are tested only if a short one is nearly soft, and small patterns only if they are
  /// close to winning. That can miss a phase that has only just set in, and suits a search that goes on to
  /// lower temperatures.
  bool is_coarse = false;
};

/// For one isotherm on its own.
inline constexpr SearchDepth kIsothermDepth{48, 5e6};

/// For one of many isotherms, each of which may find what the others miss. A phase with a large cell that is
/// no ground state wins, if at all, where the others have little entropy.
inline constexpr SearchDepth kDiagramDepth{6, 3e6, 0.1, true};

/// What the searches have tried, and what they left out because it would have cost too much.
struct SearchLog {
  std::set<int> patterns_tried;
  std::set<int> patterns_left_out;
  int waves_left_out = 0;
  int probes = 0;
};

/// Functional::cost of the functional that has no symmetry but a cell's translations.
double cost_of_cell(const CavitySet& set, const Superlattice& cell);

/// A minimum that a search has reached, with its full symmetry. Hidden order makes no new phase.
Branch as_found(Functionals& functionals, const Branch& minimum);

/// Whether `found` should take the place of `best`: by its pressure, or by being simpler at an equal one.
bool displaces(const Branch& found, const Branch& best);

}  // namespace lfmt::internal
