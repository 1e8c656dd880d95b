#include "mc/plot/smoothing.hpp"

#include <cmath>
// Boost 1.74 calls it without a namespace.
using std::isnan;  // NOLINT(misc-unused-using-decls,google-global-names-in-headers)
#include <boost/math/interpolators/pchip.hpp>

#include "lfmt/numerics/least_curved.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::least_curved;

TrueLine smoothed(TrueLine line, bool has_top) {
  constexpr int kParts = 8;
  constexpr std::size_t kLeastPoints = 4;  // Of a cubic.
  std::vector<TrueLinePoint>& points = line.points;
  // The error of a special point lies mostly along its line, and has a bar of its own.
  const auto narrow = [](TrueLinePoint& end, const TrueLinePoint& next) {
    if (end.beta_error > 0) end.beta_mu_error = std::min(end.beta_mu_error, next.beta_mu_error);
  };
  if (points.size() > 1) {
    narrow(points.front(), points[1]);
    narrow(points.back(), points[points.size() - 2]);
  }
  if (points.size() < kLeastPoints || std::isinf(points.back().beta)) return line;
  const auto column = [&](const auto& value_of) {
    return Eigen::VectorXd::NullaryExpr(std::ssize(points),
                                        [&](Eigen::Index n) { return value_of(points[n]); })
        .eval();
  };
  const double power = has_top ? 2 : 1;
  const Eigen::VectorXd locations =
      column([&](const TrueLinePoint& at) { return std::pow(at.beta - points[0].beta, 1 / power); });
  TrueLine drawn = line;
  drawn.points.resize((points.size() - 1) * kParts + 1);
  const auto location_of = [&](int n) {
    return n % kParts == 0
               ? locations[n / kParts]
               : std::lerp(locations[n / kParts], locations[n / kParts + 1], 1.0 * (n % kParts) / kParts);
  };
  // `member` gives a reference to one number of a point.
  const auto draw = [&](const auto& member, const auto& error_of) {
    const Eigen::VectorXd values = least_curved(locations, column(member), column(error_of));
    const boost::math::interpolators::pchip curve(std::vector(locations.begin(), locations.end()),
                                                  std::vector(values.begin(), values.end()));
    for (int n = 0; TrueLinePoint & at : drawn.points) member(at) = curve(location_of(n++));
  };
  const auto exact = [](const TrueLinePoint& /*at*/) { return 0.0; };
  for (int n = 0; TrueLinePoint & at : drawn.points)
    at = {points[0].beta + std::pow(location_of(n++), power)};
  draw(
      [](auto& at) -> auto& { return at.beta_mu; }, [](const TrueLinePoint& at) { return at.beta_mu_error; });
  draw(
      [](auto& at) -> auto& { return at.beta_p; },
      [](const TrueLinePoint& at) { return at.density[0] * at.beta_mu_error; });
  draw(
      [](auto& at) -> auto& { return at.beta_mu_error; }, exact);
  for (const int side : {0, 1}) {
    draw(
        [=](auto& at) -> auto& { return at.density[side]; },
        [=](const TrueLinePoint& at) { return at.density_error[side]; });
    draw(
        [=](auto& at) -> auto& { return at.density_error[side]; }, exact);
  }
  drawn.points.front() = points.front();
  drawn.points.back() = points.back();
  return drawn;
}

}  // namespace lfmt::mc::internal
