#include "mc/measure/extrapolation.hpp"
#include "mc/measure/quadrature.hpp"
#include "mc/measure/twisted_box.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

using mc::internal::Arrangement;
using mc::internal::Crystal;
using mc::internal::Occupation;
using mc::internal::ordering_between;
using mc::internal::Superlattice;

std::optional<mc::Estimate> integral_of(const std::function<double(double)>& function, double noise,
                                        std::uint64_t seed = 0) {
  internal::Random random = internal::Random::stream(seed, "quadrature");
  const auto values = [&](const std::vector<double>& places) {
    std::vector<mc::Estimate> all;
    all.reserve(places.size());
    for (const double x : places)
      all.push_back({function(x) + noise * std::sqrt(12) * (random.uniform() - 0.5), noise});
    return std::optional(all);
  };
  return mc::internal::noisy_integral(values, 8, 1e-5);
}

TEST_CASE("a noisy integral has an honest error, and refuses a jump") {
  const auto smooth = [](double x) { return 1 / (1 + std::exp(4 - 9 * x)); };
  const double exact = std::log((1 + std::exp(5)) / (1 + std::exp(-4))) / 9;
  int covered = 0;
  for (int seed = 0; seed < 400; ++seed) {
    const mc::Estimate found = integral_of(smooth, 1e-4, seed).value();
    covered += std::abs(found.mean - exact) < 2 * found.error ? 1 : 0;
  }
  CHECK(covered > 368);  // Three standard deviations below the 382 that are expected.
  CHECK(covered < 397);
  CHECK_FALSE(integral_of([&](double x) { return smooth(x) + (x > 0.6 ? 0.02 : 0); }, 1e-4).has_value());
}

TEST_CASE("an extrapolation finds the limit of any power in its range") {
  const std::vector<double> sizes{8, 16, 32};
  for (const double power : {1.0, 1.4, 2.0, 3.0}) {
    std::vector<double> values(sizes.size());
    std::ranges::transform(sizes, values.begin(), [&](double size) { return 2 + std::pow(size, -power); });
    const mc::Estimate limit = mc::internal::extrapolated(sizes, values, 1, 2);
    CHECK_WITHIN(limit.mean, 2, power > 2 ? limit.error : 1e-7);
    CHECK(limit.error > 0);
  }
}

TEST_CASE("densities show their symmetry through noise, in any cell and position") {
  const Crystal square(gas("square", {1}));
  const Superlattice cell(2, {{2, 0, 0}, {0, 2, 0}});
  const auto of = [&](std::vector<double> densities) {
    return Arrangement(square, {cell, std::move(densities)});
  };
  const Arrangement fluid = of({0.31, 0.29, 0.3, 0.33});
  const Arrangement columns = of({0.8, 0.1, 0.82, 0.09});
  const Arrangement single = of({0.9, 0.1, 0.1, 0.05});
  CHECK(fluid.domains(square) == 1);
  CHECK(columns.domains(square) == 4);
  CHECK(separation(square, columns, of({0.1, 0.1, 0.81, 0.81})) < 0.1);
  CHECK(separation(square, columns, single) == kHard);
  CHECK(ordering_between(square, fluid, of({0.8, 0.1, 0.1, 0.8})).value().domains == 2);
  CHECK_FALSE(ordering_between(square, columns, single).has_value());
  CHECK_FALSE(is_faint(square, columns));
  CHECK(is_faint(square, of({0.45, 0.3, 0.3, 0.45})));

  const Crystal triangular(gas("triangular", {1}));
  const auto onset =
      ordering_between(triangular, {triangular, {{}, {0.2}}}, {triangular, {cell, {1, 0, 0, 0}}}).value();
  CHECK(onset.may_be_continuous(2));
  CHECK_FALSE(onset.may_be_continuous(3));
}

TEST_CASE("a twisted box sees any wave that its cell does not hold") {
  for (const char* lattice : {"triangular", "fcc"}) {
    const Crystal crystal(gas(lattice, {1}));
    const mc::internal::TwistedBox box(crystal, {}, 4096);
    const mc::internal::System system = box.system(1);
    internal::Random random = internal::Random::stream(1, lattice);
    mc::internal::Microstate occupied = box.drawn(system, Occupation{{}, {0.5}}, random);
    CHECK(box.strongest_wave({&occupied, 1}) < 0.01);
    // Stripes whose period fits no side of the box.
    for (int place = 0; place < system.places(); ++place) {
      const Cell cell = system.particle(place).cell;
      occupied[place] = std::sin(0.9 * cell[0] + 2.1 * cell[1] + 0.4 * cell[2]) > 0 ? 1 : 0;
    }
    CHECK(box.strongest_wave({&occupied, 1}) > 0.04);
  }
}

}  // namespace

}  // namespace lfmt::testing
