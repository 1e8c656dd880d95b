#pragma once

#include "lfmt/results.hpp"

namespace lfmt::internal {

// With each phase under its caption. Phases whose captions would be the same keep their names.
Diagram captioned(Diagram diagram, const Model& model);
Isotherm captioned(Isotherm isotherm, const Model& model);

}  // namespace lfmt::internal
