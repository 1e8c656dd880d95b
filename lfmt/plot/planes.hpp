#pragma once

#include <functional>
#include <string>
#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// One way to project a diagram. One axis is a function of the temperature alone. The other holds a field
/// that, at a fixed temperature, rises with mu.
struct DiagramPlane {
  std::string name;
  Axis thermal;
  Axis field;
  bool thermal_is_vertical = true;
  bool has_gaps = false;  ///< The field is a density, so that it differs between coexisting phases.

  std::function<double(double beta)> thermal_at;
  std::function<double(double thermal)> beta_at;
  std::function<double(const LinePoint&, int side)> field_at;
  std::function<std::vector<TableValue>(const TableEntry&)> simulated_fields;

  [[nodiscard]] PlotPoint point(double thermal_value, double field_value, double thermal_error = 0,
                                double field_error = 0) const;
};

/// The planes that suit the model, with limits that show every feature of the diagram.
std::vector<DiagramPlane> planes_of(const Diagram& diagram, const Model& model,
                                    const std::vector<SimulationTable>& tables);

}  // namespace lfmt::internal
