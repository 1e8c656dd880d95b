#pragma once

#include <map>

#include "lfmt/compare.hpp"

namespace lfmt::internal {

/// The transitions at each temperature of the tables, as far as their entries go. With "auto", each
/// temperature has the best rung that is sound there, and `comparison` gets the ladder. If the time runs out,
/// the isotherms that are left have no transitions, and `comparison` says so.
std::map<double, Isotherm> isotherms_for(Theory& theory, const std::vector<SimulationTable>& tables,
                                         Comparison& comparison);

}  // namespace lfmt::internal
