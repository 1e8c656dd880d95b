#pragma once

#include "mc/campaign.hpp"

namespace lfmt::mc::internal {

/// Where a first-order line meets the straight line through two transitions of one of its phases. Past that
/// point the phase has become the other one of those transitions, so it is renamed in `line`.
Outcome triple_point(Outcome& line, const Outcome& first, const Outcome& second);

}  // namespace lfmt::mc::internal
