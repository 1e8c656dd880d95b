#pragma once

#include "lfmt/functional/branch.hpp"
#include "lfmt/results.hpp"

namespace lfmt::internal {

/// The pairs of the first shells in a phase. They are left out, and `status` says why, if they cannot be
/// found.
std::vector<PairCorrelation> pairs_of(Functionals& functionals, const Branch& phase, int shells,
                                      Status& status);

}  // namespace lfmt::internal
