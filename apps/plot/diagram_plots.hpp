#pragma once

#include <vector>

#include "apps/plot/figure.hpp"
#include "lfmt/compare.hpp"

namespace lfmt::app {

/// The diagram in each plane that suits the model, with the tables drawn over it.
std::vector<Figure> diagram_plots(const Diagram& diagram, const Model& model,
                                  const std::vector<SimulationTable>& tables);

Style line_style(const Line& line);
Style point_style(const SpecialPoint& point);

}  // namespace lfmt::app
