#pragma once

#include "lfmt/estimators/candidates.hpp"
#include "lfmt/estimators/tasks.hpp"
#include "lfmt/surface/isotherm.hpp"

namespace lfmt::estimators {

/// A cylinder breaks no symmetry, so it cannot find phases. But once they are found, cylinders of growing
/// width measure the states again, and the location and order of each transition. What they cannot measure
/// becomes a gap, or is left out if it is one state of many. `effort` multiplies the size of their matrices.
void measure_on_strips(const Candidates& candidates, Tasks& runner, double effort,
                       std::vector<surface::Isotherm>& isotherms);

}  // namespace lfmt::estimators
