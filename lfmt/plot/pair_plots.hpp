#pragma once

#include "lfmt/figure.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// The pairs of several states against one variable, with a figure for each shell. If there is only one
/// state, they are drawn against the distance.
std::vector<Figure> pair_figures(const std::vector<std::pair<double, std::vector<PairCorrelation>>>& states,
                                 const std::string& label = "");

}  // namespace lfmt::internal
