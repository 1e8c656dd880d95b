// The true model along isobars and in the plane of two chemical potentials, against exact solutions.

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <numbers>

#include "lfmt/surface/section.hpp"
#include "mc/check.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// Onsager's pressure of the square lattice gas with the attraction 1, where mu is -2.
double onsagers_pressure(double beta) {
  const double k = 2 * std::sinh(beta / 2) / std::pow(std::cosh(beta / 2), 2);
  const auto integrand = [&](double angle) {
    return std::log((1 + std::sqrt(1 - std::pow(k * std::sin(angle), 2))) / 2);
  };
  const double integral =
      boost::math::quadrature::gauss_kronrod<double, 31>::integrate(integrand, 0, std::numbers::pi / 2);
  return (std::log(2 * std::cosh(beta / 2)) + integral / std::numbers::pi - beta / 2) / beta;
}

TEST_CASE("where a symmetry fixes the density, corners still converge to Onsager's pressure and energy") {
  // A repulsion gives the same Ising model as an attraction, and only the constant of the energy differs.
  for (const double energy : {-1.0, 1.0}) {
    Theory theory(gas("square", {energy}));
    for (const double temperature : {0.58, 0.59, 0.7}) {
      const auto exact = [&](double beta) { return beta * (onsagers_pressure(beta) + (1 + energy) / 2); };
      const double beta = 1 / temperature;
      const mc::TrueState state =
          completed(mc::check_state(theory, beta, 2 * energy * beta)).measured.state.value();
      CHECK_WITHIN(state.beta_p, exact(beta), 4 * state.beta_p_error + 1e-10);
      constexpr double kStep = 1e-4;
      CHECK_WITHIN(state.energy, energy - (exact(beta + kStep) - exact(beta - kStep)) / (2 * kStep),
                   4 * state.energy_error);
    }
  }
}

TEST_CASE("at Onsager's pressure, corners and simulation both find half filling") {
  Theory theory(gas("square", {-1}));
  for (const mc::CheckMethod method : {mc::CheckMethod::kCorners, mc::CheckMethod::kMonteCarlo}) {
    const mc::TrueState state =
        completed(mc::check_isobar(theory, {.betas = {1}, .ps = {onsagers_pressure(1)}},
                                   {.effort = 0.3, .method = method}))
            .measured.state.value();
    CHECK(state.density_error < (method == mc::CheckMethod::kCorners ? 1e-5 : 1e-2));
    CHECK_WITHIN(state.density, 0.5, 4 * state.density_error);
    CHECK_WITHIN(state.beta_mu, -2, 4 * state.beta_mu_error + 1e-9);
    CHECK(state.heat_capacity_p.value() > state.heat_capacity.value());
  }
}

TEST_CASE("the states of an isotherm have the compressibility of uncoupled chains") {
  Theory theory(on_lattice("square", "[interactions]\nbonds = [{cell = [1, 0], energy = \"hard\"}]"));
  const std::vector<mc::TrueState> states =
      completed(mc::check_isotherm(theory, 1, {.window = {.beta_mu_min = -2, .beta_mu_max = 2}}))
          .measured.equation_of_state;
  CHECK(states.size() > 5);
  for (const mc::TrueState& state : states) {
    const double density = state.density;
    CHECK_WITHIN(state.compressibility.value(), (1 - density) * (1 - 2 * density) / density,
                 4 * state.compressibility_error.value());
    CHECK(state.compressibility_error.value() < 0.02 * state.compressibility.value());
  }
}

TEST_CASE("an isobar boils at Onsager's temperature, between Yang's densities") {
  Theory theory(gas("square", {-1}));
  const mc::TrueModel found =
      completed(mc::check_isobar(theory, {.betas = {1.5, 1.9, 2.1, 2.5}, .ps = {onsagers_pressure(2)}}))
          .measured;
  REQUIRE(found.transitions.size() == 1);
  const mc::TrueTransition& jump = found.transitions[0];
  CHECK(jump.kind == TransitionKind::kFirst);
  CHECK(jump.temperature_error < 2e-3);
  CHECK_WITHIN(jump.temperature, 0.5, 3 * jump.temperature_error);
  CHECK_WITHIN(jump.density[1], (1 - std::pow(1 - std::pow(std::sinh(1), -4), 0.125)) / 2,
               3 * jump.density_error[1]);
  CHECK(jump.density[0] > 0.9);
}

