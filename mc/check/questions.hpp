#pragma once

#include <string>

#include "lfmt/symmetry/superlattice.hpp"
#include "mc/check.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::Superlattice;

/// What the theory says of a phase.
struct Expected {
  std::string structure = "fluid";
  Superlattice cell{};  ///< In the primitive lattice.
  double density = 0;
  PhaseKind kind = PhaseKind::kFluid;
  bool is_modulated = false;

  [[nodiscard]] bool is_fluid() const { return kind == PhaseKind::kFluid && !is_modulated; }
};

struct TransitionQuestion {
  std::array<Expected, 2> phases;  ///< By rising mu.
  double beta = 0;
  double beta_mu = 0;
  std::array<double, 2> limits{};  ///< How far the two phases reach in theory.
};

struct StateQuestion {
  Expected phase;
  double beta = 0;
  double beta_mu = 0;
};

/// A critical point, or the top of a line.
struct TopQuestion {
  std::array<Expected, 2> phases;
  double beta = 0;
  double beta_mu = 0;
  std::optional<double> axis{};  ///< The mu between particles and holes, if the point lies on it.
  /// Where a first-order line ends: the phases that come to coexist along it, which the widths must fit.
  std::vector<Expected> coexisting{};
};

struct Answer {
  Verdict verdict = Verdict::kUndecided;  ///< kConfirmed for a transition of either order.
  CheckMethod method = CheckMethod::kStrip;
  std::string evidence{};
  bool has_value = false;
  Estimate value{};  ///< beta mu, the density, or beta.
  TransitionKind kind = TransitionKind::kContinuous;
  double beta_mu = 0;  ///< Of a top.

  void transfer(auto& archive) { archive(verdict, method, evidence, has_value, value, kind, beta_mu); }
};

/// Of two phases, the one whose symmetry is a subgroup of the other's, as far as their cells show; -1 if
/// neither.
int more_ordered(const std::array<Expected, 2>& phases,
                 const std::vector<lfmt::internal::Operation>& operations);

}  // namespace lfmt::mc::internal
