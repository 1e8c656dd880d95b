#include "mc/analysis/crossing.hpp"

#include <cmath>

#include "mc/analysis/fit.hpp"

namespace lfmt::mc::internal {
namespace {

/// Fits the cumulants at one mu as U = a + b L, or as U = c / x + a + b x with x = L^omega. Their trend b is
/// positive in the ordered phase, negative just outside it, and zero at the transition.
class CumulantTrend {
 public:
  /// The errors at `beta_mu` set the weights. No omega, no correction.
  CumulantTrend(std::span<const Reweighting> runs, std::span<const int> sizes, double beta_mu,
                std::optional<double> omega)
      : runs_(runs), degree_(omega ? 2 : 1) {
    for (std::size_t k = 0; k < runs.size(); ++k) {
      x_.push_back(std::pow(1.0 * sizes[k] / sizes.back(), omega.value_or(1)));
      errors_.push_back(runs[k].binder_estimate(beta_mu).error);
    }
  }

  [[nodiscard]] double at(double beta_mu, int left_out = kNoReplica) const {
    const auto binder = [&](const Reweighting& run) { return run.binder(beta_mu, left_out); };
    return fit(binder).coefficients.back().mean;
  }

  /// The zero of the trend, with each cumulant replaced by its tangent at `start`.
  [[nodiscard]] CumulantCrossing zero_near(double start) const {
    const auto slope = [&](const Reweighting& run) { return run.binder_slope(start).mean; };
    const double rate = fit(slope).coefficients.back().mean;
    const double shift = -at(start) / rate;
    const auto distance = [&](int left_out) { return at(start, left_out) / rate; };
    CumulantCrossing crossing{{start + shift, jackknife(runs_.front().replicas(), distance).error},
                              std::abs(shift) < runs_.back().reach()};
    if (const int freedom = static_cast<int>(runs_.size()) - degree_ - 1; freedom > 0) {
      const auto tangent = [&](const Reweighting& run) { return run.binder(start) + shift * slope(run); };
      crossing.probability = chi_square_probability(fit(tangent).chi_square, freedom);
    }
    return crossing;
  }

 private:
  [[nodiscard]] PolynomialFit fit(const std::function<double(const Reweighting&)>& value_of) const {
    std::vector<Estimate> values;
    for (std::size_t k = 0; k < runs_.size(); ++k) {
      const double factor = degree_ == 2 ? x_[k] : 1;
      values.push_back({factor * value_of(runs_[k]), factor * errors_[k]});
    }
    return fit_polynomial(x_, values, degree_);
  }

  std::span<const Reweighting> runs_;
  int degree_;
  std::vector<double> x_;
  std::vector<double> errors_;
};

}  // namespace

CumulantCrossing common_crossing(std::span<const Reweighting> runs, std::span<const int> sizes, double centre,
                                 bool order_rises) {
  constexpr int kSteps = 16;
  const CumulantTrend trend(runs, sizes, centre, {});
  const bool ordered = trend.at(centre) > 0;
  const double step = (ordered == order_rises ? -1 : 1) * runs.back().reach() / kSteps;
  int taken = 1;
  while (taken <= kSteps && (trend.at(centre + taken * step) > 0) == ordered) ++taken;
  if (taken > kSteps) return {{centre + kSteps * step, 0}};
  const double low = centre + (step > 0 ? taken - 1 : taken) * step;
  return trend.zero_near(
      minimum_of([&](double x) { return std::pow(trend.at(x), 2); }, low, low + std::abs(step)));
}

CumulantCrossing corrected_crossing(std::span<const Reweighting> runs, std::span<const int> sizes,
                                    double start, double omega) {
  return CumulantTrend(runs, sizes, start, omega).zero_near(start);
}

}  // namespace lfmt::mc::internal
