#pragma once

#include "lfmt/ladder/rungs.hpp"

namespace lfmt::internal {

/// The diagram of "auto". The highest rung gives it from the hot edge for as far as it is sound and
/// affordable. There the next rung that reaches further takes over, and so on. So nothing that happens in the
/// cold changes the hot part. Returns the rung of that part.
int stitch(const Rungs& rungs, const DiagramOptions& options, Diagram& result);

}  // namespace lfmt::internal
