#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/diagrams.hpp"

namespace lfmt::testing {
namespace {

Diagram diagram_to(const Model& model, double beta_max) {
  return Theory(model).diagram({.window = {.beta_max = beta_max}});
}

// Complete, with every point solved, and with the phases that `state` finds.
Diagram checked_diagram(const Model& model, double beta_max) {
  Diagram diagram = completed(diagram_to(model, beta_max));
  CHECK(diagram.complete_to_beta == beta_max);
  CHECK(std::ranges::all_of(diagram.points, &SpecialPoint::solved));
  CHECK(survey::contradiction(model, diagram) == "");
  return diagram;
}

int lines_ending_at(const Diagram& diagram, const SpecialPoint& point) {
  int lines = 0;
  for (const Line& line : diagram.lines) {
    for (const LinePoint& end : {line.points.front(), line.points.back()})
      lines +=
          std::hypot(end.beta - point.states[0].beta, end.beta_mu - point.states[0].beta_mu) < 1e-3 ? 1 : 0;
  }
  return lines;
}

std::vector<std::string> names_along(const std::vector<Transition>& transitions) {
  std::vector<std::string> names{transitions.at(0).states[0].phase.name};
  for (const Transition& transition : transitions) {
    CHECK(transition.states[0].phase.name == names.back());
    names.push_back(transition.states[1].phase.name);
  }
  return names;
}

TEST_CASE("the quick part of the survey of random models has no failure of the solver") {
  int complete = 0;
  for (int index = 0; index < 50; ++index) {
    const survey::Case random = survey::random_case(index, 1);
    const int shells = random.shells;
    if (shells + random.model.lattice.dimension > 4 || random.model.lattice.basis.size() * shells > 3)
      continue;
    INFO(random.arguments);
    const Diagram diagram = diagram_to(random.model, survey::kBetaMax);
    CHECK(survey::outcome(diagram.status) != "solver fails");
    if (!diagram.status.complete()) continue;
    CHECK(survey::contradiction(random.model, diagram) == "");
    ++complete;
  }
  CHECK(complete > 20);
}

TEST_CASE("the check of the survey notices a missing line") {
  const Model model = gas("square", {1});
  Diagram diagram = checked_diagram(model, 10);
  diagram.lines.pop_back();
  CHECK(survey::contradiction(model, diagram) != "");
}

TEST_CASE("classic diagrams of the cluster variation method are complete, and obey the phase rule") {
  const std::vector<std::pair<Model, double>> cases{
      {gas("square", {1, 0.25}, "block:2x2", kFullConsistency), 15},
      {gas("triangular", {1, 0.1}, "block:2x2", kFullConsistency), 12},
      {gas("square", {1, 0.5}), 7},
      {gas("kagome", {1, 0.1}), 10}};
  for (const auto& [model, beta_max] : cases) {
    const Diagram diagram = checked_diagram(model, beta_max);
    REQUIRE(!diagram.points.empty());
    for (const SpecialPoint& point : diagram.points) {
      const bool has_three = point.kind == PointKind::kTriple || point.kind == PointKind::kCriticalEnd;
      CHECK(lines_ending_at(diagram, point) >= (has_three ? 3 : 2));
    }
  }
}

// At half filling the true model is a fluid, as strips show. The functional mixes stripes of both directions
// there.
TEST_CASE("a phase that turns into a blend as it cools is a failure of the functional") {
  const Diagram diagram = diagram_to(gas("square", {1, 0.5}), 10);
  CHECK(survey::outcome(diagram.status) == "functional fails");
  CHECK(diagram.complete_to_beta > 7);
}

TEST_CASE("order among the rarest configurations of large cavities is no phase") {
  const Diagram diagram = completed(Theory(gas("fcc", {1, -0.2}, "maximal", kFullConsistency)).diagram());
  std::vector<std::string> names;
  names.reserve(diagram.phases.size());
  for (const State& state : diagram.phases) names.push_back(state.phase.name);
  std::ranges::sort(names);
  CHECK(names == std::vector<std::string>{"L1₀", "L1₂", "L1₂-3", "fluid"});
}

TEST_CASE("two orders of one instability share its line, and each has its own stretch") {
  const Model model = gas("square", {0.71, 0.71, 0.16});
  const Diagram diagram = diagram_to(model, 10);
  CHECK(survey::outcome(diagram.status) == "functional fails");
  // Just past the point where they change places, p(2x2) is stable in a thin wedge only.
  Theory theory(model);
  for (const double beta : {3.9, 3.99}) {
    const auto lines = survey::crossings(diagram, beta);
    const double first = theory.isotherm(beta, {4, 6, false}).transitions.at(0).states[0].beta_mu;
    CHECK(lines.at(0).second->phases[1] == stable_at(theory, beta, first + 2e-4).phase.name);
    CHECK(lines.at(1).second->phases[0] == lines.at(0).second->phases[1]);
  }
}

TEST_CASE("a jump too small to solve for, beside a point where it vanishes, spoils no diagram") {
  CHECK(checked_diagram(gas("kagome", {kHard, -0.81, 0.65}), 10).points.size() == 1);
}

TEST_CASE("a point at which three ordered phases set in is solved for, on the axis of symmetry") {
  Theory theory(gas("fcc", {1}));
  const Diagram diagram = completed(theory.diagram({.window = {.beta_max = 5}}));
  REQUIRE(diagram.points.size() == 1);
  const SpecialPoint& point = diagram.points[0];
  const double beta = point.states[0].beta;
  CHECK(point.kind == PointKind::kMulticritical);
  CHECK(lines_ending_at(diagram, point) == 4);
  CHECK_WITHIN(point.states[0].beta_mu, 6 * beta, 1e-10);
  CHECK(stable_at(theory, 0.9999 * beta, 0.9999 * 6 * beta).phase.name == "fluid");
  CHECK(stable_at(theory, 1.0001 * beta, 1.0001 * 6 * beta).phase.name == "L1₀");
}

TEST_CASE("the transitions of an isotherm form a chain, with the names of the diagram and of state") {
  Theory hard(gas("honeycomb", {kHard, kHard, kHard, kHard}));
  CHECK(names_along(transitions_at(hard, 1)) == std::vector<std::string>{"fluid", "p(1×1)", "(√3×√3)R30°"});

  // Here a quarter and three quarters of the sites are filled at either end of one phase.
  Theory joined(gas("square", {1, 0.5}));
  CHECK(names_along(transitions_at(joined, 4)).size() == 5);

  const Model model = gas("square", {-1, 0.59});
  Theory theory(model);
  const std::vector<Transition> transitions = transitions_at(theory, 4);
  const std::vector<std::string> names = names_along(transitions);
  const Diagram diagram = checked_diagram(model, 10);
  const auto lines = survey::crossings(diagram, 4);
  REQUIRE(lines.size() == transitions.size());
  for (std::size_t n = 0; n < lines.size(); ++n) {
    CHECK(lines[n].second->phases == std::array{names[n], names[n + 1]});
    CHECK_WITHIN(lines[n].first, transitions[n].states[0].beta_mu, 0.01);
  }
}

TEST_CASE("an isotherm finds an order that sets in only in the middle of a narrow phase") {
  const Model model = gas("square", {1, 0.5});
  Theory along(model);
  Theory at_middle(model);
  const std::vector<std::string> names = names_along(transitions_at(along, 7));
  CHECK(names.size() == 7);
  CHECK(names.at(3) == stable_at(at_middle, 7, 21).phase.name);
}

TEST_CASE("a diagram is the same with or without the symmetry between particles and holes") {
  const Model model = gas("triangular", {1});
  const Diagram mirrored = completed(diagram_to(model, 6));
  const Diagram whole = completed(Theory(model).diagram({.window = {0, 6, -30, 60}}));
  CHECK(whole.lines.size() == mirrored.lines.size());
  REQUIRE(whole.points.size() == mirrored.points.size());
  REQUIRE(!whole.points.empty());
  for (const SpecialPoint& point : whole.points) {
    CHECK(std::ranges::any_of(mirrored.points, [&](const SpecialPoint& other) {
      return other.kind == point.kind && std::abs(other.states[0].beta - point.states[0].beta) < 1e-5 &&
             std::abs(other.states[0].beta_mu - point.states[0].beta_mu) < 1e-4;
    }));
  }
}

TEST_CASE("a constant in the site energies shifts mu and changes nothing else") {
  Model model = gas("square", {-1});
  model.site_energies = {1e5};
  Theory theory(model);
  const Diagram diagram = completed(theory.diagram());
  REQUIRE(diagram.points.size() == 1);
  const State& critical = diagram.points[0].states[0];
  CHECK(diagram.points[0].kind == PointKind::kCritical);
  CHECK_WITHIN(critical.beta, 2 * std::log(2), 1e-6);  // Bethe's.
  CHECK_WITHIN(critical.beta_mu / critical.beta, 1e5 - 2, 1e-6);
  CHECK_WITHIN(transitions_at(theory, 3).at(0).states[0].beta_mu, 3 * (1e5 - 2), 1e-9);
  Theory plain(gas("square", {-1}));
  CHECK_WITHIN(stable_at(theory, 1, 1e5 - 1).density, stable_at(plain, 1, -1).density, 1e-14);
}

TEST_CASE("modulated order is drawn as a line with its wave vector, and the rest of the diagram too") {
  const Model model = gas("honeycomb", {-1, 0.45});
  const Diagram diagram = diagram_to(model, 10);
  CHECK(survey::outcome(diagram.status) == "modulated");
  const auto line =
      std::ranges::find(diagram.lines, std::array<std::string, 2>{"fluid", "modulated"}, &Line::phases);
  REQUIRE(line != diagram.lines.end());
  const double top = std::ranges::min(line->points, {}, &LinePoint::beta).beta;
  CHECK(diagram.complete_to_beta < top);
  CHECK(diagram.complete_to_beta > 0.96 * top);

  const LinePoint& point = line->points[line->points.size() / 2];
  CHECK(point.wave.has_value());
  Theory theory(model);
  CHECK(stable_at(theory, point.beta, point.beta_mu - 0.003).phase.name == "fluid");
  const Equilibrium inside = theory.state(point.beta, point.beta_mu + 0.003);
  CHECK(survey::outcome(inside.status) == "modulated");
  CHECK(inside.states.at(0).phase.name == "modulated");
}

TEST_CASE("a failure of the functional keeps all that is hotter") {
  const Model model = gas("triangular", {-0.94, -0.61, 0.85});
  const Diagram diagram = diagram_to(model, 10);
  CHECK(survey::outcome(diagram.status) == "functional fails");
  CHECK(diagram_to(model, diagram.complete_to_beta).status.complete());
  CHECK(!diagram_to(model, 1.05 * diagram.complete_to_beta).status.complete());
}

TEST_CASE("a transition that the circle theorem forbids is a failure of the functional") {
  const Diagram diagram = diagram_to(gas("bcc", {-1}, "block:2x2x2", 2), 2);
  CHECK(diagram.status.problems.at(0).find("Lee-Yang") != std::string::npos);
  CHECK(diagram.complete_to_beta < 0.63);
}

TEST_CASE("a time-out keeps all that is hotter") {
  const auto stop_when_cold = [](const std::string& activity) {
    if (activity.starts_with("isotherm at beta = 1.8")) throw internal::OutOfTime();
  };
  const Diagram diagram = Theory(load_model("ramp"), {.progress = stop_when_cold}).diagram();
  CHECK(diagram.status.problems == std::vector<std::string>{"the time allowed ran out"});
  CHECK(diagram.complete_to_beta > 0.8);
  CHECK(diagram.complete_to_beta < 1.8);
  CHECK(diagram.points.size() == 2);
  CHECK(std::ranges::count(diagram.lines, false, &Line::complete) == 2);
}

TEST_CASE("rounding makes no jump beside a continuous transition, and no wave beside a simple one") {
  Theory layer(gas("honeycomb", {kHard, -0.77, -0.06}, "maximal", kFullConsistency));
  const std::vector<Transition> transitions = transitions_at(layer, 0);
  REQUIRE(transitions.size() == 1);
  CHECK(transitions[0].kind == TransitionKind::kContinuous);
  Theory cubic(gas("sc", {0.47, 0.82, -0.59}, "maximal", kFullConsistency));
  CHECK(stable_at(cubic, 0.33, 1.026).phase.name == "fluid");
}

TEST_CASE("a failure at another mu does not spoil a state") {
  Theory oxygen(gas("triangular", {0.23, 0.069}));
  const State layer = completed(oxygen.state_at_density(12.215282, 0.25)).states.at(0);
  CHECK(layer.phase.name == "p(2×2)");
  CHECK_WITHIN(stable_at(oxygen, layer.beta, layer.beta_mu).density, 0.25, 1e-10);

  // The functional fails at high mu, and the isotherm says so.
  Theory theory(gas("triangular", {kHard, -0.41}, "maximal", kFullConsistency));
  CHECK(!theory.isotherm(0, {.curves = false}).status.complete());
  const State state = completed(theory.state_at_density(0, 0.01)).states.at(0);
  CHECK_WITHIN(state.beta_p, 0.01 + 3.5e-4 + 31.0 / 3 * 1e-6, 1e-6);  // The virial series of hard hexagons.
}

}  // namespace
}  // namespace lfmt::testing
