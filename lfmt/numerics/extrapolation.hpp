#pragma once

#include <span>

#include "lfmt/numerics/uncertain.hpp"

namespace lfmt::internal {

/// The limit of two or more values at rising sizes, which approach it as a power of the size between
/// `slowest` and `fastest`. The power is read off the last three, as far as that range allows. The error is
/// half of the range of the limits that those powers give.
Uncertain extrapolated(std::span<const double> sizes, std::span<const double> values, double slowest,
                       double fastest);

}  // namespace lfmt::internal
