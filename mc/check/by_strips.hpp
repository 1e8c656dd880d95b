#pragma once

#include <functional>

#include "mc/check/cylinders.hpp"

namespace lfmt::mc::internal {

/// Answers questions about a two-dimensional model with transfer matrices. An answer is empty where cylinders
/// cannot tell: if too few widths fit the phases, or the cylinder itself breaks the symmetry in question.
struct StripChecker {
  Cylinders& cylinders;
  double entries = 0;           ///< Of the largest matrix that one crossing may use.
  std::function<void()> pulse;  ///< Called between solutions.

  [[nodiscard]] std::optional<Answer> transition(const TransitionQuestion& question) const;
  [[nodiscard]] std::optional<Answer> state(const StateQuestion& question) const;
  [[nodiscard]] std::optional<Answer> top(const TopQuestion& question) const;

  /// A description of any long-range order at a place. It is empty if there is none, and nothing if that is
  /// in doubt.
  [[nodiscard]] std::optional<std::string> order_at(double beta, double beta_mu) const;
};

}  // namespace lfmt::mc::internal
