#pragma once

#include "lfmt/estimators/model_estimator.hpp"

namespace lfmt::estimators {

/// Shows the search a model along other axes than beta and beta mu.
class OtherAxes : public surface::Estimator {
 public:
  /// It must outlive this one.
  explicit OtherAxes(ModelEstimator& inner) : inner_(inner) {}

  [[nodiscard]] surface::EstimatorTraits traits() const override { return inner_.traits(); }
  [[nodiscard]] surface::Phase phase_of(Start start) const override { return inner_.phase_of(start); }
  std::optional<surface::Ordering> ordering(surface::Phase parent, Start child) override {
    return inner_.ordering(parent, child);
  }
  surface::Batching batching(const Request& request) override { return inner_.batching(measured(request)); }
  void set_progress(double share) override { inner_.set_progress(share); }
  [[nodiscard]] double work() const override { return inner_.work(); }
  [[nodiscard]] bool is_out_of_time() const override { return inner_.is_out_of_time(); }

 protected:
  /// With the model's own beta and beta mu.
  [[nodiscard]] virtual Request measured(Request request) const = 0;

  /// The model's own states, each with the request of the search.
  std::vector<surface::Measurement> measure_inner(std::vector<std::vector<Request>> batches) {
    std::map<Request, Request> asked;
    for (std::vector<Request>& batch : batches) {
      for (Request& request : batch)
        request = asked.insert_or_assign(inner_.representative(measured(request)), request).first->first;
    }
    std::vector<surface::Measurement> all = inner_.measure(batches);
    for (surface::Measurement& one : all) one.request = asked.at(one.request);
    return all;
  }

  ModelEstimator& inner_;
};

}  // namespace lfmt::estimators
