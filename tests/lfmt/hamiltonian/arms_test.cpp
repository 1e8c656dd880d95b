// Particles with arms, against the same models written with a species for each orientation.

#include <algorithm>

#include "lfmt/plot.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

Model with_arms(const std::string& lattice, const std::string& arms, const std::string& more = "") {
  return on_lattice(
      lattice, "[[species]]\nname = \"w\"\narms = " + arms + "\n" + more + "\n[interactions]\narm_bond = -1");
}

TEST_CASE("the shipped water models equal those that are written by hand") {
  for (const std::string name : {"bell-lavis", "associating"}) {
    Theory by_arms(model_from_text(model_text(load_model(name))));
    Theory by_hand(load_model(LFMT_TESTS_DIR "/models/" + name + ".toml"));
    const std::vector<Transition> found = transitions_at(by_arms, 3);
    const std::vector<Transition> expected = transitions_at(by_hand, 3);
    REQUIRE(found.size() == 2);
    REQUIRE(expected.size() == 2);
    for (const int n : {0, 1}) {
      const State& state = found[n].states[1];
      CHECK_WITHIN(state.beta_mu, expected[n].states[1].beta_mu, 1e-8);
      CHECK_WITHIN(state.species_densities.at(0), expected[n].states[1].density, 1e-8);
      CHECK(state.phase.name.starts_with("oriented"));
      CHECK(state.phase.name != found[n].states[0].phase.name);
    }
  }
}

TEST_CASE("symmetry makes each distinct orientation once, in any cell") {
  const auto orientations = [](const Model& model) {
    return internal::Hamiltonian(model).types.size() / model.lattice.basis.size();
  };
  CHECK(orientations(with_arms("square", "[[1, 0]]")) == 4);
  CHECK(orientations(with_arms("square", "[[1, 0], [-1, 0]]")) == 2);
  CHECK(orientations(with_arms("honeycomb", "[[0, 0, 1], [-1, 0, 1]]")) == 3);
  CHECK(orientations(with_arms("bcc", "[[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]]")) == 2);

  Theory small(with_arms("square", "[[1, 0], [0, 1]]"));
  Theory doubled(
      model_from_text("[lattice]\nvectors = [[2, 0], [0, 1]]\nbasis = [[0, 0], [0.5, 0]]\n[[species]]\nname "
                      "= \"w\"\narms = [[0, 0, 1], [0, 1, 0]]\n[interactions]\narm_bond = -1"));
  CHECK_WITHIN(stable_at(doubled, 1, -1).beta_p, stable_at(small, 1, -1).beta_p, 1e-12);
}

// The chain's transfer matrix has the states empty, left and right. Its largest eigenvalue solves a quadratic
// equation.
TEST_CASE("a chain of particles with one arm is solved exactly") {
  Model model = with_arms("chain", "[[1]]");
  model.functional.consistency = kFullConsistency;
  Theory theory(model);
  const State state = stable_at(theory, 1.5, 0);
  CHECK_WITHIN(std::exp(state.beta_p), (3 + std::sqrt(9 + 4 * std::expm1(1.5))) / 2, 1e-10);
  REQUIRE(state.particles.size() == 2);
  CHECK(state.particles[0].arms.at(0)[0] == -state.particles[1].arms.at(0)[0]);
}

TEST_CASE("the drawing of the open liquid has its bonds") {
  const Model model = load_model("bell-lavis");
  Theory theory(model);
  const Figure figure = figures(std::vector{stable_at(theory, 4, -5.5)}, model).at(0);
  const auto bonds =
      std::ranges::find(figure.layers, "bond", [](const Layer& layer) { return layer.style.legend; });
  REQUIRE(bonds != figure.layers.end());
  CHECK_WITHIN(std::hypot(bonds->points[1].x - bonds->points[0].x, bonds->points[1].y - bonds->points[0].y),
               1, 5e-3);
}

TEST_CASE("arms that cannot be are refused, with their field") {
  const auto refuses = [](const std::function<Model()>& make, const char* words) {
    CHECK_THROWS_WITH_AS(internal::Hamiltonian{make()}, doctest::Contains(words), InputError);
  };
  refuses([] { return with_arms("square", "[[0, 0]]"); },
          "arms: one of them points at the particle's own site");
  refuses([] { return with_arms("square", "[[1, 0]]", "shape = [[0, 0], [0, 1]]"); }, "no shape");
  refuses([] { return on_lattice("square", "[interactions]\narm_bond = -1"); }, "arm_bond: no species has");
  refuses([] { return with_arms("honeycomb\"\nsite_types = [\"a\", \"b\"] #", "[[0, 0, 1]]"); },
          "no symmetry carries them");
}

}  // namespace

}  // namespace lfmt::testing
