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
  bool has_gaps = false;     ///< The field is a density, so that it differs between coexisting phases.
  bool is_mirrored = false;  ///< The field is minus what is shown, as for a voltage, which falls as mu rises.
  bool shows_anomalies = false;
  double kelvin = 1;  ///< The temperature at beta = 1.

  std::function<double(double beta)> thermal_at;
  std::function<double(double thermal)> beta_at;
  std::function<double(const LinePoint&, int side)> field_at;
  std::function<std::vector<TableValue>(const TableEntry&)> simulated_fields;

  [[nodiscard]] PlotPoint point(double thermal_value, double field_value, double thermal_error = 0,
                                double field_error = 0) const;
};

/// Turns a figure that was drawn in a mirrored plane the right way round.
void unmirror(const DiagramPlane& plane, Figure& figure);

/// The planes that suit the model, with limits that show every feature of the diagram. A few very hot entries
/// of the tables may be left out, unless it `shows_all`.
std::vector<DiagramPlane> planes_of(const Diagram& diagram, const Model& model,
                                    const std::vector<SimulationTable>& tables, bool shows_all = false);

}  // namespace lfmt::internal
