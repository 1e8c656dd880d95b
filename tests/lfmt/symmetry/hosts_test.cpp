#include <fmt/format.h>

#include "lfmt/ground.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

std::size_t interactions_of(const Model& model) { return internal::Hamiltonian(model).interactions().size(); }

TEST_CASE("a host tells the triangles over its atoms from the others") {
  const std::string trio = "[interactions]\nclusters = [{sites = [[0, 0], [1, 0], [0, 1]], energy = 1}]";
  const Model hosted = on_lattice("triangular", "host = {Pt = [['1/3', '1/3']]}\n" + trio);
  CHECK(interactions_of(on_lattice("triangular", trio)) == 2);
  CHECK(interactions_of(hosted) == 1);
  CHECK(interactions_of(model_from_text(model_text(hosted))) == 1);
}

TEST_CASE("sites of different types are never equivalent") {
  const std::string pair = "[interactions]\nclusters = [{sites = [[0, 0, 0], [1, 0, 0]], energy = 1}]";
  CHECK(interactions_of(on_lattice("honeycomb", pair)) == 6);
  CHECK(interactions_of(on_lattice("honeycomb", "site_types = ['fcc', 'hcp']\n" + pair)) == 3);
}

TEST_CASE("a phase has the space group of the crystal with its host") {
  // Every other layer of the octahedral holes of an hcp metal is filled: the structure of cadmium iodide.
  const auto half_filled = [](const std::string& host) {
    const Model model = model_from_text(fmt::format(R"(
      [lattice]
      vectors = [[1, 0, 0], [-0.5, 0.8660254038, 0], [0, 0, 1.6]]
      basis = [[0, 0, 0], [0, 0, 0.5]]
      {}
      [interactions]
      shells = [1, -0.2])",
                                                    host));
    return ground_states(model).states.at(1).state.phase.name;
  };
  CHECK(half_filled("").starts_with("P6/mmm"));
  CHECK(half_filled("host = {Zr = [['1/3', '2/3', 0.25], ['2/3', '1/3', 0.75]]}").starts_with("P-3m1"));
}

TEST_CASE("forty species that share the sites have Langmuir's densities") {
  std::string species;
  double sum = 1;
  for (int n = 0; n < 40; ++n) {
    species += fmt::format("[[species]]\nname = 'S{}'\nenergy = {}\n", n, 0.1 * n);
    sum += std::exp(-0.1 * n);
  }
  Theory theory(on_lattice("square", species + "[interactions]\nshells = {S0-S1 = [1e-12]}"));
  CHECK_WITHIN(stable_at(theory, 1, 0).species_densities.at(39), std::exp(-3.9) / sum, 1e-10);
}

}  // namespace
}  // namespace lfmt::testing
