#pragma once

#include <map>
#include <set>

#include "mc/check.hpp"

// What a check takes from the theory's results: the features to judge, and the isotherms to measure.

namespace lfmt::mc::internal {

/// The critical points, the tops of the lines, and in two dimensions the tricritical points. None is judged
/// yet.
std::vector<CheckedPoint> tops_of(const Diagram& diagram, const Model& model);

/// The betas at which the theory's transitions are set beside the true ones. `window` has the limits that
/// were asked for, and `diagram` may be empty.
std::set<double> judged_betas(const Diagram& diagram, const Model& model, const Window& window,
                              Status& status);

/// For each phase, the beta and beta mu in the middle of its widest stretch on these isotherms.
std::map<std::string, std::array<double, 2>> middles_of(const std::vector<Isotherm>& isotherms,
                                                        const Model& model);

}  // namespace lfmt::mc::internal
