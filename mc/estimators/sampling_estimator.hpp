#pragma once

#include "lfmt/estimators/model_estimator.hpp"

namespace lfmt::mc::internal {

/// Monte Carlo, with each lane at its own beta and beta mu. If it `is_rough`, a search keeps to the two
/// lowest levels of states.
std::unique_ptr<estimators::ModelEstimator> sampling_estimator(
    estimators::Candidates& candidates, estimators::Tasks& runner, std::uint64_t seed,
    const lfmt::internal::FixedAmounts& amounts = {}, bool is_rough = false);

}  // namespace lfmt::mc::internal
