// The true model at a fixed composition, against exact solutions.

#include <algorithm>
#include <numeric>

#include "mc/check.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

constexpr double kOnsagersNeighbours = 0.2786361203;  // The correlation of neighbours at beta J = 1/4.

TEST_CASE("at half filling, corners and simulation both give Onsager's pairs") {
  Theory theory(gas("square", {-1}));
  for (const mc::CheckMethod method : {mc::CheckMethod::kCorners, mc::CheckMethod::kMonteCarlo}) {
    const mc::TrueState state = completed(mc::check_composition(theory, {.betas = {1}, .densities = {0.5}},
                                                                {.method = method, .pairs = 1}))
                                    .measured.state.value();
    const PairCorrelation& pair = state.pairs.at(1);
    CHECK(pair.g_error.value() < (method == mc::CheckMethod::kCorners ? 5e-5 : 2e-3));
    CHECK_WITHIN(pair.warren_cowley.value(), kOnsagersNeighbours, 4 * pair.g_error.value());
    CHECK_WITHIN(state.beta_mu, -2, 4 * state.beta_mu_error);
  }
}

TEST_CASE("a density inside the gap is Yang's two phases, by the lever rule") {
  Theory theory(gas("square", {-1}));
  const double gas_density = (1 - std::pow(1 - std::pow(std::sinh(1), -4), 0.125)) / 2;
  const mc::TrueState state =
      completed(mc::check_composition(theory, {.betas = {2}, .densities = {0.3}})).measured.state.value();
  REQUIRE(state.coexisting.size() == 2);
  CHECK_WITHIN(state.coexisting[0].density, gas_density, 1e-5);
  CHECK_WITHIN(state.coexisting[1].fraction, (0.3 - gas_density) / (1 - 2 * gas_density), 1e-5);

  // Yang's gas has the density 0.1 at this temperature.
  const double exact = 1 / (2 * std::asinh(std::pow(1 - std::pow(0.8, 8), -0.25)));
  const mc::TrueModel cooled =
      completed(mc::check_composition(theory, {.betas = {1.5, 2.2}, .densities = {0.1}})).measured;
  REQUIRE(cooled.transitions.size() == 1);
  CHECK(cooled.transitions[0].phases == std::array<std::string, 2>{"fluid+fluid", "fluid"});
  CHECK(cooled.transitions[0].temperature_error < 0.01);
  CHECK_WITHIN(cooled.transitions[0].temperature, exact, 3 * cooled.transitions[0].temperature_error);
  CHECK_THROWS_WITH_AS(mc::check_composition(theory, {.densities = {1.2}}), doctest::Contains("less than 1"),
                       InputError);
}

TEST_CASE("a density near the flat top of a gap leaves it where Potts's exact magnetisation says") {
  Theory theory(gas("triangular", {-1}));
  for (const auto& [density, coldest, hottest] : {std::array{0.144, 0.793, 1.114}, {0.822, 0.645, 1.299}}) {
    // With u = exp(-beta), the eighth power of 1 - 2 density is 1 - 16 u^3 / ((1 + 3 u) (1 - u)^3).
    double u = 0.3;
    for (int n = 0; n < 200; ++n)
      u = std::midpoint(u, (1 - u) * std::cbrt((1 - std::pow(1 - 2 * density, 8)) * (1 + 3 * u) / 16));
    const mc::TrueTransition found =
        completed(
            mc::check_composition(theory, {.betas = {1 / hottest, 1 / coldest}, .densities = {density}}))
            .measured.transitions.at(0);
    CHECK(found.temperature_error < 0.005);
    CHECK_WITHIN(found.temperature, -1 / std::log(u), 3 * found.temperature_error);
  }
}

TEST_CASE("a density that runs beside a steep line crosses it once, with an error that covers the overlap") {
  Theory theory(gas("square", {kHard, -1}));
  std::vector<mc::TrueTransition> melting;
  for (const double effort : {0.2, 1.0}) {
    const mc::TrueModel cooled =
        mc::check_composition(theory, {.betas = {0.58, 2.32}, .densities = {0.3}}, {.effort = effort})
            .measured;
    REQUIRE(cooled.transitions.size() == 2);
    melting.push_back(std::ranges::max(cooled.transitions, {}, &mc::TrueTransition::temperature));
  }
  CHECK_WITHIN(melting[0].temperature, melting[1].temperature,
               2 * std::hypot(melting[0].temperature_error, melting[1].temperature_error));
}

// The two species differ only in their names, so together they are the Ising model, and mix ideally.
Model two_names() {
  return on_lattice("square",
                    "[[species]]\nname = \"A\"\n[[species]]\nname = \"B\"\n[interactions]\nshells = [-1]");
}

