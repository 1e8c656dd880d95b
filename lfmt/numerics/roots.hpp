#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace lfmt::internal {

/// A function that returns NaN where it cannot be evaluated.
using Function = std::function<double(double)>;

/// The root between two points with opposite signs, by TOMS 748. Nothing if the signs agree, or it fails.
std::optional<double> root_between(const Function& function, double low, double high, double tolerance);

/// The secant method from 0 and `step`, within `reach` of 0. The function was last called at the result.
std::optional<double> root_near_zero(const Function& function, double step, double reach, double tolerance);

/// Where the function is least, to about four digits of the interval, by Brent's method.
double minimum_between(const Function& function, double low, double high);

/// Calls a smooth function ever closer to a local minimum, by Powell's BOBYQA, until the steps are shorter
/// than `tolerance` or a few dozen calls are spent. The function keeps the best point that it sees.
void explore_minimum(const std::function<double(const std::vector<double>&)>& function,
                     std::vector<double> start, double first_step, double tolerance);

}  // namespace lfmt::internal
