#pragma once

#include "lfmt/hamiltonian/crystal.hpp"
#include "mc/check/questions.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

/// Answers questions by Monte Carlo, in boxes that fit the phases.
struct SimulationChecker {
  const Model& model;
  const lfmt::internal::Crystal& crystal;
  Session& session;
  double updates = 0;  ///< What one crossing may spend on its largest box.
  std::uint64_t seed = 1;

  [[nodiscard]] Answer transition(const TransitionQuestion& question) const;
  [[nodiscard]] Answer state(const StateQuestion& question) const;
  [[nodiscard]] Answer top(const TopQuestion& question) const;
};

}  // namespace lfmt::mc::internal
