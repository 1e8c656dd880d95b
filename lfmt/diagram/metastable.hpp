#pragma once

#include <vector>

#include "lfmt/diagram/network.hpp"

namespace lfmt::internal {

/// The first-order lines, continued past the triple points at which they stop being stable.
std::list<Trace> metastable_extensions(PhaseFinder& finder, const Chart& chart,
                                       const std::list<Trace>& traces, double stride);

/// For each phase of each first-order line, where it stops being a local minimum on being carried across the
/// line. A curve has the temperatures of the line's nodes, and breaks where the phase stays a minimum for
/// ever.
std::vector<std::vector<Branch>> spinodals(PhaseFinder& finder, const Chart& chart,
                                           const std::list<Trace>& traces);

/// A phase's states along an isotherm, by rising density, stable or not, for as far as they keep its
/// symmetry.
std::vector<Branch> whole_branch(Functionals& functionals, const Branch& start, const ScanOptions& range);

}  // namespace lfmt::internal
