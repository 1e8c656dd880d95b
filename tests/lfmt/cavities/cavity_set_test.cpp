#include "lfmt/cavities/cavity_set.hpp"

#include <random>

#include "lfmt/cavities/shapes.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::internal {
namespace {

using testing::gas;

long weight_on(const CavitySet& set, const Shape& sites) {
  long sum = 0;
  for (const CavityOrbit& orbit : set.orbits) sum += orbit.weight * Holders(set.crystal, orbit).of(sites);
  return sum;
}

std::vector<Shape> shapes_of(const Model& model) { return generating_shapes(Crystal(model)); }

TEST_CASE("the weights of the cavities that hold a site, or a bond, add up to one") {
  std::mt19937 random(11);
  for (const char* lattice :
       {"chain", "square", "triangular", "honeycomb", "kagome", "sc", "bcc", "fcc", "hcp", "diamond"}) {
    Model model = gas(lattice, {kHard, 1});
    model.functional.shapes = shapes_of(model);
    Shape& odd = model.functional.shapes.emplace_back();
    for (const Cell& cell : cells_between(model.lattice.dimension, 0, 1)) {
      if (odd.empty() || random() % 3 != 0)
        odd.push_back({cell, static_cast<int>(random() % model.lattice.basis.size())});
    }
    const CavitySet set(model);
    INFO(lattice);
    for (int basis = 0; basis < set.crystal.basis_sites(); ++basis) CHECK(weight_on(set, {{{}, basis}}) == 1);
    for (const Bond& bond : set.model().bonds) CHECK(weight_on(set, {{{}, bond.from}, bond.to}) == 1);
  }
}

TEST_CASE("the maximal cliques of the ramp model are the rhombi and the tripods") {
  const std::vector<CavityClass> classes = Theory(gas("triangular", {kHard, 1})).cavities();
  CHECK(classes[0].positions.size() == 4);
  CHECK(classes[1].positions.size() == 4);
  CHECK(classes[0].per_site * classes[1].per_site == 3 * 2);
  CHECK(classes[2].positions.size() == 3);
}

TEST_CASE("Kikuchi's tetrahedron approximation has its classic weights") {
  std::vector<std::array<double, 3>> found;
  for (const CavityClass& cavity : Theory(gas("fcc", {1})).cavities()) {
    found.push_back(
        {static_cast<double>(cavity.positions.size()), cavity.per_site, static_cast<double>(cavity.weight)});
  }
  CHECK(found == std::vector<std::array<double, 3>>{{4, 2, 1}, {2, 6, -1}, {1, 1, 5}});
}

TEST_CASE("configurations are counted exactly, and estimated closely") {
  const Model rods = gas("chain", {kHard}, "block:20");
  const Shape sites = shapes_of(rods).front();
  const Hamiltonian hamiltonian(rods);
  EnergyTable energies(hamiltonian);
  CHECK(enumerate_configurations(hamiltonian, sites, energies).size() == 17711);  // A Fibonacci number.
  CHECK_WITHIN(estimate_configurations(hamiltonian, sites) / 17711, 1, 0.2);
}

TEST_CASE("recipes give shapes of the size that they name") {
  const std::map<std::string, int> sizes{
      {"hex27", 27}, {"star:2", 13}, {"triangle:4", 10}, {"compact:12", 12}, {"block:3x4", 12}};
  for (const auto& [recipe, size] : sizes)
    CHECK(count(shapes_of(gas("triangular", {kHard}, recipe)).front()) == size);
  // A bond is the smallest compact shape, but holds no diagonal.
  CHECK(cavity_ladder(gas("square", {kHard}), 4) == std::vector<std::string>{"compact:2", "compact:4"});
  CHECK(cavity_ladder(gas("square", {kHard, 1}), 4) == std::vector<std::string>{"compact:4"});
}

std::string refusal_of(const Model& model) {
  try {
    const CavitySet set(model);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST_CASE("bad cavities are refused with the cause") {
  const auto says = [](const Model& model, const std::string& cause) {
    INFO(refusal_of(model));
    CHECK(refusal_of(model).find(cause) != std::string::npos);
  };
  says(gas("triangular", {kHard, 1}, "triangle:2"), "no cavity holds the interacting pair");
  says(gas("square", {1}, "block:6x6"), "6.9e+10 configurations; the limit is 2e+06");
  says(gas("square", {1}, "block:900x900"), "the limit is 64 sites");
  says(gas("square", {1}, "block:4x4", kFullConsistency), "more groups of particles than the limit");
  says(gas("square", {1}, "block:2x2x2"), "has 2 side(s)");
  says(gas("square", {1}, "blob"), "expected auto, maximal");
  says(gas("sc", {1}, "hex7"), "two-dimensional");
  Model repeated = gas("chain", {1});
  repeated.functional.shapes = {{{{0, 0, 0}, 0}, {{1, 0, 0}, 0}, {{1, 0, 0}, 0}}};
  says(repeated, "lists a site twice");
}

}  // namespace
}  // namespace lfmt::internal
