#pragma once

#include <functional>
#include <string>
#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/plot/styles.hpp"

namespace lfmt::internal {

/// The simulated points of one transition, or of all the special points.
struct Overlay {
  Path points;
  Style style;
};

/// `location` gives the points at which an entry appears in a plot. Styles depend only on the tables, so that
/// a transition looks the same in every plot. If `styles` are given, each serves for all of one table.
std::vector<Overlay> overlays(const std::vector<SimulationTable>& tables,
                              const std::function<Path(const TableEntry&)>& location,
                              const std::vector<Style>& styles = {});

/// The densities that an entry gives, as eta if `eta_per_density` is the model's factor.
std::vector<TableValue> packings_of(const TableEntry& entry, double eta_per_density);

}  // namespace lfmt::internal
