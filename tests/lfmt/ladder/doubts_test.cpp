// What "auto" says where its rungs disagree with each other, with the ground states, or with the clock.

#include <thread>

#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/questions.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {

namespace {

bool has_text(const std::vector<std::string>& all, const std::string& piece) {
  return std::ranges::any_of(all,
                             [&](const std::string& text) { return text.find(piece) != std::string::npos; });
}

TEST_CASE(
    "both liquids of the Bell-Lavis model are kept, and their line ends where the ground states change") {
  Model model = stored_model("bell-lavis.toml");
  Theory theory(with_auto(model, 0.2));
  CHECK(transitions_at(theory, 10).size() == 2);
  std::vector<double> ends;
  for (const Line& line : completed(theory.diagram()).lines) {
    const LinePoint& coldest = std::ranges::max(line.points, {}, &LinePoint::beta);
    if (coldest.beta > 100) ends.push_back(coldest.beta_mu / coldest.beta);
  }
  std::ranges::sort(ends);
  REQUIRE(ends.size() == 2);
  CHECK_WITHIN(ends[0], -1.65, 1e-3);
  CHECK_WITHIN(ends[1], -0.6, 1e-3);

  model.functional.consistency = kFullConsistency;
  CHECK(has_text(Theory(model).isotherm(10).status.problems, "the ground states change"));
}

TEST_CASE("rungs that agree by chance do not hide the error of a critical temperature") {
  const SpecialPoint point = completed(Theory(with_auto(gas("fcc", {-1}))).diagram()).points.at(0);
  CHECK_WITHIN(1 / point.states[0].beta, 2.4486, point.temperature_uncertainty.value());
}

TEST_CASE("a transition that only the smaller cavities have is noted") {
  // The true critical temperature is 0.567, and that of Bethe's approximation 0.721.
  const Isotherm isotherm = completed(Theory(with_auto(gas("square", {-1}), 0.005)).isotherm(1 / 0.65));
  CHECK(isotherm.transitions.empty());
  CHECK(has_text(isotherm.status.notes, "DOUBTFUL"));
}

TEST_CASE("the transitions of a scan have uncertainties that hold the exact values") {
  Theory antiferromagnet(with_auto(gas("square", {1}), 0.1));
  const CrossedTransition top =
      completed(scan(antiferromagnet, {.betas = {1, 1.5, 2, 3}, .densities = {0.5}})).transitions.at(0);
  CHECK(top.converged == true);
  CHECK(top.temperature_uncertainty.value() < 0.1);
  CHECK_WITHIN(1 / top.beta, 0.567296, top.temperature_uncertainty.value());

  Theory hard(with_auto(gas("square", {kHard}), 0.1));
  const CrossedTransition onset =
      completed(scan(hard, {.betas = {1}, .beta_mus = {-1, 1, 3}})).transitions.at(0);
  CHECK_WITHIN(onset.beta_mu, 1.334015, onset.beta_mu_uncertainty.value());
}

TEST_CASE("a rough rung answers if the best has no time to") {
  const Model model = with_auto(gas("square", {-1}));
  Theory unhurried(model);
  const std::string best = completed(unhurried.state(3, -5)).ladder.value().chosen.recipe;
  const auto stall = [&](const std::string& activity) {
    if (activity.find(best) != std::string::npos) std::this_thread::sleep_for(std::chrono::seconds(3));
  };
  const Equilibrium rough = Theory(model, {.max_seconds = 3, .progress = stall}).state(3, -5);
  CHECK(!rough.status.complete());
  CHECK(has_text(rough.status.notes, "rough answer"));
  CHECK_WITHIN(rough.states.at(0).density, unhurried.state(3, -5).states[0].density, 1e-3);
}

TEST_CASE("every question about a random model looks at the clock") {
  for (int index = 1; index < 70; index += 6) {
    survey::Dice dice(1, index);
    const Model model = survey::random_model(index, dice);
    for (const auto& [name, ask] : survey::timed_questions()) {
      INFO(name, " of ", model_text(model));
      Theory theory(index % 4 == 1 ? with_auto(model) : model, {.max_total_seconds = 1e-9});
      CHECK(has_text(ask(theory, 1e-9).problems, "time"));
    }
  }
}

}  // namespace

}  // namespace lfmt::testing
