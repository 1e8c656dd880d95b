#include <functional>

#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("a model that is built by hand is checked as a file is") {
  const std::vector<std::pair<std::function<void(Model&)>, std::string>> faults{
      {[](Model& model) { model.bonds[0].to.basis = 7; }, "bonds[0]: basis site 7"},
      {[](Model& model) { model.bonds[1].energy = NAN; }, "bonds[1] has the energy nan"},
      {[](Model& model) { model.bonds[0].to.cell[2] = 1; }, "bonds[0]: the cell index 1 along axis 2"},
      {[](Model& model) { model.bonds[0].species[1] = 3; }, "bonds[0]: species 3"},
      {[](Model& model) {
         model.bonds.push_back({0, {{-1, 0, 0}, 0}, 1});
       },
       "bonds[2]: repeats an earlier bond"},
      {[](Model& model) {
         model.site_energies = {1, 2};
       },
       "site_energies: has 2 entries"},
      {[](Model& model) { model.site_energies = {NAN}; }, "site_energies: the energy nan"},
      {[](Model& model) { model.lattice.basis.clear(); }, "lattice: a basis has"},
      {[](Model& model) {
         model.functional.shapes = {{{{}, 2}}};
       },
       "cavities: basis site 2"},
      {[](Model& model) {
         model.clusters = {{{}, 1}};
       },
       "clusters[0].sites: a cluster needs"},
      {[](Model& model) { model.species = {{.name = "A", .held = true}}; }, "species: all are held"},
  };
  for (const auto& [spoil, message] : faults) {
    Model model = gas("square", {1});
    spoil(model);
    check_contains(refusal_of([&] { Theory{model}; }), message);
  }
  Model bare = gas("square", {1});
  bare.site_energies.clear();
  CHECK(Theory(bare).state(1, 0).states.at(0).density ==
        Theory(gas("square", {1})).state(1, 0).states.at(0).density);
}

TEST_CASE("a bad species, shape or cluster names its file, field and cause") {
  const std::string two = "[[species]]\nname = 'A'\n[[species]]\nname = 'B'\n[interactions]\n";
  std::string long_rod = "[[species]]\nname = 'rod'\nshape = [[0, 0]";
  for (int n = 1; n < 40; ++n) long_rod += ", [" + std::to_string(n) + ", 0]";
  const std::vector<std::pair<std::string, std::string>> faults{
      {two + "shells = {'A-C' = [1]}", "model:8: interactions.shells.A-C: unknown species 'C'"},
      {two + "shells = {'A-B' = [1], 'B-A' = [2]}", "already listed"},
      {two + "clusters = [{sites = [[0, 0], [1, 0]], energy = 1, species = ['A']}]",
       "clusters[0].species: must name 2 species"},
      {"[[species]]\nname = 'A'\nshape = [[0, 0], [0, 0]]",
       "species[0].shape[1]: the shape already has this site"},
      {"[[species]]\nname = 'A-B'", "species[0].name: a species' name"},
      {"[interactions]\nclusters = [{sites = [[0, 0], [1, 0], [0, 1]], energy = 1}, {sites = [[2, 2], [1, "
       "2], [2, 1]], energy = 2}]",
       "model: clusters[1]: it is an image of clusters[0]"},
      {long_rod + "]", "model: species[0].shape: it is too large to enumerate"},
      {"[interactions]\nshells = [1, 1]\n[functional]\ncavities = 'block:2x1'", "--tails mean-field"},
      {"[interactions]\nshells = [1, 'hard']\n[functional]\ncavities = 'block:2x1'\ntails = 'mean-field'",
       "A hard core cannot enter in mean field"},
  };
  for (const auto& fault : faults)
    check_contains(refusal_of([&] { Theory{on_lattice("square", fault.first)}; }), fault.second);
}

TEST_CASE("a cluster counts once for each distinct image") {
  const Model trio = stored_model("trio-square.toml");
  CHECK_WITHIN(box_energy(trio, {3, 3, 1}, std::vector<int>(9)), 9 * (2 * 0.6 - 2 * 0.2 + 4 * 0.3), 1e-12);
  const Model mixed = on_lattice("triangular", R"(
    [[species]]
    name = "A"
    [[species]]
    name = "B"
    [interactions]
    clusters = [{sites = [[0, 0], [1, 0], [0, 1]], energy = 1, species = ["A", "A", "B"]}])");
  std::vector<int> one_among_others(16);
  one_among_others[5] = 1;
  CHECK_WITHIN(box_energy(mixed, {4, 4, 1}, one_among_others), 6, 1e-12);
}

TEST_CASE("a model that is written out reads back as the same") {
  for (const std::string& name : shipped_models()) {
    Model model = load_model(name);
    model.description += "\"\\\n";
    const std::string text = model_text(model);
    const Model read = model_from_text(text);
    CHECK(model_text(read) == text);
    CHECK(read.description == model.description);
    CHECK(read.bonds.size() == model.bonds.size());
    CHECK(read.clusters.size() == model.clusters.size());
  }
}

}  // namespace

}  // namespace lfmt::testing
