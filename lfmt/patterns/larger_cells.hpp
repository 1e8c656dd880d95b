#pragma once

#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// Searches cells past the list's limit for better ground states, for as far as a fraction of a second
/// allows, and adds those that it finds. The search is exhaustive, so its outcome depends on no seed, and not
/// on how the model was written.
void add_larger_ground_states(const Crystal& crystal, PatternList& list);

}  // namespace lfmt::internal
