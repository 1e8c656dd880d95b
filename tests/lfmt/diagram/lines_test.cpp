#include <algorithm>
#include <random>
#include <set>

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

// Where the stable lines cross a temperature, and the phase above each.
std::vector<std::pair<double, std::string>> crossings_at(const Diagram& diagram, double beta) {
  std::vector<std::pair<double, std::string>> crossings;
  for (const Line& line : diagram.lines) {
    for (std::size_t n = 1; n < line.points.size() && line.stable; ++n) {
      const LinePoint& a = line.points[n - 1];
      const LinePoint& b = line.points[n];
      if ((a.beta < beta) != (b.beta < beta))
        crossings.emplace_back(std::lerp(a.beta_mu, b.beta_mu, (beta - a.beta) / (b.beta - a.beta)),
                               line.phases[1]);
    }
  }
  std::ranges::sort(crossings);
  return crossings;
}

TEST_CASE("in random models, the diagram and the search at one point give the same phase") {
  std::mt19937 random(2026);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random()) / 4294967296.0;
  };
  // Each family is unfrustrated, so that its functional is sound at all temperatures.
  for (int trial = 0; trial < 10; ++trial) {
    const std::array models{gas("square", {uniform(-1, 1), uniform(-1, 0)}),
                            gas("square", {kHard, uniform(-1, 1)}),
                            gas("triangular", {kHard, uniform(-1, 1)}), gas("honeycomb", {uniform(-1, 1)}),
                            gas("bcc", {uniform(-1, 1)})};
    const Model& model = models[trial % models.size()];
    const Diagram diagram = completed(Theory(model).diagram());
    for (int cut = 0; cut < 3; ++cut) {
      const double beta = diagram.isotherms.at(1).beta * std::exp(uniform(0, 3));
      auto crossings = crossings_at(diagram, beta);
      crossings.insert(crossings.begin(), {crossings.empty() ? -3 : crossings[0].first - 3, "fluid"});
      for (std::size_t n = 0; n < crossings.size(); ++n) {
        const double next = n + 1 < crossings.size() ? crossings[n + 1].first : crossings[n].first + 6;
        const double beta_mu = std::lerp(crossings[n].first, next, uniform(0.2, 0.8));
        INFO("trial ", trial, " at ", beta, ", ", beta_mu);
        Theory fresh(model);
        CHECK(stable_at(fresh, beta, beta_mu).phase.name == crossings[n].second);
      }
    }
  }
}

TEST_CASE("halving the step changes nothing") {
  for (const Model& model : {load_model("ramp"), gas("square", {1, -0.5}), gas("triangular", {1})}) {
    const Diagram coarse = completed(Theory(model).diagram());
    const Diagram fine = completed(Theory(model).diagram({.step = DiagramOptions().step / 2}));
    CHECK(fine.lines.size() == coarse.lines.size());
    REQUIRE(fine.points.size() == coarse.points.size());
    for (const SpecialPoint& point : coarse.points) {
      CHECK(std::ranges::any_of(fine.points, [&](const SpecialPoint& other) {
        return other.kind == point.kind && std::abs(other.states[0].beta_mu - point.states[0].beta_mu) < 1e-5;
      }));
    }
  }
}

TEST_CASE("every point of a line is a transition of its isotherm") {
  Theory theory(load_model("ramp"));
  const Diagram diagram = completed(theory.diagram());
  REQUIRE(diagram.lines.size() == 4);
  for (const Line& line : diagram.lines) {
    CHECK(line.complete);
    const LinePoint& point = line.points[line.points.size() / 2];
    CHECK(std::ranges::any_of(transitions_at(theory, point.beta), [&](const Transition& transition) {
      return transition.states[0].phase.name == line.phases[0] &&
             std::abs(transition.states[0].beta_mu - point.beta_mu) < 1e-9 &&
             std::abs(transition.states[1].density - point.density[1]) < 1e-9;
    }));
  }
}

TEST_CASE("a line between a weakly and a strongly ordered form of one solid ends at a critical point") {
  const Diagram diagram = completed(Theory(gas("sc", {kHard, 0.62})).diagram());
  const auto line = std::ranges::find(diagram.lines, std::array<std::string, 2>{"B1", "B1"}, &Line::phases);
  REQUIRE(line != diagram.lines.end());
  CHECK(std::set(line->ends.begin(), line->ends.end()) ==
        std::set<std::string>{"critical end point", "critical point"});
}

TEST_CASE("a first-order line stops where its fluid starts to order") {
  const Diagram diagram = completed(Theory(gas("bcc", {kHard, -0.72})).diagram());
  CHECK(diagram.lines.size() == 3);
  for (const Line& line : diagram.lines) CHECK(std::ranges::count(line.ends, "critical end point") == 1);
}

