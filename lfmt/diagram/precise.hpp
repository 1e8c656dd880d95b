#pragma once

#include <optional>
#include <vector>

#include "lfmt/functional/branch.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

inline constexpr int kMaxDigits = 250;

/// The two conditions that fix a set of states.
enum class Constraint { kBetaAndMu, kBetaAndDensity, kCoexistence, kTriple, kCongruent };

/// Solves for the states again in multiple precision. `beta` and `value` (beta mu or the density) are read as
/// the decimal numbers that print as them. Nothing if Newton's method does not converge.
std::optional<std::vector<PreciseState>> solve_precisely(const std::vector<Branch>& states,
                                                         Constraint constraint, double beta, double value,
                                                         int digits);

}  // namespace lfmt::internal
