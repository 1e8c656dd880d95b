#include "tests/survey/invariance.hpp"

#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

void check_invariance(int index, double effort) {
  survey::Dice dice(1, index);
  const Model model = survey::drawn_model(index, dice, effort);
  INFO("case ", index, ":\n", model_text(model));
  const survey::Verdict verdict = survey::Invariance(model, dice, HUGE_VAL).run();
  CHECK(fmt::to_string(fmt::join(verdict.disagreements, "\n")) == "");
  CHECK(verdict.answers + verdict.incomplete.size() > 0);
}

// The first seventy cases have each of seven features on each of ten lattices. These are each feature on two
// of the five lattices that are not three-dimensional, and one feature on two that are.
TEST_CASE("random models have one answer, however they are asked and written") {
  for (int feature = 0; feature < 7; ++feature) {
    for (const int lattice : {feature % 5, (feature + 2) % 5}) check_invariance(10 * feature + lattice, 0);
  }
  for (const int index : {55, 56}) check_invariance(index, 0);
}

TEST_CASE("so they have with auto") {
  for (const int index : {1, 12, 23, 64}) check_invariance(index, 0.003);
}

TEST_CASE("an isotherm has the order of a solid's defects, and a small jump on a steep rise") {
  Theory defects(stored_model("ordered-defects.toml"));
  const std::string name = stable_at(defects, 4.9326, 14.2).phase.name;
  CHECK(name != stable_at(defects, 4.9326, 10).phase.name);
  CHECK(std::ranges::count(transitions_at(defects, 4.9326), name,
                           [](const Transition& at) { return at.states[1].phase.name; }) == 1);
  Theory steep(stored_model("small-jump.toml"));
  CHECK_WITHIN(transitions_at(steep, 9.6706678).at(2).states[0].beta_mu, -7.194811, 1e-5);
}

TEST_CASE("of twins that no cavity tells apart, an isotherm has the one that a state has") {
  Theory theory(stored_model("twins.toml"));
  CHECK(transitions_at(theory, 8.2478876).back().states[1].phase.name ==
        stable_at(theory, 8.2478876, 27.6).phase.name);
}

TEST_CASE("a short first-order stretch of a continuous line is found from either end") {
  Model model = gas("square", {0.47, 0.33});
  model.clusters = {{.sites = {{{0, 0, 0}}, {{0, 1, 0}}, {{-1, 0, 0}}}, .energy = 0.315}};
  model.functional.consistency = kFullConsistency;
  for (const double beta_max : {4.0, 4.2, 4.4, 4.6, 4.747657, 5.0}) {
    INFO(beta_max);
    const Diagram diagram = completed(Theory(model).diagram({.window = {.beta_max = beta_max}}));
    CHECK(std::ranges::count(diagram.points, PointKind::kTricritical, &SpecialPoint::kind) == 2);
  }
}

TEST_CASE("a diagram has the phase with a larger cell that leads only while it is warm") {
  Theory theory(gas("hcp", {0.11, 0.5}));
  const State warm = stable_at(theory, 4.6, 3);
  CHECK(warm.phase.cell_sites == 8);
  const Diagram diagram = theory.diagram({.window = {.beta_max = 8.38}});
  CHECK(std::ranges::any_of(diagram.phases,
                            [&](const State& state) { return state.phase.name == warm.phase.name; }));
}

TEST_CASE("an isotherm has the order that sets in only near close packing") {
  Model trimers{.lattice = named_lattice("triangular")};
  trimers.species = {{.name = "rod", .shape = {{{0, 0, 0}}, {{0, 1, 0}}, {{0, 2, 0}}}}};
  Theory theory(trimers);
  CHECK(stable_at(theory, 1, 10.2).phase.kind == PhaseKind::kNematic);
  const Isotherm isotherm = theory.isotherm(1, {.curves = false});
  REQUIRE(!isotherm.transitions.empty());
  CHECK(isotherm.transitions[0].states[1].phase.kind == PhaseKind::kNematic);
  CHECK(isotherm.transitions[0].states[1].beta_mu < 10.2);
}

