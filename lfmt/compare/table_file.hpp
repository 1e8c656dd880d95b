#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "lfmt/compare.hpp"
#include "lfmt/io/table.hpp"

namespace lfmt::internal {

/// The columns that a simulation table may have.
std::vector<TableColumn> simulation_columns();

/// The entries of a table that was read with those columns.
SimulationTable simulation_table(const Table& table, const Model& model);

}  // namespace lfmt::internal
