#include "lfmt/numerics/extrapolation.hpp"
#include "lfmt/numerics/least_curved.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("an extrapolation finds the limit of any power in its range") {
  const std::vector<double> sizes{8, 16, 32};
  for (const double power : {1.0, 1.4, 2.0, 3.0}) {
    std::vector<double> values(sizes.size());
    std::ranges::transform(sizes, values.begin(), [&](double size) { return 2 + std::pow(size, -power); });
    const internal::Uncertain limit = internal::extrapolated(sizes, values, 1, 2);
    CHECK_WITHIN(limit.mean, 2, power > 2 ? limit.error : 1e-7);
    CHECK(limit.error > 0);
  }
}

TEST_CASE("smoothing takes out a zigzag that is within the errors, and keeps one that is not") {
  const Eigen::VectorXd places = Eigen::VectorXd::LinSpaced(11, 0, 1);
  Eigen::VectorXd values = places;
  for (int n = 1; n < 10; ++n) values[n] += n % 2 == 0 ? 0.01 : -0.01;
  const auto left = [&](double error) {
    return (internal::least_curved(places, values, Eigen::VectorXd::Constant(11, error)) - places)
        .lpNorm<Eigen::Infinity>();
  };
  CHECK(left(0.02) < 1e-4);
  CHECK(left(0.001) > 0.008);
}

}  // namespace

}  // namespace lfmt::testing
