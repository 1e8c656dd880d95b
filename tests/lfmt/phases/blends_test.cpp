#include "lfmt/phases/blends.hpp"

#include "tests/lfmt/workbench.hpp"

namespace lfmt::internal {
namespace {

using testing::completed;
using testing::stable_at;

TEST_CASE("with pairs for cavities, the correlation along the path is a power of Bethe's") {
  Workbench bench(gas("square", {-1}, "maximal", kFullConsistency));
  const Blends blends(bench.finder.functionals());
  const auto bonds = [&](double beta) {
    return std::log(blends.correlation(bench.stable(beta, -2 * beta))) / std::log(std::tanh(beta / 4));
  };
  CHECK(bonds(1.3) > 1);
  CHECK_WITHIN(bonds(1.3), std::round(bonds(1.3)), 1e-3);
  CHECK_WITHIN(bonds(1), std::round(bonds(1.3)), 1e-3);
}

TEST_CASE("a critical state forgets, and a blend of domains does not") {
  Workbench bench(gas("sc", {kHard}, "block:2x2x2"));
  const Blends blends(bench.finder.functionals());
  CHECK(blends.correlation(bench.first_transition(1).state()) < 0.48);
  CHECK(blends.correlation(bench.stable(1, 4)) < 0.48);
  const Branch blend = follow(bench.stable(1, -2), 1, 4).branch;
  CHECK(blends.correlation(blend) > 0.86);
  CHECK(blends.is_blend(blend));
}

TEST_CASE("the rigidity of a chain is no blend") {
  Workbench bench(gas("chain", {1}));
  CHECK(Blends(bench.finder.functionals()).correlation(bench.stable(20, 20)) == 0);
}

TEST_CASE("a fluid with many close packings is not taken for a blend") {
  // Each triangle holds one particle, in as many ways as a honeycomb has dimer coverings.
  Theory theory(gas("kagome", {kHard, -0.5}));
  CHECK(stable_at(theory, 0, 16).phase.name == "fluid");
}

TEST_CASE("a blend of the two domains of a solid is not taken for a dense fluid") {
  Theory theory(gas("sc", {kHard}, "block:2x2x2"));
  for (const double beta_mu : {2.5, 5.0, 16.0}) {
    const Equilibrium equilibrium = completed(theory.state(1, beta_mu));
    CHECK(equilibrium.states.at(0).phase.cell_sites == 2);
    CHECK(!equilibrium.status.notes.empty());
  }
  Theory hexagons(gas("triangular", {kHard, 1}, "hex10"), {.max_cell_sites = 4});
  for (const double beta_mu : {3.6, 4.0, 4.5, 5.5, 8.0})
    CHECK(stable_at(hexagons, 0.1, beta_mu).phase.cell_sites == 3);
}

TEST_CASE("a solid does not melt into a blend that is full of defects") {
  Theory squares(gas("square", {kHard}, "block:4x4", 2), {.max_cell_sites = 2});
  CHECK(stable_at(squares, 1, 1.98).phase.name == "c(2×2)");
  Theory cubes(gas("sc", {kHard, -0.57}, "block:2x2x2", kFullConsistency), {.max_cell_sites = 2});
  CHECK(stable_at(cubes, 0.8, -1.9036).phase.cell_sites == 2);
}

TEST_CASE("a blend of a gas and its liquid is not taken for a third fluid") {
  Theory theory(gas("bcc", {-0.7, -0.2}, "mean:block:2x2x2", 2), {.max_cell_sites = 2});
  CHECK(stable_at(theory, 1.7, -5.86571).density < 0.01);
}

TEST_CASE("a blend is recognised where it first appears") {
  Theory theory(gas("square", {-0.51, 0.95, -0.59}));
  for (const double beta : {5.2, 5.5}) CHECK(stable_at(theory, beta, -1.46 * beta).phase.name == "p(2×1)");
}

TEST_CASE("a ground state is not lost when its phase has drifted into a blend in earlier calls") {
  Theory theory(gas("triangular", {0.49, -0.13, -0.81}));
  for (const auto& [beta, beta_mu] : {std::pair(5.5, -7.68), {9.7, -13.48}, {9.7, -9.63}})
    theory.state(beta, beta_mu);
  CHECK_WITHIN(stable_at(theory, 9.7, -5.78).beta_p, 0.75 * -5.78 + 9.7 * 1.2825, 1e-9);
}

TEST_CASE("a ground state whose descent slides into a blend is warmed from a colder state") {
  Theory theory(gas("triangular", {0.22, -0.08}, "compact:10", 2), {.max_cell_sites = 3});
  CHECK(stable_at(theory, 9.7, 7.108).phase.cell_sites == 3);
}

}  // namespace
}  // namespace lfmt::internal
