#include <doctest/doctest.h>

#include <map>
#include <random>

#include "lfmt/model.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/model/lattice.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt {
namespace {

/// The number of neighbours of basis site 0 in each of the first three shells.
std::vector<int> coordination(const Lattice& lattice) {
  std::vector<int> counts(3);
  const internal::Hamiltonian hamiltonian(model_from_shells(lattice, {1, 2, 3}));
  for (const auto& neighbor : hamiltonian.around(0)) ++counts[static_cast<int>(neighbor.energy) - 1];
  return counts;
}

Lattice plane_lattice(double x, double y) { return {"", 2, {{{1, 0, 0}, {x, y, 0}}}, {Vector{}}}; }

TEST_CASE("built-in lattices have the textbook coordination numbers") {
  const std::map<std::string, std::vector<int>> expected{
      {"chain", {2, 2, 2}},  {"square", {4, 4, 4}},   {"triangular", {6, 6, 6}}, {"honeycomb", {3, 6, 3}},
      {"kagome", {4, 4, 6}}, {"sc", {6, 12, 8}},      {"bcc", {8, 6, 12}},       {"fcc", {12, 6, 24}},
      {"hcp", {12, 6, 2}},   {"diamond", {4, 12, 12}}};
  for (const auto& entry : expected) {
    CAPTURE(entry.first);
    CHECK(coordination(named_lattice(entry.first)) == entry.second);
  }
  CHECK_THROWS_WITH_AS(named_lattice("triangualr"),
                       "unknown lattice 'triangualr'; did you mean 'triangular'?", InputError);
}

TEST_CASE("shells do not depend on the choice of cell") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 10; ++trial) {
    Lattice lattice = named_lattice("fcc");
    for (int shear = 0; shear < 4; ++shear) {
      const auto axis = random() % 3;
      for (int x = 0; x < 3; ++x) lattice.vectors[axis][x] += lattice.vectors[(axis + 1) % 3][x];
    }
    CHECK(coordination(lattice) == std::vector{12, 6, 24});
  }
}

TEST_CASE("rounded vectors never split a shell in silence") {
  const Model exact = model_from_shells(plane_lattice(0.5, 0.8660254), {kHard});
  CHECK(exact.bonds.size() == 3);
  CHECK(exact.warnings.empty());
  const Model rounded = model_from_shells(plane_lattice(0.5, 0.866), {kHard});
  CHECK(rounded.bonds.size() == 3);
  CHECK(rounded.warnings.size() == 1);
  const Model split = model_from_shells(plane_lattice(0.5, 0.87), {kHard});
  CHECK(split.bonds.size() == 1);
  CHECK(split.warnings.size() == 1);
}

TEST_CASE("energies of pairs and configurations") {
  const Model model = model_from_shells(named_lattice("triangular"), {1e6, -2});
  CHECK(model.warnings.size() == 1);
  CHECK(testing::coupling(model, {{3, 1, 0}}, {{2, 2, 0}}) == kHard);
  CHECK(testing::coupling(model, {{1, 1, 0}}, {}) == -2);
  CHECK(testing::coupling(model, {}, {{2, 0, 0}}) == 0);
  CHECK(internal::Hamiltonian(model).energy({{}, {{1, 1, 0}}, {{2, -1, 0}}}) == -6);
  CHECK(energy_scale(model) == 2);
}

TEST_CASE("impossible lattices and energies are refused") {
  CHECK_THROWS_AS(model_from_shells(plane_lattice(2, 0), {1}), InputError);
  CHECK_THROWS_AS(model_from_shells(named_lattice("square"), {-kHard}), InputError);
  Lattice doubled = named_lattice("square");
  doubled.basis.push_back({1, 0, 0});
  CHECK_THROWS_AS(model_from_shells(doubled, {1}), InputError);
}

}  // namespace
}  // namespace lfmt
