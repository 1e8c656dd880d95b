#pragma once

#include <vector>

#include "lfmt/numerics/sparse_rows.hpp"

namespace lfmt::internal {

/// For the least c . x with A x = b and x >= 0: the multipliers y of the constraints, which make the reduced
/// costs c - A' y non-negative. `columns` holds each column of A as a row. The programme must have a
/// solution. Its constraints may be dependent. The caller can bound the minimum with any y, so the best that
/// the iteration reaches is returned.
std::vector<double> dual_solution(const SparseRows<double>& columns, const std::vector<double>& b,
                                  const std::vector<double>& c);

}  // namespace lfmt::internal
