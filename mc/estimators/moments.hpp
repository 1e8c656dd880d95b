#pragma once

#include "lfmt/estimators/responses.hpp"
#include "lfmt/hamiltonian/pair_shells.hpp"
#include "mc/kernels/lanes.hpp"

namespace lfmt::mc::internal {

/// The replicas of a state are pooled into so many parts, whose scatter gives the errors.
inline constexpr int kPartsOfMoments = 8;

/// Sweeps, and reads the last half of the time. Each state has `replicas` lanes in a row.
std::vector<std::vector<estimators::Fluctuations>> sample_moments(Lanes& kernel,
                                                                  const lfmt::internal::Crystal& crystal,
                                                                  const lfmt::internal::PairShells& pairs,
                                                                  const std::vector<Lane>& lanes,
                                                                  int replicas, int sweeps);

}  // namespace lfmt::mc::internal