TEST_CASE("a line that reaches the ideal gas is a failure of the functional") {
  Model model = gas("bcc", {-0.190736, 0.053968, 0.00634});
  model.functional = {"compact:9+compact:6+compact:8", {}, 2};
  const Diagram diagram = Theory(model).diagram({.window = {.beta_max = 30}});
  CHECK(diagram.complete_to_beta == 0);
  check_contains(fmt::to_string(fmt::join(diagram.status.problems, "\n")), "it has a spurious phase");
}

TEST_CASE("faint order that reverses has its transitions") {
  Model model = gas("triangular", {-0.67, -0.28});
  model.clusters = {{.sites = {{{0, 0, 0}}, {{1, 0, 0}}, {{0, -1, 0}}}, .energy = 0.25}};
  const Isotherm isotherm = completed(Theory(model).isotherm(4.2188545, {.curves = false}));
  REQUIRE(isotherm.transitions.size() == 6);
  CHECK_WITHIN(isotherm.transitions[3].states[0].beta_mu, -3.180928, 1e-5);
}

TEST_CASE("a phase keeps its name where rounding hides its lead") {
  Theory theory(gas("fcc", {0.05, 0.93}));
  CHECK(stable_at(theory, 1.6666, 5.08).phase.name == stable_at(theory, 1.6666, 1).phase.name);
}

TEST_CASE("a window that ends just past a transition has it") {
  struct Row {
    Model model;
    double beta;
    IsothermOptions window;
    double beta_mu;
  };
  for (const Row& row : {Row{stored_model("rods-7.toml"), 1, {std::nullopt, -1.5, false}, -1.82432},
                         Row{stored_model("rods-8-sc.toml"), 1, {std::nullopt, -0.99, false}, -1.29830},
                         Row{stored_model("trio-window.toml"), 5, {-10.457, -7.346, false}, -7.45738},
                         Row{stored_model("trio-window.toml"), 5, {-2.351, -1.685, false}, -2.0179},
                         Row{gas("square", {-1, 0.78}), 5, {-5.186, -5.08, false}, -5.13330}}) {
    INFO(row.beta_mu);
    const Isotherm isotherm = completed(Theory(row.model).isotherm(row.beta, row.window));
    REQUIRE(isotherm.transitions.size() == 1);
    CHECK_WITHIN(isotherm.transitions[0].states[0].beta_mu, row.beta_mu, 1e-4);
  }
}

TEST_CASE("a line that crosses a narrow window between two bands is found") {
  Theory theory(gas("sc", {1}));
  const double beta_mu = transitions_at(theory, 2.3).at(1).states[0].beta_mu;
  const Diagram diagram = completed(theory.diagram({.window = {1.9, 5, beta_mu - 0.05, beta_mu + 0.05}}));
  const auto lines = survey::crossings(diagram, 2.3);
  REQUIRE(lines.size() == 1);
  CHECK_WITHIN(lines[0].first, beta_mu, 1e-3);
}

TEST_CASE("a soft mode that leads nowhere does not hide the next") {
  Model model = gas("sc", {0.27, 0.89});
  model.functional.consistency = kFullConsistency;
  const Diagram diagram = completed(Theory(model).diagram({.window = {.beta_min = 3, .beta_max = 4.434989}}));
  CHECK(survey::crossings(diagram, 4).size() == 6);
}

TEST_CASE("rods and trios have every orientation on a cell that lacks the lattice's rotations") {
  for (const char* name : {"rods-7.toml", "trio-square.toml"}) {
    const Model model = stored_model(name);
    Theory own(model);
    Theory doubled(survey::on_cell(model, {{{2, 0, 0}, {0, 1, 0}, {0, 0, 1}}}));
    CHECK_WITHIN(stable_at(doubled, 1, -1).beta_p, stable_at(own, 1, -1).beta_p, 1e-12);
  }
}

TEST_CASE("a block of cells is the same on a skewed cell") {
  for (const char* lattice : {"square", "honeycomb", "fcc"}) {
    INFO(lattice);
    Model model = gas(lattice, {0.5});
    model.functional = {model.lattice.dimension == 3 ? "mean:block:2x2x2" : "block:2x2", {}, 2};
    Theory own(model);
    Theory skewed(survey::on_cell(model, {{{1, 0, 0}, {2, 1, 0}, {0, 0, 1}}}));
    CHECK_WITHIN(stable_at(skewed, 0.5, -1).beta_p, stable_at(own, 0.5, -1).beta_p, 1e-12);
  }
}

}  // namespace

}  // namespace lfmt::testing
