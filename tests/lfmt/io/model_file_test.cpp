#include "lfmt/io/model_file.hpp"

#include <doctest/doctest.h>

#include "lfmt/model/energy.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::internal {
namespace {

TEST_CASE("a model file gives every part of a model") {
  const Model model = parse_model(R"toml(
    format_version = 1
    Name = "layer"
    full_density = "1/4"
    tables = ["runs/a.csv"]
    [lattice]
    vectors = [[2, 0], [0, 1]]
    basis = [[0, 0], ["1/2", 0]]
    [interactions]
    unit = "meV"
    shells = ["Hard", 30]
    bonds = [{from = 1, to = 0, cell = [0, 1], energy = -5}, {from = 1, to = 1, cell = [0, -1], energy = 0}]
    site_energies = [0, 12.5]
    [functional]
    cavities = [[[0, 0], [0, 0, 1], [0, 1], [0, 1, 1]]]
    consistency = "full"
    [phases]
    A = "p(2x2)"
    [window]
    temperature_min = 100
    beta_mu_max = 40
  )toml",
                                  "models/layer.toml");
  CHECK(model.name == "layer");
  CHECK(model.full_density == 0.25);
  CHECK(model.tables.at(0) == "models/runs/a.csv");
  CHECK(testing::coupling(model, {}, {{}, 1}) == kHard);
  CHECK(testing::coupling(model, {}, {{0, 1, 0}, 1}) == 30);
  CHECK(testing::coupling(model, {}, {{0, -1, 0}, 1}) == -5);
  CHECK(testing::coupling(model, {{}, 1}, {{0, 1, 0}, 1}) == 0);
  CHECK(model.bonds.size() == 7);
  CHECK(model.site_energies == std::vector{0.0, 12.5});
  // Boltzmann's constant is 0.08617333262 meV per kelvin.
  CHECK(*model.window.beta_max == doctest::Approx(1 / 8.617333262).epsilon(1e-9));
  CHECK(model.window.beta_mu_max == 40);
  CHECK(model.functional.shapes.at(0).at(3) == Site{{0, 1, 0}, 1});
  CHECK(model.functional.consistency == kFullConsistency);
  CHECK(model.phase_names.at(0).structure == "p(2x2)");
}

TEST_CASE("a bad model file is refused with its line, key and cause") {
  const std::string square = "[lattice]\ntype = 'square'\n[interactions]\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {square + "shels = [1]", "m.toml:4: interactions.shels: unknown key; did you mean 'shells'?"},
      {square + "shells = [1, 'soft']", "m.toml:4: interactions.shells[1]: 'soft' is neither"},
      {square + "shells = [nan]", "is not a number"},
      {square + "shells = [-inf]", "interactions.shells: shell 1 has the energy -inf"},
      {square + "shells = ['hard', 1,5]", "may be a decimal comma"},
      {square + "shells = 1", "must be a list"},
      {square + "shells = [1]\nSHELLS = [2]", "is also given as"},
      {square + "shells = [\u201Chard\u201D]", "use straight quotes"},
      {square + "site_energies = [1, 2]", "the basis has 1 sites"},
      {square + "unit = 'J'", "the choices are eV, meV, kJ/mol"},
      {square + "bonds = [{cell = [0, 0], energy = 1}]", "joins a site to itself"},
      {square + "bonds = [{cell = [1, 0], energy = 1}, {cell = [-1, 0], energy = 2}]",
       "repeats an earlier bond"},
      {square + "[functional]\nconsistency = 0", "m.toml:5: functional.consistency"},
      {square + "[functional]\ncavities = [[[0, 0], [0, 0]]]", "already has this site"},
      {square + "[functional]\ncavities = [[[0, 0, 1]]]", "from 0 to 0"},
      {square + "[window]\nbeta_min = 2\nbeta_max = 1", "must lie below"},
      {square + "[phases]\nA = 'fluid'\nB = 'fluid'", "already has a name"},
      {"format_version = 2\n" + square, "this lfmt reads version 1"},
      {"name = \"a\\nb\"\n" + square, "a name is one line"},
      {"[lattice]\ntype = 'sqare'\n[interactions]",
       "m.toml:2: lattice.type: unknown lattice 'sqare'; did you mean"},
      {"[lattice]\nvectors = [[1, 0], [2, 0]]\n[interactions]", "linearly independent"},
      {"[lattice]\nvectors = [[1, 0]]\n[interactions]", "has 2 components"},
      {"[interactions]", "'lattice' is missing"},
      {"[lattice", "m.toml:1: not valid TOML"},
  };
  for (const auto& bad : cases) {
    testing::check_contains(testing::refusal_of([&] { parse_model(bad.first, "m.toml"); }), bad.second);
  }
}

TEST_CASE("cavities on the command line replace those of the file") {
  Model model = load_model("ramp");
  set_cavities(model, "[[0,0],[1,0],[0,1]]", "--cavities");
  CHECK(model.functional.shapes.at(0).size() == 3);
  set_cavities(model, "hex10", "--cavities");
  CHECK(model.functional.shapes.empty());
  CHECK(model.functional.recipe == "hex10");
}

TEST_CASE("every shipped model loads cleanly, and has a source") {
  REQUIRE(shipped_models().size() >= 13);
  for (const std::string& name : shipped_models()) {
    const Model model = load_model(name);
    CHECK(model.name == name);
    CHECK(model.warnings.empty());
    CHECK_FALSE(model.source.empty());
    for (const auto& table : model.tables) CHECK(std::filesystem::exists(table));
  }
  testing::check_contains(testing::refusal_of([] { load_model("rampp"); }), "did you mean 'ramp'?");
}

}  // namespace
}  // namespace lfmt::internal
