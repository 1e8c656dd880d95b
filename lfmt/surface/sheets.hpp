#pragma once

#include "lfmt/surface/samples.hpp"

// A sheet is the part of the surface that belongs to one phase, stable or not. Along an isotherm it is a
// chain of states, one to a node.

namespace lfmt::surface {

/// One of the distinct settled states of a node, from the highest level that has found it.
struct SheetState {
  double beta_mu = 0;
  int node = 0;
  int level = 0;
  Start start{};              ///< It leads to this state again.
  Start start_of_pressure{};  ///< The best one to find its pressure from.
  /// Its errors include what the last level has changed, and its pressure is that of the fit.
  State state{};
  const State* coarser = nullptr;  ///< The same from a lower level, if there is one.
};

struct Sheet {
  std::vector<SheetState> states;  ///< By rising mu.

  [[nodiscard]] Phase phase() const { return states.front().state.phase; }
  /// Null if it has no state there.
  [[nodiscard]] const SheetState* at(int node) const;
};

struct Node {
  double beta_mu = 0;
  std::vector<int> sheets{};
  std::vector<const Measurement*> unsettled{};  ///< Those that no higher level has replaced.
};

struct Sheets {
  /// Sorts the states of each node, joins them into sheets, and fits the pressures.
  explicit Sheets(const Analysis& analysis);

  std::vector<Node> nodes;
  std::vector<Sheet> sheets;
};

/// The largest difference of a sublattice density; endless between different phases.
Uncertain distance(const State& a, const State& b);

/// The same within one symmetry. Between two it is of the density and the energy together, since either may
/// pass through zero along a line.
Uncertain jump_between(const Analysis& analysis, const State& a, const State& b);

/// Whether an order or a jump has lost less than `share` of what it would at a critical point, while the
/// critical scale has grown by `growth`.
bool is_steady(double coarse, double fine, double growth, double share);

/// A sheet at any beta mu, continued from its nearest states.
struct Continued {
  Uncertain pressure = kUnknown;
  Uncertain density = kUnknown;
  Uncertain total_density = kUnknown;
  Uncertain energy = kUnknown;
};
Continued continued(const Sheet& sheet, double beta_mu);

}  // namespace lfmt::surface
