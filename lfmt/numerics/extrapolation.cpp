#include "lfmt/numerics/extrapolation.hpp"

#include <cmath>

#include "lfmt/numerics/roots.hpp"

namespace lfmt::internal {

Uncertain extrapolated(std::span<const double> sizes, std::span<const double> values, double slowest,
                       double fastest) {
  const std::size_t last = values.size() - 1;
  const auto fall = [&](std::size_t n, double power) {
    return std::pow(sizes[n - 1], -power) - std::pow(sizes[n], -power);
  };
  const auto steps_left = [&](double power) { return std::pow(sizes[last], -power) / fall(last, power); };
  const double step = values[last] - values[last - 1];
  double power = (slowest + fastest) / 2;
  double size_of_step = std::abs(step);
  if (last > 1) {
    const double before = values[last - 1] - values[last - 2];
    const auto excess = [&](double any) { return fall(last, any) / fall(last - 1, any) - step / before; };
    power = !(excess(fastest) < 0) ? fastest
            : excess(slowest) <= 0 ? slowest
                                   : root_between(excess, slowest, fastest, 1e-6).value_or(power);
    // Where the values turn, a step is small by chance.
    size_of_step = std::max(size_of_step, std::abs(before) * fall(last, fastest) / fall(last - 1, fastest));
  }
  return {values[last] + step * steps_left(power),
          size_of_step * (steps_left(slowest) - steps_left(fastest)) / 2};
}

}  // namespace lfmt::internal
