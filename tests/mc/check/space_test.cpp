#include "mc/check.hpp"
#include "mc/plot.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("an integrated pressure is that of corners, by every route") {
  // By pinning to a pattern, to the empty and the full lattice, and by heating; with species, shapes and
  // trios.
  const std::vector<std::tuple<Model, double, double>> cases{
      {load_model("ramp"), 1, 5},
      {gas("triangular", {1}), 1.5, 3},
      {gas("square", {-1}), 3, -5.5},
      {gas("square", {kHard}), 1, 0},
      {stored_model("blume-capel.toml"), 1, 0},
      {stored_model("trio-square.toml"), 1, 0},
      {on_lattice("square", "[[species]]\nname = 'dimer'\nshape = [[0, 0], [1, 0]]"), 1, -1}};
  for (const auto& [model, beta, beta_mu] : cases) {
    INFO(model_text(model));
    Theory theory(model);
    const mc::TrueState exact = completed(mc::check_state(theory, beta, beta_mu)).measured.state.value();
    const mc::TrueState sampled =
        completed(
            mc::check_state(theory, beta, beta_mu, {.effort = 0.2, .method = mc::CheckMethod::kMonteCarlo}))
            .measured.state.value();
    CHECK(sampled.phase == exact.phase);
    CHECK(sampled.beta_p_error < 5e-4);
    CHECK_WITHIN(sampled.beta_p, exact.beta_p, 4 * sampled.beta_p_error);
    CHECK_WITHIN(sampled.density, exact.density, 4 * sampled.density_error);
    CHECK_WITHIN(sampled.energy, exact.energy, 4 * sampled.energy_error + 1e-9);
  }
}

TEST_CASE("a fluid lies between the two solids that the theory of fcc has side by side") {
  Theory theory(gas("fcc", {1}, "maximal", kFullConsistency));
  const mc::Check check = completed(
      mc::check_isotherm(theory, 2.5, {.effort = 0.3, .window = {.beta_mu_min = 11, .beta_mu_max = 14}}));
  REQUIRE(check.measured.transitions.size() == 1);
  CHECK(check.measured.transitions[0].phases == std::array<std::string, 2>{"fluid", "L1₀"});
  CHECK(check.measured.transitions[0].kind == TransitionKind::kFirst);
}

TEST_CASE("a simulation locates a continuous transition in space") {
  // Heringa and Blöte, Physica A 232, 369 (1996), have an activity of 1.05601(3).
  Theory theory(gas("sc", {kHard}));
  const mc::TrueTransition order = completed(mc::check_isotherm(theory, 1)).measured.transitions.at(0);
  CHECK(order.kind == TransitionKind::kContinuous);
  CHECK(order.beta_mu_error < 8e-3);
  CHECK_WITHIN(order.beta_mu, std::log(1.05601), 3 * order.beta_mu_error);
}

TEST_CASE("a weak jump in space is located where the pressures are equal") {
  // The known value is that of true_transitions.csv.
  Theory theory(gas("sc", {kHard, kHard}));
  const mc::TrueTransition jump = completed(mc::check_isotherm(theory, 1)).measured.transitions.at(0);
  CHECK(jump.kind == TransitionKind::kFirst);
  CHECK(jump.beta_mu_error < 0.01);
  CHECK_WITHIN(jump.beta_mu, 0.5303, 3 * std::hypot(jump.beta_mu_error, 0.0025));
}

TEST_CASE("a simulated isotherm of any cold has the transitions of hard cores") {
  Theory theory(gas("sc", {1}));
  const std::vector<mc::TrueTransition> cold =
      completed(mc::check_isotherm(theory, 3000, {.effort = 0.3})).measured.transitions;
  REQUIRE(cold.size() == 2);
  CHECK_WITHIN(cold[1].beta_mu, 18000 - std::log(1.05601), 3 * cold[1].beta_mu_error);
}

TEST_CASE("a simulation traces a diagram, and its figure has the line with a band for its error") {
  Theory theory(gas("sc", {-1}));
  const mc::Check check = completed(mc::check_diagram(theory));
  REQUIRE(check.measured.lines.size() == 1);
  for (const mc::TrueLinePoint& at : check.measured.lines[0].points) {
    CHECK_WITHIN(at.beta_mu, -3 * at.beta, 4 * std::hypot(at.beta_mu_error, 3 * at.beta_error));
    CHECK_WITHIN(at.density[0] + at.density[1], 1, 4 * (at.density_error[0] + at.density_error[1]));
  }
  const mc::TruePoint& critical = check.measured.points.at(0);
  CHECK(critical.temperature_error < 5e-3);
  CHECK_WITHIN(critical.temperature, 1.127881, 3 * critical.temperature_error);
  for (const mc::TrueState& state : check.measured.equation_of_state)
    CHECK(state.temperature == 1 / state.beta);

  const std::vector<Figure> figures = mc::figures(check, theory.model());
  const auto figure = std::ranges::find(figures, "true-temperature-density", &Figure::name);
  REQUIRE(figure != figures.end());
  const auto layer = [&](const char* legend) {
    const auto found =
        std::ranges::find_if(figure->layers, [&](const Layer& any) { return any.style.legend == legend; });
    REQUIRE(found != figure->layers.end());
    return found->points;
  };
  CHECK(layer("first order").front().y == critical.temperature);
  CHECK(layer("first order").size() > 4 * check.measured.lines[0].points.size());
  CHECK_FALSE(layer("error of a line").empty());
}

TEST_CASE("a check that is interrupted resumes to the same numbers, and leaves older files alone") {
  Scratch scratch;
  // That of release dd795e6 for the same question.
  const std::filesystem::path stored = LFMT_TESTS_DIR "/mc/stored/dd795e6";
  std::filesystem::copy(stored, scratch.path());
  scratch.write("0123456789abcdef.checkpoint", "of an earlier release");
  Theory theory(gas("sc", {1}));
  const auto run = [&](const mc::Control& control) {
    return mc::check_state(theory, 2, 3, {.effort = 0.2}, control);
  };
  int whole_reports = 0;
  const double whole = run({.threads = 2, .progress = [&](const std::string&) { ++whole_reports; }})
                           .measured.state.value()
                           .beta_p;
  int reports = 0;
  const auto stop = [&](const std::string& /*message*/) {
    if (++reports == whole_reports / 2) throw std::runtime_error("stop");
  };
  CHECK_THROWS(run({.threads = 1, .checkpoint = scratch.path(), .progress = stop}));
  const mc::Check resumed = run({.checkpoint = scratch.path(), .progress = stop});
  CHECK(resumed.measured.state.value().beta_p == whole);
  CHECK(reports == whole_reports + 1);
  check_contains(resumed.status.notes.at(0), "earlier release");
  CHECK(scratch.read("0123456789abcdef.checkpoint") == "of an earlier release");
  for (const auto& file : std::filesystem::directory_iterator(stored))
    CHECK(scratch.read(file.path().filename()) == scratch.read(file.path()));
}

}  // namespace

}  // namespace lfmt::testing
