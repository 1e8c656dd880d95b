

#include "lfmt/compare.hpp"
#include "lfmt/plot.hpp"
#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// A small effort keeps these quick. bench_theory runs the usual one.
TEST_CASE("auto improves on the default, and its uncertainty covers the known transitions") {
  double errors = 0;
  double rough_errors = 0;
  for (const ReferenceRow& row : reference_rows("classics.csv")) {
    if (row.cells.at("quantity") != "beta_mu") continue;
    INFO(row.line);
    const IsothermOptions near{.beta_mu_max = row["value"] + 0.5, .curves = false};
    const Transition found =
        completed(Theory(with_auto(row.model())).isotherm(row["beta"], near)).transitions.at(0);
    const Transition rough = Theory(row.model()).isotherm(row["beta"], near).transitions.at(0);
    const double error = std::abs(found.states[0].beta_mu - row["value"]);
    errors += error;
    rough_errors += std::abs(rough.states[0].beta_mu - row["value"]);
    CHECK(error < found.beta_mu_uncertainty.value());
    CHECK(found.converged == true);
  }
  CHECK(errors < rough_errors / 2);
}

TEST_CASE("the choice that auto names repeats its result, whatever the threads and the earlier calls") {
  Model model = with_auto(gas("square", {-1}), 0.02);
  const Diagram diagram = completed(Theory(model).diagram());
  const SpecialPoint& point = diagram.points.at(0);
  CHECK_WITHIN(1 / point.states[0].beta, 0.567296,
               std::min(0.05 * 0.567296, point.temperature_uncertainty.value()));
  CHECK(point.converged == true);
  CHECK(diagram.lines.at(0).converged == true);

  Theory used(model, {.threads = 1});
  used.state(1, 0);
  const Ladder again = used.diagram().ladder.value();

  CHECK(std::ranges::equal(again.rungs, diagram.ladder.value().rungs, {}, &Rung::work, &Rung::work));
  model.functional = again.chosen;
  CHECK(Theory(model).diagram().points.at(0).states[0].beta == point.states[0].beta);
}

TEST_CASE("the triangular antiferromagnet has no converged order at half filling") {
  const Isotherm isotherm = completed(Theory(with_auto(gas("triangular", {1}))).isotherm(1 / 0.45));
  CHECK(std::ranges::none_of(isotherm.transitions,
                             [](const Transition& transition) { return transition.converged == true; }));
}

TEST_CASE("the same cavities at another consistency are no sign of convergence") {
  const Isotherm isotherm = completed(Theory(with_auto(stored_model("rods-7.toml"), 0.03)).isotherm(1));
  CHECK(isotherm.transitions.at(0).converged == false);
  CHECK(!isotherm.transitions.at(0).beta_mu_uncertainty);
}

TEST_CASE("a failure in the cold leaves the hot part of a diagram on its rung") {
  const Model model = with_auto(gas("square", {1, 0.25}), 0.09);
  const Diagram whole = completed(Theory(model).diagram({.window = {.beta_max = 12}}));
  const std::vector<LadderPart>& parts = whole.ladder.value().parts;
  REQUIRE(parts.size() > 1);
  CHECK(parts[0].beta_max == parts[1].beta_min);
  const Diagram hot = completed(Theory(model).diagram({.window = {.beta_max = 0.9 * parts[0].beta_max}}));
  CHECK(hot.ladder.value().chosen.recipe == parts[0].functional.recipe);
  const auto hottest = [](const Diagram& diagram) {
    double beta = kHard;
    for (const Line& line : diagram.lines) beta = std::min(beta, line.points.front().beta);
    return beta;
  };
  CHECK_WITHIN(hottest(whole), hottest(hot), 1e-6);

  // The lines of both rungs end exactly where the rung changes, and the plots show that.
  const auto ends_there = [&](const Line& line) {
    return std::abs(line.points.back().beta - parts[0].beta_max) < 1e-9;
  };
  const auto starts_there = [&](const Line& line) {
    return std::abs(line.points[0].beta - parts[0].beta_max) < 1e-9;
  };
  CHECK(std::ranges::count_if(whole.lines, ends_there) > 0);
  CHECK(std::ranges::count_if(whole.lines, starts_there) > 0);
  CHECK(figures(whole, model).at(0).script("svg").find("the cavities change") != std::string::npos);
}

TEST_CASE("a critical point that one rung splits is two doubtful points") {
  const Diagram diagram = completed(Theory(with_auto(gas("bcc", {-0.190736, 0.053968, 0.00634}), 0.06))
                                        .diagram({.window = {.beta_max = 6}}));
  std::vector<double> densities;
  for (const SpecialPoint& point : diagram.points) {
    CHECK(point.converged == false);
    if (point.kind == PointKind::kCritical) densities.push_back(point.states.at(0).density);
  }
  REQUIRE(densities.size() == 2);
  CHECK_WITHIN(densities[0] + densities[1], 1, 1e-4);
}

TEST_CASE("mirror images have one verdict") {
  const Diagram diagram =
      completed(Theory(with_auto(gas("fcc", {1}), 0.05)).diagram({.window = {.beta_max = 8}}));
  for (const SpecialPoint& point : diagram.points) {
    const State& own = point.states[0];
    const auto image = std::ranges::find_if(diagram.points, [&](const SpecialPoint& other) {
      return other.kind == point.kind && std::abs(other.states[0].beta - own.beta) < 1e-6 &&
             std::abs(other.states[0].beta_mu + own.beta_mu - 12 * own.beta) < 1e-5;
    });
    REQUIRE(image != diagram.points.end());
    CHECK(image->converged == point.converged);
    CHECK_WITHIN(image->temperature_uncertainty.value(), point.temperature_uncertainty.value(), 1e-6);
  }
}

TEST_CASE("auto never advises itself") {
  Model failing = gas("triangular", {kHard});
  failing.functional = {"triangle:3", {}, 2};
  CHECK(Theory(failing).state(1, 2).status.problems.at(0).find("--cavities auto") != std::string::npos);
  failing.functional = {.recipe = "auto", .effort = 0.003};
  const std::vector<Rung> rungs = Theory(failing).state(1, 2).ladder.value().rungs;
  CHECK(!std::ranges::all_of(rungs, &Rung::sound));
  for (const Rung& rung : rungs) CHECK(rung.outcome.find("auto") == std::string::npos);
}

TEST_CASE("auto serves mixtures, rods, clusters and tails") {
  for (const char* name : {"widom-rowlinson.toml", "rods-7.toml", "baxter-wu.toml", "dipoles.toml"}) {
    INFO(name);
    Theory theory(with_auto(stored_model(name), 0.03));
    const StateScan found = completed(
        scan(theory, {.betas = {0.5 / std::max(1.0, energy_scale(theory.model()))}, .beta_mus = {-4, -3}}));
    CHECK(found.states.at(0).states.at(0).density < found.states.at(1).states.at(0).density);
    CHECK(theory.chosen().value().recipe == found.ladder.value().chosen.recipe);
  }
}

}  // namespace

}  // namespace lfmt::testing
