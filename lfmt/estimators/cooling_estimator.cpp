#include "lfmt/estimators/cooling_estimator.hpp"

namespace lfmt::estimators {

Request CoolingEstimator::sampled(Request request) const {
  request.beta = request.beta_mu / scale_;
  request.beta_mu = field_[0] + request.beta * field_[1];
  return request;
}

std::vector<surface::Measurement> CoolingEstimator::measure(
    const std::vector<std::vector<Request>>& batches) {
  std::vector<std::vector<Request>> own = batches;
  std::map<Request, Request> asked;
  for (std::vector<Request>& batch : own) {
    for (Request& request : batch)
      request = asked.insert_or_assign(sampling_.representative(sampled(request)), request).first->first;
  }
  std::vector<surface::Measurement> all = sampling_.measure(own);
  for (auto& [request, state, decay] : all) {
    request = asked.at(request);
    state.total_density = state.density = 1 / scale_ * (field_[1] * state.density - state.energy);
    state.energy = {0, 0};
  }
  return all;
}

}  // namespace lfmt::estimators
