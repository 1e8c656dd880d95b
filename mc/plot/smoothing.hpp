#pragma once

#include "mc/measured.hpp"

namespace lfmt::mc::internal {

/// The line as it is drawn: as smooth as its errors allow, and with more points between the measured ones.
/// Its ends stay where they are. `has_top` says that it begins at the top of a dome, where it opens as a
/// root.
TrueLine smoothed(TrueLine line, bool has_top);

}  // namespace lfmt::mc::internal
