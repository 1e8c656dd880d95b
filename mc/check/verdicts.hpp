#pragma once

#include "mc/check.hpp"

// The theory is judged by `check.measured`, which must be complete by then.

namespace lfmt::mc::internal {

/// `truth` is the state at the same conditions, or null if that is undecided. The theory's may lack a phase.
CheckedRegion judge_state(const State& theory, const TrueState* truth, const Check& check,
                          CheckMethod method);

/// `truths` are all the true transitions at its temperature. Those that the theory lacks are listed if they
/// lie in the window.
void judge_isotherm(const Isotherm& theory, const std::vector<TrueTransition>& truths, const Window& window,
                    CheckMethod method, Check& check);

/// Its critical and tricritical points, and the tops of its lines.
void judge_points(const Diagram& theory, const Model& model, CheckMethod method, Check& check);

}  // namespace lfmt::mc::internal
