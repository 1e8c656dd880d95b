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

std::vector<Line> judged_by(std::vector<Line> lower_lines, std::vector<Line> lines) {
  Diagram lower;
  lower.lines = std::move(lower_lines);
  Diagram diagram;
  diagram.lines = std::move(lines);
  internal::add_uncertainties(diagram, {{&lower, 1}}, gas("square", {1}));
  return diagram.lines;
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

TEST_CASE("a special point belongs to the nearest of its kind, and to both of two mirror images") {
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
  for (const double mu : {2.0, 1.99}) {
    const Diagram lower = with_points_at({mu});
    Diagram diagram = with_points_at({1, 3});
    internal::add_uncertainties(diagram, {{&lower, 1}}, gas("square", {1}));
    CHECK(diagram.points[0].converged == true);
    CHECK(diagram.points[1].converged == (mu == 2));
  }
}

}  // namespace lfmt::testing
