// Pairs, the hull over all compositions, and states in which only some amounts are fixed.

#include "lfmt/ground.hpp"
#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("the pairs of a chain are exact at every distance") {
  Theory theory(gas("chain", {1}), {.pairs = 5});
  const std::vector<PairCorrelation> pairs = completed(theory.state_at_density(1, 0.5)).states.at(0).pairs;
  REQUIRE(pairs.size() == 15);
  for (const PairCorrelation& pair : pairs) {
    if (pair.warren_cowley) CHECK_WITHIN(*pair.warren_cowley, std::pow(-std::tanh(0.25), pair.shell), 1e-9);
  }
}

TEST_CASE("the pairs of random models add up to one, and vanish within a hard core") {
  int answered = 0;
  for (int index = 0; index < 70; index += 3) {
    survey::Dice dice(3, index);
    const Model model = survey::random_model(index, dice);
    INFO(model_text(model));
    const Equilibrium found = Theory(model, {.pairs = 1}).state(0.5, -1.5);
    if (!found.status.complete()) continue;
    ++answered;
    double sum = 0;
    for (const PairCorrelation& pair : found.states.at(0).pairs)
      sum += (pair.warren_cowley ? 2 : 1) * pair.probability;
    CHECK_WITHIN(sum, 1, 1e-9);
    if (model.species.empty() && model.bonds.at(0).energy == kHard) CHECK(found.states[0].pairs[0].g == 0);
  }
  CHECK(answered >= 20);
}

TEST_CASE("the pairs of an ordered phase, and of two phases, give their energy") {
  for (const double energy : {1, -1}) {
    Theory theory(gas("square", {energy}), {.pairs = 2});
    const State whole = overall_state(completed(theory.state_at_density(2.5, 0.45)));
    CHECK(whole.phase.kind != PhaseKind::kFluid);
    CHECK_WITHIN(2 * energy * whole.pairs.at(0).probability, whole.energy, 1e-9);
  }
}

TEST_CASE("the hull of a ternary has the compounds of all its edges, and no pattern lies below it") {
  const Model model = model_from_text(R"(
    [lattice]
    type = "bcc"
    empty = "A"
    [[species]]
    name = "B"
    energy = -0.3
    [[species]]
    name = "C"
    energy = -2.0
    [interactions]
    shells = {"B-B" = [0.08], "C-C" = [0.04]})");
  const GroundStates found = completed(ground_states(model));
  std::map<std::vector<double>, double> energies;
  for (const GroundState& corner : found.hull) {
    CHECK(corner.proved);
    CHECK(std::ssize(corner.occupants) == corner.state.phase.cell_sites);
    energies[corner.state.species_densities] = corner.state.energy;
  }
  const std::map<std::vector<double>, double> exact{{{0, 0}, 0},       {{1, 0}, 0.02}, {{0, 1}, -1.84},
                                                    {{0.5, 0}, -0.15}, {{0, 0.5}, -1}, {{0.5, 0.5}, -1.15}};
  REQUIRE(energies.size() == exact.size());
  for (const auto& [densities, energy] : exact) CHECK_WITHIN(energies.at(densities), energy, 1e-12);
  CHECK(found.hull_faces.size() == 4);
}

TEST_CASE("a fixed amount of one species blocks sites for an open one") {
  const Model model = on_lattice(
      "square",
      "[[species]]\nname = \"M\"\n[[species]]\nname = \"Li\"\n[interactions]\nshells = {\"M-M\" = [0.3]}");
  Theory theory(model);
  const StateScan found =
      completed(scan(theory, {.betas = {1}, .beta_mus = {-1, 0, 2}, .fixed_densities = {0.2, std::nullopt}}));
  for (const Equilibrium& equilibrium : found.states) {
    const State& state = equilibrium.states.at(0);
    CHECK_WITHIN(state.species_densities[0], 0.2, 1e-9);
    CHECK_WITHIN(state.species_densities[1], 0.8 / (1 + std::exp(-state.species_beta_mu[1])), 1e-9);
  }
  CHECK_THROWS_WITH_AS(scan(theory, {.betas = {1}, .beta_mus = {0}, .fixed_densities = {1.2, std::nullopt}}),
                       doctest::Contains("room"), InputError);
}

}  // namespace

}  // namespace lfmt::testing
