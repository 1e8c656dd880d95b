#pragma once

#include "lfmt/io/field.hpp"
#include "lfmt/model.hpp"

namespace lfmt::internal {

/// Only the model's own reservoir may list `species`; for that of a species, `model` is null.
Reservoir read_reservoir(const Field& section, const Model* model);

}  // namespace lfmt::internal