// Rows that do not interact are ramp chains.
TEST_CASE("the true anomalies of uncoupled chains are those of the exact chain") {
  Theory theory(on_lattice(
      "square", "[interactions]\nbonds = [{cell = [1, 0], energy = \"hard\"}, {cell = [2, 0], energy = 1}]"));
  const mc::TrueModel found =
      completed(mc::check_diagram(theory, {.window = {.beta_min = 0.5, .beta_max = 6, .beta_mu_max = 14},
                                           .anomalies = true}))
          .measured;
  Theory chain(gas("chain", {kHard, 1}));
  int maxima = 0;
  for (const AnomalyLine& line : found.anomalies) {
    for (const Extremum& point : line.points) {
      double nearest = kHard;
      for (const Extremum& exact : scan(chain, {.betas = {0.2, 10}, .ps = {point.p}}).extrema)
        nearest = exact.kind == line.kind ? std::min(nearest, std::abs(exact.temperature - point.temperature))
                                          : nearest;
      CHECK(nearest < 3 * point.temperature_error.value());
      maxima += line.kind == AnomalyKind::kDensityMaximum ? 1 : 0;
    }
  }
  CHECK(maxima >= 4);
}

TEST_CASE(
    "a slope turns only between values that differ from zero, and a turn that is not resolved has a wide "
    "error") {
  const std::vector<double> places{0, 1, 2, 3};
  CHECK(surface::turns_of(places, {{1, 0.1}, {0.5, 0.1}, {-0.3, 0.1}, {-0.3, 0.1}}).empty());
  const surface::Turn straight = surface::turns_of(places, {{1.25}, {0.25}, {-0.75}, {-1.75}}).at(0);
  CHECK(straight.is_maximum);
  CHECK_WITHIN(straight.location.mean, 1.25, 1e-12);
  CHECK(surface::turns_of(places, {{1}, {5}, {-45}, {-21}}).at(0).location.error > 0.4);
}

// The species differ only in their names, so they condense together where their activities add up to that of
// the Ising model, and share each phase in the ratio of those.
TEST_CASE("the true section of an ideal mixture has the exact line and its tie lines") {
  Theory theory(on_lattice(
      "square",
      "[[species]]\nname = \"A\"\nenergy = 0.5\n[[species]]\nname = \"B\"\n[interactions]\nshells = [-1]"));
  const mc::TrueModel found =
      completed(mc::check_diagram(theory, {.effort = 0.3, .axes = Axes{{"A", "B"}, 2}})).measured;
  const double gas_density = (1 - std::pow(1 - std::pow(std::sinh(1), -4), 0.125)) / 2;
  int compared = 0;
  for (const mc::TrueLine& line : found.lines) {
    CHECK(line.kind == TransitionKind::kFirst);
    for (const mc::TrueLinePoint& point : line.points) {
      const std::array activities{std::exp(point.species_beta_mu[0] - 1), std::exp(point.species_beta_mu[1])};
      CHECK_WITHIN(std::log(activities[0] + activities[1]), -4, 4 * point.beta_mu_error + 1e-9);
      const int liquid = point.density[0] > point.density[1] ? 0 : 1;
      CHECK_WITHIN(point.species_densities[liquid][0],
                   (1 - gas_density) * activities[0] / (activities[0] + activities[1]),
                   4 * point.species_densities_error[liquid][0] + 1e-9);
      ++compared;
    }
  }
  CHECK(compared >= 8);
  CHECK(found.points
            .empty());  // The line turns round where the two densities are equal, and does not end there.
}

}  // namespace

}  // namespace lfmt::testing
