#pragma once

#include <string>
#include <vector>

#include "mc/run/flat_histogram.hpp"
#include "mc/simulation.hpp"

namespace lfmt::mc::internal {

/// A run up to the filling of the phase, or with no top for the fluid.
FlatRun flat_run(const std::string& name, const System& system, const PerfectPhase& pattern, bool cyclic);

/// Keeps the peaks that lie inside `window`.
FreeEnergy analyse(const FlatRun& run, const FlatHistograms& histograms, const std::vector<double>& beta_mus,
                   const std::array<double, 2>& window = {-kInfinity, kInfinity});

}  // namespace lfmt::mc::internal
