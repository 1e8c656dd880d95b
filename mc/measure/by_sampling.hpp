#pragma once

#include "mc/measure/sampler.hpp"

namespace lfmt::mc::internal {

/// Monte Carlo. A level is a size of the box. A phase's pressure is the integral of its slope from a place
/// where it is known: where a field pins every particle, or the lattice is empty and infinitely hot.
std::unique_ptr<Method> sampling_method(Sampler& sampler, const Demand& demand);

}  // namespace lfmt::mc::internal
