#pragma once

#include "mc/measure/cylinders.hpp"
#include "mc/measure/method.hpp"
#include "mc/measure/workshop.hpp"

namespace lfmt::mc::internal {

/// Transfer matrices on cylinders of rising widths. A cylinder breaks no symmetry, so `scout` finds the
/// phases and the densities at their transitions. The states, and the place and the order of each transition,
/// are the cylinders' own.
std::unique_ptr<Method> strip_method(std::unique_ptr<Method> scout, Cylinders& cylinders, Workshop& workshop,
                                     const Demand& demand);

}  // namespace lfmt::mc::internal
