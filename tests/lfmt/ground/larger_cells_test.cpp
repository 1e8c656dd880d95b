#include "lfmt/patterns/larger_cells.hpp"

#include "lfmt/ground.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::internal {

namespace {

using testing::gas;

TEST_CASE("the search of larger cells finds the ground states that listing every pattern does") {
  for (int index = 0; index < 70; ++index) {
    survey::Dice dice(1, index);
    const Model model = survey::random_model(index, dice);
    if (model.lattice.dimension == 3 || index % 3 != 0) continue;
    INFO(model_text(model));
    const Crystal crystal(model);
    const PatternList listed(crystal, cell_limit(crystal, std::nullopt));
    PatternList searched(crystal, crystal.basis_sites());
    add_larger_ground_states(crystal, searched);
    if (searched.ground_cell_sites < listed.max_cell_sites) continue;
    for (int step = 0; step < 124; ++step) {
      const double mu = -6 + 0.13 * step;
      CHECK(searched.ground_state_pressure(1, mu) > listed.ground_state_pressure(1, mu) - 1e-12);
    }
  }
}

TEST_CASE("a close packing with a cell past the default limit reaches every question") {
  // Nothing nearer than the root of 13 packs on one site in 13.
  const Model model = gas("triangular", {kHard, kHard, kHard, kHard, kHard, kHard});
  const GroundStates ground = ground_states(model);
  CHECK_WITHIN(ground.states.back().state.density, 1.0 / 13, 1e-12);
  CHECK(ground.search.ground_cell_sites > 13);
  Theory theory(model);
  CHECK(testing::stable_at(theory, 1, 12).phase.cell_sites == 13);
}

TEST_CASE("a cold state says so if its ground state is not proved, and a hot or proved one does not") {
  const auto is_doubted = [](const Status& status) {
    return std::ranges::any_of(
        status.notes, [](const std::string& note) { return note.find("not proved") != std::string::npos; });
  };
  const Model model = gas("triangular", {1});
  CHECK(!is_doubted(Theory(model).state(20, 30).status));
  Theory limited(model, {.max_cell_sites = 2});
  CHECK(is_doubted(limited.state(20, 45).status));
  CHECK(is_doubted(limited.isotherm(20).status));
  CHECK(!is_doubted(limited.state(0.1, 0.1).status));
  CHECK(!is_doubted(limited.state(20, -30).status));
}

}  // namespace

}  // namespace lfmt::internal
