#pragma once

#include "mc/check/measurement.hpp"

namespace lfmt::mc::internal {

/// Measures the true diagram in the plane of the options' axes.
void check_potential_plane(const Model& model, std::optional<int> max_cell_sites, const CheckOptions& options,
                           TaskRunner& runner, Check& result);

}  // namespace lfmt::mc::internal
