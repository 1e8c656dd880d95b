#include <set>

#include "lfmt/ground.hpp"
#include "lfmt/patterns/namesakes.hpp"
#include "lfmt/patterns/pattern_names.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/rewritings.hpp"

namespace lfmt::internal {

namespace {

using testing::gas;

// The name of each symmetry that some pattern has.
std::multiset<std::string> names_of_symmetries(const Model& model, int max_cell_sites) {
  const Crystal crystal(model);
  const PatternList list(crystal, max_cell_sites);
  std::map<std::pair<Colouring, int>, std::string> names;
  for (const Pattern& pattern : list.patterns) {
    if (!pattern.is_empty())
      names.try_emplace({standard_orbits(crystal, pattern.occupied), particles_in(pattern.occupied)},
                        name_of(crystal, list, pattern));
  }
  std::multiset<std::string> all;
  for (const auto& entry : names) all.insert(entry.second);
  return all;
}

TEST_CASE("different symmetries have different names, and the same ones however the lattice is written") {
  for (const auto& [lattice, sites] :
       {std::pair("square", 6), {"triangular", 6}, {"honeycomb", 6}, {"fcc", 4}}) {
    INFO(lattice);
    const Model model = gas(lattice, {1});
    const std::multiset<std::string> names = names_of_symmetries(model, sites);
    CHECK(std::set(names.begin(), names.end()).size() == names.size());
    survey::Dice dice(1, sites);
    CHECK(names_of_symmetries(survey::skewed_and_rotated(model, dice).model, sites) == names);
    CHECK(names_of_symmetries(survey::on_larger_cell(model, dice).model, sites) == names);
  }
}

TEST_CASE("the subgroups of a square's symmetry are those of the textbooks") {
  const Crystal crystal(gas("square", {1}));
  const Moves group = symmetries_of_cell(crystal.operations, {});
  CHECK(subgroups_of(crystal.operations, {}, group, 4, {}).size() ==
        3);  // 4, 2mm and 2mm along the diagonals.
  CHECK(subgroups_of(crystal.operations, {}, group, 2, {}).size() == 3);  // 2, and two kinds of mirror.
  CHECK(subgroups_of(crystal.operations, {}, group, 3, {}).empty());
}

TEST_CASE("each ground state has its own name") {
  Model unequal = gas("honeycomb", {1});
  unequal.site_energies = {0, 0.3};
  for (const Model& model : {unequal, testing::stored_model("widom-rowlinson.toml"),
                             testing::stored_model("squares-and-points.toml")}) {
    std::set<std::string> names;
    const GroundStates found = ground_states(model);
    for (const GroundState& ground : found.states) CHECK(names.insert(ground.state.phase.name).second);
  }
  CHECK(ground_states(unequal).states.at(1).state.phase.name == "p(1×1)");
}

}  // namespace

}  // namespace lfmt::internal
