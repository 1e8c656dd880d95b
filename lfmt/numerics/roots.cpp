#include "lfmt/numerics/roots.hpp"

#include <nlopt.h>

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <memory>
#include <stdexcept>

namespace lfmt::internal {

std::optional<double> root_between(const Function& function, double low, double high, double tolerance) {
  const double at_low = function(low);
  const double at_high = function(high);
  if (!(low < high) || !((at_low <= 0 && at_high >= 0) || (at_low >= 0 && at_high <= 0))) return std::nullopt;
  bool failed = false;
  const auto guarded = [&](double x) {
    const double value = function(x);
    failed = !std::isfinite(value);
    return failed ? 0.0 : value;  // A zero ends the search.
  };
  constexpr std::uintmax_t kMaxEvaluations = 200;
  std::uintmax_t evaluations = kMaxEvaluations;
  const auto close = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
  const auto [a, b] =
      boost::math::tools::toms748_solve(guarded, low, high, at_low, at_high, close, evaluations);
  if (failed || evaluations >= kMaxEvaluations) return std::nullopt;
  return (a + b) / 2;
}

std::optional<double> root_near_zero(const Function& function, double step, double reach, double tolerance) {
  double previous = 0;
  double at_previous = function(previous);
  double x = step;
  for (int iteration = 0; iteration < 30 && std::abs(x) <= reach; ++iteration) {
    const double value = function(x);
    const double change = -value * (x - previous) / (value - at_previous);
    if (!std::isfinite(change)) break;
    if (std::abs(change) < tolerance) return x;
    previous = x;
    at_previous = value;
    x += std::clamp(change, -reach / 4, reach / 4);
  }
  return std::nullopt;
}

double minimum_between(const Function& function, double low, double high) {
  const auto scaled = [&](double share) {
    const double value = function(std::lerp(low, high, share));
    return std::isnan(value) ? HUGE_VAL : value;
  };
  return std::lerp(low, high, boost::math::tools::brent_find_minima(scaled, 0.0, 1.0, 14).first);
}

void explore_minimum(const std::function<double(const std::vector<double>&)>& function,
                     std::vector<double> start, double first_step, double tolerance) {
  constexpr int kCallsPerDimension = 15;
  const int size = static_cast<int>(start.size());
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(size > 1 ? NLOPT_LN_BOBYQA : NLOPT_LN_NELDERMEAD, size), &nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  struct Search {
    const std::function<double(const std::vector<double>&)>* function;
    nlopt_opt optimiser;
    std::exception_ptr failure;  // It must not pass through NLopt's C code.
  } search{&function, optimiser.get(), nullptr};
  const auto objective = [](unsigned length, const double* x, double* /*gradient*/, void* data) noexcept {
    Search& state = *static_cast<Search*>(data);
    try {
      return (*state.function)({x, x + length});
    } catch (...) {
      state.failure = std::current_exception();
      nlopt_force_stop(state.optimiser);
      return 0.0;
    }
  };
  double least = 0;
  for (const nlopt_result result :
       {nlopt_set_min_objective(optimiser.get(), objective, &search),
        nlopt_set_initial_step1(optimiser.get(), first_step), nlopt_set_xtol_abs1(optimiser.get(), tolerance),
        nlopt_set_maxeval(optimiser.get(), kCallsPerDimension * size),
        nlopt_optimize(optimiser.get(), start.data(), &least)}) {
    if (search.failure) std::rethrow_exception(search.failure);
    if (result == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    // A search that rounding errors end has still seen its best point.
    if (result < 0 && result != NLOPT_ROUNDOFF_LIMITED)
      throw std::runtime_error(std::string("NLopt failed: ") + nlopt_result_to_string(result));
  }
}

}  // namespace lfmt::internal
