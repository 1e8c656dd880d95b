#pragma once

#include <map>

#include "lfmt/compare.hpp"

namespace lfmt::internal {

/// A rung of the ladder searches many temperatures as lightly as a diagram would. One above the first is of
/// no use once it has failed, so it searches no further.
enum class Searcher { kAlone, kFirstRung, kHigherRung };

/// The transitions at each temperature of the tables, as far as their entries go.
std::map<double, Isotherm> isotherms_for(Theory& theory, const std::vector<SimulationTable>& tables,
                                         Searcher searcher);

}  // namespace lfmt::internal
