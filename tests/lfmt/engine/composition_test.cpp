#include <fmt/ranges.h>
#include <numeric>

#include "lfmt/reservoir.hpp"
#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {
namespace {

constexpr const char* kTwoSpecies = "[[species]]\nname = 'A'\n[[species]]\nname = 'B'\n";

State stable_at_potentials(Model model, double beta, const std::vector<double>& beta_mus) {
  for (std::size_t n = 0; n < beta_mus.size(); ++n) model.species[n].beta_mu = beta_mus[n];
  Theory theory(model);
  return stable_at(theory, beta, 0);
}

TEST_CASE("the state at a composition, put back in as chemical potentials, gives that composition") {
  int mixed = 0;
  for (int index = 0; index < 24; ++index) {
    survey::Dice dice(3, index);
    Model model = on_lattice(std::array{"chain", "square", "honeycomb", "sc"}[index % 4],
                             std::string(kTwoSpecies) + "[interactions]\nshells = [1]");
    model.bonds.clear();
    for (const auto& pair : {std::array{0, 0}, std::array{0, 1}, std::array{1, 1}})
      survey::add_shells({dice.energy()}, pair, model);
    model.functional.consistency = kFullConsistency;
    const double beta = dice.between(0.5, 4);
    const double total = dice.between(0.05, 0.95);
    const double share = dice.between(0.1, 0.9);
    const std::vector<double> densities{share * total, (1 - share) * total};
    INFO("case ", index);
    const Equilibrium found = completed(Theory(model).state_at_composition(beta, densities));
    const State whole = overall_state(found);
    const State again = stable_at_potentials(model, beta, found.states[0].species_beta_mu);
    mixed += found.states.size() > 1 ? 1 : 0;
    for (const State& state : found.states) CHECK_WITHIN(state.beta_p, again.beta_p, 1e-8);
    for (int n = 0; n < 2; ++n) {
      CHECK_WITHIN(whole.species_densities[n], densities[n], 1e-8);
      if (found.states.size() == 1) CHECK_WITHIN(again.species_densities[n], densities[n], 1e-7);
    }
  }
  CHECK(mixed > 0);
}

TEST_CASE("three phases of the Potts model share the sites by the lever rule") {
  // A, B and the empty site are its three colours.
  Theory theory(on_lattice(
      "square", std::string(kTwoSpecies) + "[interactions]\nshells = {A-A = [-2], A-B = [-1], B-B = [-2]}"));
  const Equilibrium found = completed(theory.state_at_composition(2, {0.5, 0.3}));
  REQUIRE(found.states.size() == 3);
  double minority = 1;
  for (const State& state : found.states) minority = std::min(minority, state.species_densities[0]);
  std::vector<double> fractions = found.fractions;
  std::ranges::sort(fractions);
  for (int n = 0; n < 3; ++n)
    CHECK_WITHIN(fractions[n], (std::array{0.2, 0.3, 0.5}[n] - minority) / (1 - 3 * minority), 1e-8);
  for (const double beta_mu : found.states[0].species_beta_mu) CHECK_WITHIN(beta_mu, -8, 1e-8);
}

TEST_CASE("a composition that no state has is refused") {
  Theory theory(on_lattice("square", std::string(kTwoSpecies) + "[interactions]\nshells = [1]"));
  CHECK_FALSE(refusal_of([&] { theory.state_at_composition(1, {0.7, 0.7}); }).empty());
  CHECK_FALSE(refusal_of([&] { theory.state_at_composition(1, {0.1}); }).empty());
  CHECK_FALSE(refusal_of([&] { theory.state_at_composition(1, {-0.1, 0.2}); }).empty());
}

TEST_CASE("dQ/dV is the slope of the charge against the voltage") {
  const Model model = on_lattice("diamond", R"(
    [[species]]
    name = "Mg"
    energy = -4.1
    [interactions]
    shells = [0.06]
    unit = "eV"
    [reservoir]
    charge = 2
    mu_0 = -0.3)");
  Theory theory(model);
  constexpr double kStep = 1e-6;
  for (const double volts : {1.75, 1.84, 1.9}) {
    const StateScan around =
        completed(scan(theory, {.betas = {40}, .voltages = {volts - kStep, volts, volts + kStep}}));
    const State& middle = around.states[1].states[0];
    CHECK_WITHIN(middle.beta_mu, 40 * (-0.3 - 2 * volts), 1e-10);
    CHECK_WITHIN(middle.voltage.value_or(0), volts, 1e-12);
    const double slope =
        2 * (around.states[0].states[0].density - around.states[2].states[0].density) / (2 * kStep);
    CHECK_WITHIN(middle.dq_dv.value_or(0), slope, 1e-6 * slope);
  }
}

TEST_CASE("dQ/dV of a neutral electrode moves its ions and electrons together") {
  Theory theory(on_lattice("honeycomb", R"(
    [[species]]
    name = "Li"
    sites = [0]
    [[species]]
    name = "e"
    sites = [1]
    energy = -3
    [interactions]
    shells = {Li-e = [-0.02], Li-Li = [0, 0.01]}
    unit = "eV"
    [reservoir]
    charge = 1
    species = ["Li", "e"])"));
  const auto at = [&](double density) {
    return overall_state(completed(theory.state_at_composition(30, {density, density})));
  };
  const double slope = 2e-5 / (at(0.2 - 1e-5).voltage.value_or(0) - at(0.2 + 1e-5).voltage.value_or(0));
  CHECK_WITHIN(at(0.2).dq_dv.value_or(0), slope, 1e-5 * slope);
  CHECK(completed(scan(theory, {.betas = {39}, .species_densities = {{0.1, 0.1}, {0.2, 0.2}, {0.3, 0.3}}}))
            .transitions.empty());
}

TEST_CASE("atoms that barely interact follow Langmuir's isotherm for a gas that dissociates") {
  const Model model = on_lattice("square", R"(
    [interactions]
    shells = [1e-12]
    site_energies = [-0.5]
    unit = "eV"
    [reservoir]
    atoms = 2
    mu_0 = [[300, -0.27], [600, -0.61]])");
  Theory theory(model);
  const double beta = model.kelvin_per_unit.value_or(0) / 450;
  const State state = stable_at(theory, beta, beta_mu_at_pressure(model, beta, 0.01));
  const double odds = std::sqrt(0.01) * std::exp(beta * (0.5 - 0.44));
  CHECK_WITHIN(state.density, odds / (1 + odds), 1e-9);
  CHECK_WITHIN(state.gas_pressure.value_or(0), 0.01, 1e-14);
  check_contains(refusal_of([&] { beta_mu_at_voltage(model, beta, 1); }), "reservoir");
  check_contains(fmt::to_string(fmt::join(theory.state(10 * beta, 0).status.notes, " ")),
                 "it is extrapolated");
}

TEST_CASE("a gas that splits into two species has the mu_0 of one particle, or of both if `atoms` is 1") {
  const auto water = [](const std::string& reservoir) {
    return on_lattice(
        "honeycomb",
        "[[species]]\nname = 'H'\nsites = [0]\nenergy = -0.3\n[[species]]\nname = 'OH'\nsites = [1]\n"
        "energy = -0.3\n[interactions]\nunit = 'eV'\n[reservoir]\nspecies = ['H', 'OH']\n" +
            reservoir);
  };
  for (const char* reservoir : {"atoms = 2\nmu_0 = -0.25", "atoms = 1\nmu_0 = -0.5"}) {
    Theory theory(water(reservoir));
    const double beta = theory.model().kelvin_per_unit.value_or(0) / 500;
    const State state = stable_at(theory, beta, beta_mu_at_pressure(theory.model(), beta, 0.01));
    const double odds = std::sqrt(0.01) * std::exp(beta * 0.05);
    CHECK_WITHIN(state.density, odds / (1 + odds), 1e-9);
    CHECK_WITHIN(state.gas_pressure.value_or(0), 0.01, 1e-14);
  }
  check_contains(refusal_of([&] { water("atoms = 3\nmu_0 = 0"); }), "a multiple of their number");
}

}  // namespace
}  // namespace lfmt::testing
