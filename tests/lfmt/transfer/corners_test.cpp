#include "lfmt/transfer/corners.hpp"

#include <numeric>

#include "lfmt/strip.hpp"
#include "lfmt/transfer/fixed_point.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/methods.hpp"

namespace lfmt::testing {

namespace {

using namespace internal;

struct CornerState {
  CornerAverages averages;
  std::array<double, 2> lengths;
};

std::optional<CornerState> by_corners(const Crystal& crystal, const Occupation& edge, double beta,
                                      double beta_mu, int steps, double cutoff = 1e-11) {
  const Tilings tilings(crystal, 20);
  const Faces* faces = tilings.best_for(edge.cell);
  if (faces == nullptr) return std::nullopt;
  Corners corners(crystal, *faces, edge);
  corners.set_conditions(beta, beta_mu);
  for (int n = 0; n < steps; ++n) REQUIRE(corners.step(cutoff));
  return CornerState{corners.averages().value(), corners.correlation_steps()};
}

Occupation empty_lattice(const Crystal& crystal) {
  return {{}, std::vector<double>(crystal.particle_types())};
}

TEST_CASE("corners agree with a strip on dilute random models of every kind") {
  int compared = 0;
  for (int number = 0; number < 28; ++number) {
    const Model model = survey::random_isotherm(2, number, 11).model;
    INFO(model_text(model));
    const Crystal crystal(model);
    constexpr double kBeta = 0.3;
    constexpr double kBetaMu = -3.5;
    const auto state = by_corners(crystal, empty_lattice(crystal), kBeta, kBetaMu, 20);
    if (!state) continue;
    ++compared;
    // Clusters that reach round the cylinder are of high order in the small activity.
    const Strip strip = completed(lfmt::strip(
        model, {kBeta, kBetaMu + kBeta * crystal.mu_origin, model.lattice.basis.size() > 1 ? 5 : 9}));
    const std::vector<double>& densities = state->averages.occupation.densities;
    const double density = std::reduce(densities.begin(), densities.end()) /
                           state->averages.occupation.cell.cells() / crystal.basis_sites();
    CHECK_WITHIN(state->averages.beta_p, strip.beta_p, 1e-6);
    CHECK_WITHIN(density, strip.density, 1e-5);
    CHECK_WITHIN(state->averages.energy + crystal.mu_origin * density, strip.energy, 1e-5);
  }
  CHECK(compared >= 15);
}

TEST_CASE("corners give Yang's magnetisation and Onsager's correlation length") {
  const Crystal ising(gas("square", {-1}));
  const double cold = 2.2;
  const CornerState gas_phase = by_corners(ising, empty_lattice(ising), cold, -2 * cold, 60).value();
  CHECK_WITHIN(1 - 2 * gas_phase.averages.occupation.densities[0],
               std::pow(1 - std::pow(std::sinh(cold / 2), -4), 0.125), 1e-8);

  const double hot = 1.4;
  const double length = 1 / (-std::log(std::tanh(hot / 4)) - hot / 2);
  const double found = by_corners(ising, empty_lattice(ising), hot, -2 * hot, 80, 1e-13).value().lengths[0];
  // The next eigenvalues form a band, whose edge a finite number of states nears slowly from below.
  CHECK(found < length);
  CHECK(found > 0.85 * length);
}

TEST_CASE("near the critical point, a lower cutoff shows how far a truncation is from Yang's density") {
  const Crystal ising(gas("square", {-1}));
  const Tilings tilings(ising, 20);
  for (const double share : {0.95, 0.98, 0.99, 0.996}) {
    for (const double cutoff : {1e-4, 3e-6, 1e-7}) {
      CAPTURE(share);
      CAPTURE(cutoff);
      const double beta = 2 * std::asinh(1) / share;
      Corners corners(ising, *tilings.best_for({}), empty_lattice(ising));
      corners.set_conditions(beta, -2 * beta);
      FixedPoint point = find_fixed_point(ising, corners, {cutoff, 500, 1e10});
      const double error = std::max(point.density_error, change_at_cutoff(corners, cutoff / 30, point));
      CHECK_WITHIN(point.averages.value().occupation.densities[0],
                   (1 - std::pow(1 - std::pow(std::sinh(beta / 2), -4), 0.125)) / 2, 3.5 * error);
      CHECK(error < 0.1);
    }
  }
}

TEST_CASE("a phase has one pressure whatever period holds it") {
  const Crystal ramp(load_model("ramp"));
  const auto pressure = [&](int side) {
    Occupation edge{Superlattice(2, {{side, 0, 0}, {0, 2, 0}}),
                    std::vector<double>(2 * static_cast<std::size_t>(side))};
    for (int x = 0; x < side; x += 2) edge.densities[edge.cell.index({x, 0, 0})] = 1;
    return by_corners(ramp, edge, 1, 7, 30).value().averages.beta_p;
  };
  CHECK_WITHIN(pressure(6), pressure(2), 1e-9);
}

TEST_CASE("a blend of two ordered states has an endless correlation length") {
  const Crystal mixture(stored_model("widom-rowlinson.toml"));
  CHECK(std::ranges::min(by_corners(mixture, empty_lattice(mixture), 1, 3, 60).value().lengths) > 1e3);
  CHECK(std::ranges::max(by_corners(mixture, {{}, {1, 0}}, 1, 3, 60).value().lengths) < 2);
}

TEST_CASE("blocks are as small as the interactions allow, and long ones have none") {
  const auto spins = [](const Model& model) {
    const Crystal crystal(model);
    const Tilings tilings(crystal, 40);
    return tilings.best_for({}) == nullptr ? 0 : tilings.best_for({})->blocks.spins();
  };
  CHECK(spins(gas("triangular", {1})) == 2);
  CHECK(spins(load_model("ramp")) == 4);
  CHECK(spins(gas("honeycomb", {1, 1, 1})) == 4);
  CHECK(spins(stored_model("rods-7.toml")) == 0);
  CHECK(spins(gas("sc", {1})) == 0);
}

}  // namespace

}  // namespace lfmt::testing
