#pragma once

#include "lfmt/estimators/model_estimator.hpp"

namespace lfmt::mc::internal {

/// Monte Carlo, with each lane at its own beta and beta mu.
std::unique_ptr<estimators::ModelEstimator> sampling_estimator(
    estimators::Candidates& candidates, estimators::Tasks& runner, std::uint64_t seed,
    const lfmt::internal::FixedAmounts& amounts = {});

}  // namespace lfmt::mc::internal
