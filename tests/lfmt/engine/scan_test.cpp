#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("the heat capacity is the slope of the energy, in one phase and inside coexistence") {
  constexpr double kStep = 1e-4;
  struct Place {
    const char* model;
    double temperature;
    double density;
    std::size_t phases;
  };
  for (const Place& at : {Place{"ramp", 1, 0.1, 1}, Place{"ramp", 1, 0.24, 1}, Place{"ramp", 1, 0.29, 2},
                          Place{"ising", 0.45, 0.3, 2}, Place{"sticky-squares", 0.6, 0.25, 2}}) {
    INFO(at.model, " at ", at.density);
    Theory theory(load_model(at.model));
    const auto state = [&](double temperature) {
      return completed(theory.state_at_density(1 / temperature, at.density));
    };
    const double slope = (overall_state(state(at.temperature + kStep)).energy -
                          overall_state(state(at.temperature - kStep)).energy) /
                         (2 * kStep);
    CHECK(state(at.temperature).states.size() == at.phases);
    CHECK_WITHIN(state(at.temperature).heat_capacity, slope, 1e-5);
  }
}

TEST_CASE("the heat capacity of a half-filled chain is Ising's") {
  Theory theory(gas("chain", {-1}, "maximal", kFullConsistency));
  for (const Equilibrium& at : completed(scan(theory, {.betas = {0.5, 2, 7}, .densities = {0.5}})).states) {
    const double coupling = at.states.at(0).beta / 4;
    CHECK_WITHIN(at.heat_capacity, std::pow(coupling / std::cosh(coupling), 2), 1e-9);
  }
}

TEST_CASE("a scan has the states and the transitions that single calls find") {
  Theory theory(load_model("ramp"));
  Theory single(load_model("ramp"));
  ScanPoints points{.betas = {0.63, 1}};
  for (int n = 0; n < 40; ++n) points.beta_mus.push_back(-1 + 0.4 * n);
  const StateScan found = completed(scan(theory, points));
  REQUIRE(found.states.size() == 80);
  for (std::size_t n = 0; n < found.states.size(); n += 3)
    CHECK_WITHIN(found.states[n].states.at(0).density,
                 stable_at(single, points.betas[n / 40], points.beta_mus[n % 40]).density, 1e-9);
  std::vector<Transition> expected = transitions_at(single, 0.63);
  for (const Transition& transition : transitions_at(single, 1)) expected.push_back(transition);
  REQUIRE(found.transitions.size() == expected.size());
  for (std::size_t n = 0; n < expected.size(); ++n)
    CHECK_WITHIN(found.transitions[n].beta_mu, expected[n].states[0].beta_mu, 1e-6);
}

TEST_CASE("cooling at a fixed density enters coexistence at the binodal") {
  Theory theory(load_model("ising"));
  const StateScan found = completed(scan(theory, {.betas = {1, 1.5, 2, 2.5}, .densities = {0.2}}));
  REQUIRE(found.transitions.size() == 1);
  CHECK(found.transitions[0].phases[1] == "fluid+fluid");
  CHECK_WITHIN(transitions_at(theory, found.transitions[0].beta).at(0).states[0].density, 0.2, 1e-5);
  CHECK_WITHIN(overall_state(found.states.back()).density, 0.2, 1e-12);
  check_contains(refusal_of([&] { scan(theory, {.betas = {1}, .beta_mus = {1}, .densities = {0.2}}); }),
                 "one list");
}

}  // namespace

}  // namespace lfmt::testing
