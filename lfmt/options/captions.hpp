#pragma once

#include <string>

#include "lfmt/model.hpp"

namespace lfmt {

/// A phase's name as a figure shows it. The name stays the key of results; this puts the number of particles
/// in the cell as the field does: "L1₂-3" is "CuAu₃ (L1₂)" in an alloy, and "p(2×2)-3" is "p(2×2)-3O" on a
/// surface. A name of the model's own, and any of a mixture, is left as it is.
std::string caption_of(const std::string& name, int cell_sites, const Model& model);

}  // namespace lfmt
