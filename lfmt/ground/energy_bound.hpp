#pragma once

#include "lfmt/functional/functional.hpp"

namespace lfmt::internal {

/// A lower bound on beta E - beta mu N per site, over all configurations of the lattice. It is the least
/// value over probabilities that agree wherever two cavities overlap, which is a linear programme (Kanamori,
/// Prog. Theor. Phys. 35, 16 (1966), in the form of Ducastelle, Order and Phase Stability in Alloys, chapter
/// 3). Where it lies below every pattern, the cavities are too small for the frustration.
///
/// The bound is summed from the multipliers, so it holds however well the programme was solved. The
/// functional must have no tails, and is best the fluid's at full consistency.
/// If there are `beta_mus`, each species has its own besides.
double energy_bound(const Functional& functional, double beta, double beta_mu,
                    const std::vector<double>& beta_mus = {});

}  // namespace lfmt::internal
