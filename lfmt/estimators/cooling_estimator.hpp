#pragma once

#include "lfmt/estimators/other_axes.hpp"

namespace lfmt::estimators {

/// At a fixed composition, minus beta times the free energy is a convex function of beta, as beta p is of
/// beta mu. So this shows the search a line of temperatures as if it were an isotherm. What the search takes
/// for beta mu is beta times `scale`, and what it takes for the density is the slope along that.
class CoolingEstimator : public OtherAxes {
 public:
  /// `sampling` keeps the composition, and must outlive it. The common beta mu is `field[0] + beta field[1]`.
  CoolingEstimator(ModelEstimator& sampling, Start melt, const std::array<double, 2>& field, double scale)
      : OtherAxes(sampling), melt_(melt), field_(field), scale_(scale) {}

  [[nodiscard]] std::vector<double> landmarks(double /*beta*/) const override {
    return {0, 2, 3, 4, 6, 9, 14, 20, 30, 45, 1e6};
  }
  std::vector<Start> starts_at(double /*beta*/, double /*beta_mu*/, bool /*is_thorough*/) override {
    return {melt_};
  }
  std::vector<surface::Measurement> measure(const std::vector<std::vector<Request>>& batches) override;

 private:
  [[nodiscard]] Request measured(Request request) const override;

  Start melt_;
  std::array<double, 2> field_;
  double scale_;
};

}  // namespace lfmt::estimators
