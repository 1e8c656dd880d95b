#pragma once

#include <Eigen/Core>

#include "lfmt/symmetry/occupation.hpp"

namespace lfmt::internal {

/// The densities, with a row for each cell and a column for each type.
Eigen::Map<const Eigen::MatrixXd> matrix_of(const Occupation& occupation);

/// The plane waves that the densities have and that can slide, since they are not their own conjugates. Each
/// has a unit norm, and the strongest comes first.
std::vector<Eigen::VectorXcd> waves_of(const Occupation& start);

/// The densities with their strongest such wave in other places, as far as they stay between 0 and 1.
std::vector<Occupation> slides_of(const Occupation& occupation);

}  // namespace lfmt::internal
