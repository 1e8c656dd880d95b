#pragma once

#include "lfmt/estimators/model_estimator.hpp"

namespace lfmt::mc::internal {

/// Monte Carlo, with each lane at its own beta and beta mu. Where few states are asked for at a time,
/// `has_small_boxes` makes each batch quicker and keeps to the two rough levels, and the spare lanes make up
/// for the noise.
std::unique_ptr<estimators::ModelEstimator> sampling_estimator(
    estimators::Candidates& candidates, estimators::Tasks& runner, std::uint64_t seed,
    const lfmt::internal::FixedAmounts& amounts = {}, bool has_small_boxes = false);

}  // namespace lfmt::mc::internal
