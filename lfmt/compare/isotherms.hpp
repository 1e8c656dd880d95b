#pragma once

#include <map>

#include "lfmt/compare.hpp"

namespace lfmt::internal {

/// The transitions at each temperature of the tables, as far as their entries go.
std::map<double, Isotherm> isotherms_for(Theory& theory, const std::vector<SimulationTable>& tables);

}  // namespace lfmt::internal