TEST_CASE("of two orders that set in together, the stable one is taken") {
  const Diagram diagram = completed(Theory(gas("square", {kHard, kHard})).diagram());
  REQUIRE(diagram.lines.size() == 1);
  CHECK(diagram.lines[0].phases[1] == "p(2×1)");
}

TEST_CASE("a line is found that lies far below all the model's energies") {
  // The empty and the full lattice coexist at mu = -0.05, where a lone particle costs only 0.05.
  Model model = gas("honeycomb", {-1});
  model.site_energies = {0, 2.9};
  Theory theory(model);
  const Diagram diagram = completed(theory.diagram());
  REQUIRE(diagram.points.size() == 1);
  const double critical_beta = diagram.points[0].states[0].beta;
  CHECK(transitions_at(theory, 0.99 * critical_beta).empty());
  CHECK_WITHIN(transitions_at(theory, 1.01 * critical_beta).at(0).states[0].beta_mu / critical_beta, -0.0505,
               1e-9);
}

TEST_CASE("rounding errors in cold, strongly bound rows make no lines or points") {
  for (const auto& [along, across] : {std::pair(-1.0, 0.5), {-1.0, 0.3}, {-1.0, 0.1}, {1.0, -0.05}}) {
    Model stripes = gas("square", {1});
    for (Bond& bond : stripes.bonds) bond.energy = bond.to.cell[1] != 0 ? across : along;
    const Diagram diagram = completed(Theory(stripes).diagram());
    CHECK(diagram.lines.size() == 2);
    CHECK(diagram.points.empty());
  }
}

TEST_CASE("a line reaches infinite temperature, where layers come apart") {
  Model layers = gas("diamond", {kHard});
  layers.bonds[1].energy = -0.719;
  layers.site_energies = {-0.5, -1};
  const std::vector<Line> lines = completed(Theory(layers).diagram()).lines;
  CHECK(std::ranges::count(lines, "the highest temperature", [](const Line& line) { return line.ends[0]; }) ==
        1);
}

TEST_CASE("a line that the functional cannot finish is told from a failure of the solver") {
  const Diagram diagram = Theory(gas("kagome", {-1, -0.83}, "maximal", kFullConsistency)).diagram();
  CHECK(diagram.status.problems.at(0).find("the functional fails") != std::string::npos);
}

TEST_CASE("a chain has no transition") {
  const Diagram diagram = completed(Theory(gas("chain", {1, -0.5}, "maximal", kFullConsistency)).diagram());
  CHECK(diagram.lines.empty());
  CHECK(diagram.points.empty());
  CHECK(diagram.status.notes.empty());
  CHECK(Theory(gas("chain", {1, -0.5})).state(1, 0).status.notes.at(0).find("approximate") !=
        std::string::npos);
}

TEST_CASE("lines stop at the window's edges") {
  const Diagram diagram =
      completed(Theory(load_model("ramp")).diagram({.window = {0.3, 2, std::nullopt, 10}}));
  CHECK(diagram.lines.size() == 4);
  double coldest = 0;
  double highest = 0;
  for (const Line& line : diagram.lines) {
    for (const LinePoint& point : line.points) {
      CHECK(point.beta > 0.3 - 1e-12);
      coldest = std::max(coldest, point.beta);
      highest = std::max(highest, point.beta_mu);
    }
  }
  CHECK_WITHIN(coldest, 2, 1e-12);
  CHECK_WITHIN(highest, 10, 1e-12);
}

TEST_CASE("the spinodal of the Ising gas is Bethe's") {
  const Diagram diagram = completed(Theory(gas("square", {-1})).diagram({.metastable = true}));
  int checked = 0;
  for (const Line& line : diagram.lines) {
    CHECK(line.stable == (line.kind != LineKind::kSpinodal));
    for (const LinePoint& point : line.points) {
      if (line.stable || point.beta > 5) continue;
      // The pair approximation loses its stability where the correlation of neighbours is 1 / (z - 1).
      const double rho = point.density[0];
      const double mixed = 2 * rho * (1 - rho) / 3;
      CHECK_WITHIN(std::log((rho - mixed) * (1 - rho - mixed) / mixed / mixed), point.beta, 1e-5);
      ++checked;
    }
  }
  CHECK(checked > 30);
}

TEST_CASE("metastable lines continue past the triple point, where a third phase is better") {
  Theory theory(load_model("ramp"));
  int extensions = 0;
  for (const Line& line : completed(theory.diagram({.metastable = true})).lines) {
    if (line.stable || line.kind != LineKind::kFirst) continue;
    ++extensions;
    CHECK(stable_at(theory, line.points[1].beta, line.points[1].beta_mu).beta_p >
          line.points[1].beta_p + 1e-9);
  }
  CHECK(extensions == 3);
}

}  // namespace
}  // namespace lfmt::testing