TEST_CASE("exchanges give the energy, the entropy and the chemical potentials of a mixture") {
  Theory theory(two_names());
  const mc::TrueState state =
      completed(mc::check_composition(theory, {.betas = {1}, .species_densities = {{0.125, 0.375}}},
                                      {.effort = 0.3}))
          .measured.state.value();
  CHECK_WITHIN(state.energy, -(1 + kOnsagersNeighbours) / 2, 4 * state.energy_error + 3e-4);
  CHECK_WITHIN(state.entropy.value(), 0.6197885 - 0.125 * std::log(0.25) - 0.375 * std::log(0.75),
               4 * state.entropy_error.value() + 2e-3);
  CHECK_WITHIN(state.species_beta_mus.at(0), std::log(0.25) - 2, 4 * state.species_beta_mus_error[0]);
}

TEST_CASE("a mixture that separates has Yang's two phases, each with the species in the ratio of the whole") {
  Theory theory(two_names());
  const mc::TrueState state =
      completed(
          mc::check_composition(theory, {.betas = {2}, .species_densities = {{0.1, 0.3}}}, {.effort = 0.3}))
          .measured.state.value();
  const double gas_density = (1 - std::pow(1 - std::pow(std::sinh(1), -4), 0.125)) / 2;
  REQUIRE(state.coexisting.size() == 2);
  const mc::TruePhase& liquid = state.coexisting[1];
  CHECK(liquid.density_error < 5e-3);
  CHECK_WITHIN(liquid.species_densities.at(0), (1 - gas_density) / 4, 3 * liquid.density_error);
  CHECK_WITHIN(liquid.fraction, (0.4 - gas_density) / (1 - 2 * gas_density), 3 * liquid.fraction_error);
  CHECK_WITHIN(state.species_beta_mus.at(1), std::log(0.75) - 4, 3 * state.species_beta_mus_error[1]);
}

TEST_CASE("an open species fills the sites that a fixed one leaves, whatever its own energy") {
  Theory theory(on_lattice("square",
                           "[[species]]\nname = \"M\"\n[[species]]\nname = \"Li\"\nenergy = "
                           "-200\n[interactions]\nshells = {\"M-M\" = [0.3]}"));
  const mc::TrueState state =
      completed(mc::check_composition(theory,
                                      {.betas = {1}, .mus = {-199}, .fixed_densities = {0.25, std::nullopt}},
                                      {.effort = 0.3}))
          .measured.state.value();
  CHECK_WITHIN(state.species_densities.at(0), 0.25, 1e-9);
  CHECK_WITHIN(state.species_densities.at(1), 0.75 / (1 + std::exp(-1)), 4 * state.density_error);
}

TEST_CASE("a mixture that would separate is not reported as one phase") {
  Theory theory(two_names());
  const mc::Check check = mc::check_composition(
      theory, {.betas = {2.5}, .species_densities = {{0.0125, 0.0125}}}, {.effort = 0.3});
  CHECK(completed(check).measured.state.value().phase == "fluid+fluid");
}

TEST_CASE("a mixture just above its critical temperature is not reported as two phases") {
  Theory theory(two_names());
  const mc::Check check = mc::check_composition(
      theory, {.betas = {1 / 0.6, 2}, .species_densities = {{0.1, 0.3}}}, {.effort = 0.3});
  CHECK(completed(check).measured.equation_of_state.at(0).phase == "fluid");
  REQUIRE(check.measured.transitions.size() == 1);
  CHECK_WITHIN(check.measured.transitions[0].temperature, 0.5673,
               check.measured.transitions[0].temperature_error);
}

TEST_CASE("a box with fixed numbers has the averages of its enumeration") {
  // Two of A and one of B on a ring of six sites.
  const Model model = on_lattice("chain",
                                 "[[species]]\nname = \"A\"\n[[species]]\nname = "
                                 "\"B\"\n[interactions]\nshells = {\"A-A\" = [0.7], \"A-B\" = [-1]}");
  std::vector sites{-1, -1, -1, 0, 0, 1};
  double weights = 0;
  double energy = 0;
  do {
    const double own = box_energy(model, {6, 1, 1}, sites);
    weights += std::exp(-own);
    energy += own * std::exp(-own) / 6;
  } while (std::next_permutation(sites.begin(), sites.end()));
  const mc::Sample sample = completed(
      mc::sample(model, {.cells = "6", .sweeps = 20000, .fixed_densities = {0.33, 1.0 / 6}, .pairs = 1}));
  CHECK_WITHIN(sample.beta_u.mean, energy / weights, 4 * sample.beta_u.error);
  CHECK_WITHIN(0.7 * sample.pairs.at(0).probability - 2 * sample.pairs.at(1).probability, sample.beta_u.mean,
               1e-9);
  CHECK(sample.status.notes.at(0).find("rounded to 0.333333") != std::string::npos);
}

}  // namespace

}  // namespace lfmt::testing
