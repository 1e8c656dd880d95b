#pragma once

#include "lfmt/cavities/cavity_set.hpp"
#include "lfmt/series/power_series.hpp"

// Each expansion gives the first `order` coefficients of rho / z, as a series in the activity z. Each reach
// is the highest order, up to `wanted`, that is expected to take no more than `work` counted operations.

namespace lfmt::internal {

/// The linked-cluster expansion of the true model.
PowerSeries exact_expansion(const Hamiltonian& hamiltonian, double beta, int order);
int exact_reach(const Hamiltonian& hamiltonian, int wanted, double work);

/// The same for the fluid that makes the functional stationary.
PowerSeries functional_expansion(const CavitySet& set, double beta, int order);
int functional_reach(const CavitySet& set, int wanted, double work);

}  // namespace lfmt::internal
