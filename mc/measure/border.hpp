#pragma once

#include "mc/measure/coexistence.hpp"

namespace lfmt::mc::internal {

/// Locates the transition between two stable states of one isotherm, which may lie as far off as `limits`. If
/// both phases persist at some place, `coexisting` is that place.
CoexistenceSearch locate_border(Method& method, const Crystal& crystal,
                                const std::array<Observation, 2>& phases, std::optional<double> coexisting,
                                const std::array<double, 2>& limits);

/// A transition with no known jump, at which both phases have this density.
Border border_without_jump(const std::array<Observation, 2>& phases, const Estimate& at,
                           const Estimate& density);

}  // namespace lfmt::mc::internal
