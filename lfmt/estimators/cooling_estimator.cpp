#include "lfmt/estimators/cooling_estimator.hpp"

namespace lfmt::estimators {

Request CoolingEstimator::measured(Request request) const {
  request.beta = request.beta_mu / scale_;
  request.beta_mu = field_[0] + request.beta * field_[1];
  return request;
}

std::vector<surface::Measurement> CoolingEstimator::measure(
    const std::vector<std::vector<Request>>& batches) {
  std::vector<surface::Measurement> all = measure_inner(batches);
  for (auto& [request, state, decay] : all) {
    state.total_density = state.density = 1 / scale_ * (field_[1] * state.density - state.energy);
    state.energy = {0, 0};
  }
  return all;
}

}  // namespace lfmt::estimators
