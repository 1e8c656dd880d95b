#include <omp.h>

#include "lfmt/compare.hpp"
#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// A small effort keeps these quick. bench_theory runs the usual one.
Model with_auto(Model model, double effort = 0.1) {
  model.functional = {.recipe = "auto", .effort = effort};
  return model;
}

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

  const int threads = omp_get_max_threads();
  omp_set_num_threads(1);
  Theory used(model);
  used.state(1, 0);
  const Ladder again = used.diagram().ladder.value();
  omp_set_num_threads(threads);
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
