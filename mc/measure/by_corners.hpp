#pragma once

#include "mc/measure/allowance.hpp"
#include "mc/measure/method.hpp"
#include "mc/measure/workshop.hpp"

namespace lfmt::mc::internal {

/// Corner transfer matrices. A level is a cutoff on the kept states. The model must have some blocks.
std::unique_ptr<Method> corner_method(const Crystal& crystal, const lfmt::internal::Tilings& tilings,
                                      Workshop& workshop, const Demand& demand, Allowance& allowance);

}  // namespace lfmt::mc::internal
