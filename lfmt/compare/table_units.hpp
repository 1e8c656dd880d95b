#pragma once

#include "lfmt/io/table.hpp"
#include "lfmt/model.hpp"

namespace lfmt::internal {

/// What turns the numbers of a column into kelvin, or into the model's own energy unit or its inverse.
struct Conversion {
  double factor = 1;
  double offset = 0;
};

/// For the column `column` of a table, which holds `quantity`: "temperature", "beta", "mu" or a density.
/// Throws InputError if its heading does not fit the model, or is ambiguous. It says in `warnings` what
/// epsilon is.
Conversion conversion_of(const Table& table, const std::string& column, const std::string& quantity,
                         const Model& model, std::vector<std::string>& warnings);

}  // namespace lfmt::internal
