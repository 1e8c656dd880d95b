#include "lfmt/ladder/uncertainty.hpp"

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// A boundary between A and B at a constant mu.
Line boundary_at(double mu, double beta_from, double beta_to) {
  Line line{.phases = {"A", "B"}, .points = {}, .ends = {}};
  for (const double beta : {beta_from, (beta_from + beta_to) / 2, beta_to})
    line.points.push_back({.beta = beta, .beta_mu = beta * mu});
  return line;
}

Diagram judged(const Diagram& lower, Diagram diagram) {
  internal::add_uncertainties(
      diagram,
      [&](double /*beta*/) {
        return internal::Below<Diagram>{{&lower, 1}};
      },
      {.places = 1 << 30}, internal::Crystal(gas("square", {1})));
  return diagram;
}

std::vector<Line> judged_by(const std::vector<Line>& lower, const std::vector<Line>& lines) {
  return judged({.lines = lower, .complete_to_beta = 8}, {.lines = lines, .complete_to_beta = 8}).lines;
}

}  // namespace

TEST_CASE("a boundary is not judged by a distant one between the same phases") {
  const auto lines = judged_by({boundary_at(1.05, 2, 8)}, {boundary_at(1, 2, 8), boundary_at(3, 2, 8)});
  CHECK(lines[0].converged == true);
  const auto [along_beta, along_beta_mu] = lines[0].points[1].uncertainty.value();
  CHECK(along_beta_mu - along_beta == doctest::Approx(5 * 0.05).epsilon(0.01));
  CHECK(lines[1].converged == false);
  CHECK(!lines[1].points[1].uncertainty);
}

TEST_CASE("a line that continues a boundary is judged with it, and one beyond a gap is not") {
  CHECK(judged_by({boundary_at(1, 2, 3)}, {boundary_at(1, 2, 4), boundary_at(1, 4, 8)})[1].converged == true);
  CHECK(judged_by({boundary_at(1, 2, 3)}, {boundary_at(1, 2, 4), boundary_at(1, 4.1, 8)})[1].converged ==
        false);
}

TEST_CASE(
    "where three lines between the same phases meet, only the one that the lower rung has is converged") {
  Line left = boundary_at(1, 1.5, 2);
  Line right = left;
  left.points[0].beta_mu -= 0.1;
  right.points[0].beta_mu += 0.1;
  const auto lines = judged_by({boundary_at(1, 1.4, 8)}, {boundary_at(1, 2, 8), left, right});
  CHECK(lines[0].converged == true);
  CHECK(lines[1].converged == false);
  CHECK(lines[2].converged == false);
}

TEST_CASE("a special point belongs to the nearest of its kind, and to neither half of one that has split") {
  const auto with_points_at = [](const std::vector<double>& potentials) {
    Diagram diagram;
    for (const double mu : potentials) {
      State state;
      state.beta = 2;
      state.beta_mu = 2 * mu;
      diagram.points.push_back({.kind = PointKind::kCritical, .states = {state}});
    }
    return diagram;
  };
  for (const double mu : {2.0, 1.99, 1.1}) {
    const Diagram diagram = judged(with_points_at({mu}), with_points_at({1, 3}));
    CHECK(diagram.points[0].converged == (mu == 1.1));
    CHECK(diagram.points[1].converged == false);
  }
  const Diagram both = judged(with_points_at({1.6, 2.4}), with_points_at({1.9, 2.1}));
  CHECK(both.points[0].converged == true);
  CHECK(both.points[1].converged == true);
}

}  // namespace lfmt::testing
