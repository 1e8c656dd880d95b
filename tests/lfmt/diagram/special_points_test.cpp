#include <algorithm>

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

std::vector<SpecialPoint> points_of(const Diagram& diagram, PointKind kind) {
  std::vector<SpecialPoint> points = diagram.points;
  std::erase_if(points, [kind](const SpecialPoint& point) { return point.kind != kind; });
  return points;
}

TEST_CASE("the ramp model has the paper's triple and congruent points, named or not") {
  for (const Model& model : {load_model("ramp"), gas("triangular", {kHard, 1}, "block:2x2")}) {
    const Diagram diagram = completed(Theory(model).diagram());
    CHECK(diagram.lines.size() == 4);
    CHECK(diagram.points.size() == 2);
    for (const ReferenceRow& row : reference_rows("ramp_rhombus_points.csv")) {
      const SpecialPoint point =
          points_of(diagram, row.cells.at("kind") == "triple" ? PointKind::kTriple : PointKind::kCongruent)
              .at(0);
      CHECK_WITHIN(std::exp(-point.states[0].beta), row["kappa"], 1e-10);
      CHECK_WITHIN(point.states[0].beta_mu, row["beta_mu"], 1e-9);
      CHECK_WITHIN(point.states[0].beta_p, row["beta_p"], 1e-9);
      const std::vector<std::string> etas = split(row.cells.at("eta"), ' ');
      REQUIRE(point.states.size() == etas.size());
      for (std::size_t n = 0; n < etas.size(); ++n)
        CHECK_WITHIN(3 * point.states[n].density, std::stod(etas[n]), 1e-9);
    }
  }
}

TEST_CASE("critical points are those of Bethe and Kikuchi") {
  std::vector<ReferenceRow> rows = reference_rows("special_points.csv");
  std::erase_if(rows, [](const ReferenceRow& row) { return row.cells.at("kind") != "critical"; });
  REQUIRE(!rows.empty());
  for (const ReferenceRow& row : rows) {
    INFO(row.line);
    const Diagram diagram = completed(Theory(row.model()).diagram());
    REQUIRE(diagram.points.size() == 1);
    const State state = points_of(diagram, PointKind::kCritical).at(0).states.at(0);
    CHECK_WITHIN(state.beta, row["beta"], 1e-6);
    CHECK_WITHIN(state.beta_mu, row["beta_mu"], 1e-6);
    CHECK_WITHIN(state.density, row["density"], 1e-6);
  }
}

// Hard squares with a diagonal attraction, on plaquettes: beta F per site at sublattice densities rho +- m.
long double sticky_free_energy(long double beta, long double rho, long double m) {
  const long double a = rho + m;
  const long double b = rho - m;
  const long double kappa = std::exp(beta);
  const auto pair = [&](long double density, long double empty) {
    const long double sum = 2 * kappa * density + empty;
    return (sum - std::sqrt(sum * sum - 4 * kappa * kappa * density * density)) / (2 * kappa);
  };
  long double empty = 0.5;
  for (int step = 0; step < 200; ++step)
    empty = (empty + 1 - 2 * a - 2 * b + pair(a, empty) + pair(b, empty)) / 2;
  const auto mixing = [](long double x) { return x * std::log(x); };
  const long double plaquette = 2 * a * std::log((a - pair(a, empty)) / empty) +
                                2 * b * std::log((b - pair(b, empty)) / empty) + std::log(empty);
  return plaquette - 2 * (mixing(a) + mixing(b) + mixing(1 - a - b)) +
         (mixing(a) + mixing(1 - a) + mixing(b) + mixing(1 - b)) / 2;
}

TEST_CASE("at the tricritical point the closed form's Landau coefficients vanish") {
  const Diagram diagram = completed(Theory(gas("square", {kHard, -1}, "block:2x2")).diagram());
  CHECK(diagram.lines.size() == 2);
  const State state = points_of(diagram, PointKind::kTricritical).at(0).states.at(0);
  constexpr long double kStep = 4e-4L;
  const auto f = [&](int i, int j) {
    return sticky_free_energy(state.beta, state.density + i * kStep, j * kStep);
  };
  const auto f_mm = [&](int i) { return 2 * (f(i, 1) - f(i, 0)) / std::pow(kStep, 2); };
  const long double f_mmmm = (2 * f(0, 2) - 8 * f(0, 1) + 6 * f(0, 0)) / std::pow(kStep, 4);
  const long double f_rr = (f(1, 0) - 2 * f(0, 0) + f(-1, 0)) / std::pow(kStep, 2);
  const long double f_rmm = (f_mm(1) - f_mm(-1)) / (2 * kStep);
  CHECK_WITHIN(f_mm(0), 0, 1e-5);
  CHECK_WITHIN(3 * f_rmm * f_rmm / f_rr / f_mmmm, 1, 1e-4);
  CHECK_WITHIN((f(1, 0) - f(-1, 0)) / (2 * kStep), state.beta_mu, 1e-5);
}

TEST_CASE("the fcc antiferromagnet has the classic diagram, symmetric about mu = 6") {
  const Diagram diagram = completed(Theory(gas("fcc", {1}, "maximal", kFullConsistency)).diagram());
  // The fluid, L1_0, and L1_2 and L' on either side; none of their stacking twins.
  CHECK(diagram.phases.size() == 6);
  CHECK(diagram.lines.size() == 12);
  CHECK(points_of(diagram, PointKind::kTriple).size() == 2);
  CHECK(points_of(diagram, PointKind::kCongruent).size() == 3);
  CHECK(points_of(diagram, PointKind::kCriticalEnd).size() == 2);
  for (const SpecialPoint& point : diagram.points) {
    const State& state = point.states[0];
    CHECK(std::ranges::count_if(points_of(diagram, point.kind), [&](const SpecialPoint& mirror) {
            return std::abs(mirror.states[0].beta - state.beta) +
                       std::abs(mirror.states[0].beta_mu + state.beta_mu - 12 * state.beta) <
                   1e-7;
          }) == 1);
    if (std::abs(state.density - 0.5) > 1e-6) continue;
    CHECK(point.states[1].phase.name == "L1₀");
    CHECK_WITHIN(state.beta, 2.11271, 1e-5);
  }
}

TEST_CASE("a continuous line ends on a first-order one in the three-dimensional ramp model") {
  const Diagram diagram = completed(Theory(load_model("ramp-3d")).diagram());
  const State end = points_of(diagram, PointKind::kCriticalEnd).at(0).states.at(0);
  // Just warmer, an isotherm crosses both lines; just colder, it goes straight from one solid to the other.
  Theory theory(load_model("ramp-3d"));
  const std::vector<Transition> warmer = transitions_at(theory, end.beta - 1e-5);
  REQUIRE(warmer.size() == 3);
  CHECK(warmer[2].kind == TransitionKind::kContinuous);
  CHECK_WITHIN(warmer[1].states[0].beta_mu, end.beta_mu, 1e-3);
  CHECK(transitions_at(theory, end.beta + 1e-5).size() == 2);
}

}  // namespace
}  // namespace lfmt::testing
