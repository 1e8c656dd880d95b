#pragma once

#include <limits>

namespace lfmt {

/// For all but the energy of a hard core, which is kHard.
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

}  // namespace lfmt
