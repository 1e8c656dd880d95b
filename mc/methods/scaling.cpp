#include "mc/methods/scaling.hpp"

#include <fmt/format.h>

#include <cmath>

#include "mc/analysis/fit.hpp"
#include "mc/options.hpp"

namespace lfmt::mc {
namespace internal {

std::vector<ScaledBox> scaled_boxes(const Model& model, const LocateOptions& options) {
  const Torus shape = options.shape.empty() ? Torus() : parse_box(model, options.shape);
  const std::optional<int> vacuum = options.shape.empty() ? Hamiltonian(model).vacuum_axis : std::nullopt;
  const auto scaled_box = [&](int size) {
    CellMatrix rows = shape.scaled(size, model.lattice.dimension).rows();
    if (vacuum) rows[*vacuum] = kIdentity[*vacuum];  // More layers would only be more replicas.
    return Torus(rows);
  };
  std::vector<ScaledBox> boxes;
  for (const int size : options.sizes) {
    const double growth = std::pow(1.0 * size / options.sizes.front(), 2);
    boxes.push_back({size, System(model, scaled_box(size), options.beta),
                     std::llround(std::min(static_cast<double>(options.sweeps) * growth, 1e18))});
  }
  return boxes;
}

Estimate add_fit(Location& result, const std::string& quantity, const std::vector<int>& sizes,
                 const std::vector<Estimate>& values, double exponent) {
  const SizeFit& fit = result.fits.emplace_back(extrapolate(quantity, sizes, values, exponent));
  if (fit.probability < kLeastProbability) {
    result.status.problems.push_back(fmt::format(
        "no fit of {} against the size passes the chi-square test (probability {:.2g}); use larger sizes",
        quantity, fit.probability));
  }
  return {fit.limit.mean, cautious_error(fit)};
}

// rho_c(L) - rho_c ~ L^(1/nu - d) at a critical point. At a first-order transition the paper takes b = 1 for
// every quantity, and that is nu = 1 here.
double density_exponent(const Model& model, const LocateOptions& options, double inverse_nu) {
  return options.first_order ? 1 / options.nu.value_or(1) : dimension_of(model) - inverse_nu;
}

}  // namespace internal

Location locate(const Model& model, const LocateOptions& options, const Control& control) {
  return internal::in_session<Location>(model, options, control, [&](internal::Session& session) {
    Location result = options.estimator == Estimator::kPeak ? locate_by_peak(model, options, session)
                                                            : locate_by_crossing(model, options, session);
    const auto& [low, high] = result.density;
    if (options.first_order && result.beta_mu &&
        high.mean - low.mean < 2 * std::hypot(low.error, high.error)) {
      result.status.problems.emplace_back(
          "the two densities agree within their errors, so the transition may not be first order");
    }
    return result;
  });
}

}  // namespace lfmt::mc
