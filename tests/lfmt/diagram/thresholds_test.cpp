// The thresholds that decide what a line or a point is, each against a case on either side of it.

#include "lfmt/diagram/assessment.hpp"
#include "lfmt/diagram/bisection.hpp"
#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/diagram/growth.hpp"
#include "lfmt/diagram/tracer.hpp"
#include "lfmt/phases/relations.hpp"
#include "tests/lfmt/workbench.hpp"

namespace lfmt::internal {
namespace {

TEST_CASE("the tolerance on pressures covers their rounding, and is far below the resolution") {
  Workbench bench(gas("square", {1}, "block:3x3", kFullConsistency));
  const Branch state = bench.stable(2, 3);
  const Branch image = bench.finder.particle_hole().value().image(state);
  // By symmetry, beta p - beta mu / 2 is even about the axis.
  CHECK_WITHIN(image.pressure - image.beta_mu / 2, state.pressure - state.beta_mu / 2,
               pressure_tolerance(state));
  CHECK_WITHIN(image.density, 1 - state.density, 1e-12);
  CHECK(pressure_tolerance(state) < kResolution / 1000);
  CHECK(is_resolved(state, 1e-6));
  CHECK(!is_resolved(state, 1e-9));
}

TEST_CASE("only a frozen state is lost in rounding, and a critical one is not") {
  Workbench bench(gas("square", {1}));
  CHECK(!is_lost_in_rounding({bench.stable(2, 4)}));
  CHECK(is_lost_in_rounding({bench.stable(20, 40)}));
  const Boundary cold = bench.first_transition(12);
  CHECK(!is_lost_in_rounding({cold.onset.value().embed(cold.state())}));
  CHECK(cold.is_resolved());
}

TEST_CASE("the exponent of the order tells a continuous transition from one just past a tricritical point") {
  const Model model = gas("square", {1, -0.5});
  const double tricritical = Theory(model).diagram().points.at(0).states[0].beta;
  Workbench bench(model);
  Boundary hotter = bench.first_transition(0.99 * tricritical);
  REQUIRE(hotter.onset.has_value());
  CHECK(assess(bench.finder, hotter).is_stable());
  CHECK(landau_expansion(hotter).value().quartic > 0);

  const Boundary colder = bench.first_transition(1.01 * tricritical);
  REQUIRE(!colder.onset.has_value());
  Boundary spinodal = bench.spinodal_of(colder);
  CHECK(!assess(bench.finder, spinodal).is_stable());
  CHECK(landau_expansion(spinodal).value().quartic < 0);
  const auto found = weak_coexistence(bench.finder.functionals(), spinodal.state(), colder.phases[1],
                                      fixed_beta(colder.state().beta));
  CHECK_WITHIN(found.value().state().beta_mu, colder.state().beta_mu, 1e-9);
}

TEST_CASE("three sublattices have a cubic term, and two have none") {
  Workbench two(gas("square", {kHard}));
  CHECK(!landau_expansion(two.first_transition(1)).value().has_cubic_term());
  Workbench three(gas("triangular", {kHard}));
  CHECK(landau_expansion(three.spinodal_of(three.first_transition(1))).value().has_cubic_term());
}

TEST_CASE("extrapolation in the order parameter finds Bethe's critical point") {
  Workbench bench(gas("square", {-1}));
  const double exact = 2 * std::log(2);
  const Boundary nearby = bench.first_transition(1.003 * exact);
  const std::vector<OrderParameter> orders = order_parameters(bench.finder, nearby);
  REQUIRE(orders.size() == 1);
  CHECK(orders[0](nearby.phases) < kFadingOrder);
  const VanishingPoint point = vanishing_point(bench.chart, nearby, orders[0]).value();
  CHECK_WITHIN(point.phases[0].beta, exact, 1e-6);
  CHECK_WITHIN(point.exponent, 2, 0.05);
}

TEST_CASE("an interval with a small jump in density is not one phase") {
  Workbench bench(gas("square", {-1}));
  const auto is_smooth_at = [&](double beta) {
    const auto point = [&](double field) {
      const Branch state = bench.stable(beta, -2 * beta + field);
      return IsothermPoint{state, {}, state.functional};
    };
    return is_one_phase(bench.finder, point(-1e-6), point(1e-6), {.resolution = 0.15});
  };
  CHECK(is_smooth_at(0.99 * 2 * std::log(2)));
  CHECK(!is_smooth_at(1.001 * 2 * std::log(2)));
}

TEST_CASE("a line that is refuted is cut back to the point at which it stops being stable") {
  Workbench bench(load_model("ramp"));
  const Boundary hot = bench.first_transition(0.4);
  // The line between the fluid and the denser solid, carried past its triple point.
  Trace trace = Trace::from(bench.chart, hot, 0.005);
  const Stepper stepper(bench.finder, bench.chart, 0.02);
  while (trace.nodes.back().boundary.state().beta < 0.8 - 1e-9)
    Stepper::take(trace, stepper.next(trace, {}, 0.8).value());
  const Boundary metastable = trace.nodes.back().boundary;
  std::list<Trace> traces{trace};
  Growth growth(bench.finder, bench.chart, 0.02, {}, traces);
  CHECK(!growth.plant(hot));
  CHECK(growth.refute(metastable));
  growth.grow_to(1);
  const std::vector<Vertex> vertices = vertices_of(bench.finder.functionals(), bench.chart, traces);
  REQUIRE(vertices.size() == 1);
  CHECK_WITHIN(vertices[0].junction.state().beta, 0.675477, 1e-6);
  CHECK(vertices[0].lines == 3);
  CHECK(problems_of_lines(bench.finder, bench.chart, traces).empty());

  traces.pop_back();
  CHECK(problems_of_lines(bench.finder, bench.chart, traces).at(0).cause == Cause::kInconsistent);
}

TEST_CASE("a stall is a problem, and no point") {
  Workbench bench(gas("square", {1}));
  std::list<Trace> traces{Trace::from(bench.chart, bench.first_transition(3), 0.005)};
  traces.front().ends[1].stop_for(Problem::at(Cause::kStall, traces.front().seed.state()));
  Growth(bench.finder, bench.chart, 0.02, {}, traces).close_in();
  CHECK(vertices_of(bench.finder.functionals(), bench.chart, traces).empty());
  CHECK(problems_of_lines(bench.finder, bench.chart, traces).at(0).cause == Cause::kStall);

  // Three that stall together close in on a point, which says that it is not solved.
  traces.insert(traces.end(), 2, traces.front());
  Growth(bench.finder, bench.chart, 0.02, {}, traces).close_in();
  CHECK(!vertices_of(bench.finder.functionals(), bench.chart, traces).at(0).junction.solved);
  CHECK(problems_of_lines(bench.finder, bench.chart, traces).at(0).cause == Cause::kUnsolvedPoint);
}

TEST_CASE("the fluid of a lattice with a basis is tested against the same short waves, however costly") {
  Workbench bench(gas("honeycomb", {-1, 0.45}));
  const Branch fluid = follow(bench.stable(1, -0.15), 2.6, -0.39).branch;
  REQUIRE(fluid.functional == &bench.finder.functionals().fluid());
  CHECK(bench.finder.probe_waves(fluid, {.is_coarse = true}).value().cause == Cause::kModulated);
}

TEST_CASE("a probe finds a phase that is no ground state, once") {
  Workbench bench(gas("square", {-1, 0.59}));
  const Ranking before = bench.finder.catalogue().rank(4, -4.3);
  CHECK(!bench.finder.probe(before, {6, 3e6}).has_value());
  const Ranking after = bench.finder.catalogue().rank(4, -4.3);
  CHECK(after.beats(before.best()));
  const int revision = bench.finder.revision();
  bench.finder.probe(after, {6, 3e6});
  CHECK(bench.finder.revision() == revision);
}

}  // namespace
}  // namespace lfmt::internal
