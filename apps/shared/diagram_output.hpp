#pragma once

#include <vector>

#include "apps/shared/display.hpp"
#include "apps/shared/report.hpp"
#include "lfmt/compare.hpp"
#include "lfmt/results.hpp"
#include "lfmt/theory.hpp"

namespace lfmt::app {

Options axes_options();
std::optional<Axes> read_axes(const Arguments& arguments, const Model& model);
Json plane_json(const PotentialPlane& plane, const Model& model);

/// How far an incomplete diagram holds; empty for a complete one.
std::string limit_text(const Diagram& diagram, const Scales& scales);

/// With "auto": the rung that a line comes from.
const FunctionalChoice& functional_of(const Diagram& diagram, const Line& line);

/// Reads the tables, and shows their warnings.
std::vector<SimulationTable> read_tables(const std::vector<std::filesystem::path>& paths, const Model& model);

/// Adds the lines and points as CSV files, the plots with `tables` drawn over them, and a drawing of each
/// phase.
void save_diagram(const Diagram& diagram, const Model& model, const std::vector<SimulationTable>& tables,
                  Report& report);

}  // namespace lfmt::app
