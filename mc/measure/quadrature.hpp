#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// Gives a noisy function at some places between 0 and 1; nothing if it has no value at one of them.
using NoisyFunction = std::function<std::optional<std::vector<Estimate>>(const std::vector<double>&)>;

/// The integral from 0 to 1, by Fejér's second rule on `first_intervals`, a power of two, and on twice as
/// many until the last terms of its series are lost in the noise or below `tolerance`. The error has the
/// noise and those terms. Nothing if they stay, as they do where the function jumps.
std::optional<Estimate> noisy_integral(const NoisyFunction& function, int first_intervals, double tolerance);

}  // namespace lfmt::mc::internal
