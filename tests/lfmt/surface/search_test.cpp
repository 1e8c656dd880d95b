#include <set>

#include "tests/lfmt/surface/closed_form.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// The middle phase is stable between beta mu = -/+ 2 (beta - 1.25), and the outer two meet at zero.
std::vector<PlanarSheet> sheets_with_triple_point() {
  return {{0, 0.1, 0, 0}, {1, 0.5, -0.8, -1}, {2, 0.9, 0, 0}};
}

TEST_CASE("the search finds the crossings of random sheets, with errors that cover them") {
  int crossings = 0;
  int covered = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    INFO("seed ", seed);
    internal::Random random = internal::Random::stream(seed, "crossings");
    // Four phases, of which two may have one symmetry, take turns at these values of beta mu.
    std::vector<PlanarSheet> sheets{{0, 0.1}};
    std::vector<double> exact{-4 + 2 * random.uniform()};
    for (int n = 1; n < 4; ++n) {
      const double rise = 0.1 + 0.15 * random.uniform();
      sheets.push_back({n == 1 ? random.below(2) : n, sheets.back().density + rise, 0,
                        sheets.back().entropy - rise * exact.back()});
      exact.push_back(exact.back() + 0.05 * std::pow(60, random.uniform()));
    }
    CrossingSheets form(sheets, 1e-3, seed);
    const surface::Isotherm found = isotherm_of(form);
    CHECK(found.gaps.empty());
    REQUIRE(found.transitions.size() == 3);
    for (int n = 0; n < 3; ++n) {
      const surface::Uncertain& at = found.transitions[n].beta_mu;
      CHECK(found.transitions[n].kind == TransitionKind::kFirst);
      CHECK(at.error < 4e-3);
      CHECK_WITHIN(at.mean, exact[n], 4 * at.error);
      covered += std::abs(at.mean - exact[n]) < at.error ? 1 : 0;
      ++crossings;
    }
  }
  CHECK(covered > 0.6 * crossings);
}

TEST_CASE("the range of an undecided jump holds it, though the state beside it is metastable") {
  // The sheets cross at zero, but the gas holds up to 0.1 and the liquid settles only from 0.12.
  CrossingSheets form({{0, 0.2}, {0, 0.6}}, 1, {}, kHard);
  form.state = [exact = form.state](surface::Request request) {
    request.start = surface::Start{request.beta_mu < 0.1 ? 0 : 1};
    surface::State state = exact(request);
    state.pressure.error = 0.02;
    if (request.beta_mu >= 0.1 && request.beta_mu < 0.12) state.outcome = surface::Outcome::kSlow;
    return state;
  };
  const surface::Isotherm found = isotherm_of(form);
  CHECK(found.transitions.empty());
  CHECK(found.has_gap_between(0, 0));
  for (const surface::StableState& stable : found.states)
    CHECK((stable.beta_mu < 0) == (stable.state.density.mean < 0.4));
}

TEST_CASE("a phase does not lose to one whose pressure is only vague") {
  for (const bool can_be_found : {true, false}) {
    CrossingSheets form({{0, 0.5, 0, 0}, {1, 0.5, -1, -0.98}}, 1e-4, {}, kHard);
    form.state = [=, exact = form.state](const surface::Request& request) {
      surface::State state = exact(request);
      if (request.start == surface::Start{} &&
          !(can_be_found && request.quantity == surface::Quantity::kPressure))
        state.pressure = {state.pressure.mean + 0.04, 0.08};
      return state;
    };
    const surface::Isotherm found = isotherm_of(form);
    for (const surface::StableState& stable : found.states) CHECK(stable.state.phase == surface::Phase{1});
    CHECK(found.gaps.empty() == can_be_found);
  }
}

TEST_CASE("a state, an isotherm and a diagram agree, and three sheets meet in a triple point") {
  CrossingSheets form(sheets_with_triple_point());
  const surface::Diagram diagram = measure_diagram(form, {.beta_min = 0.5, .beta_max = 3}, {});
  CHECK(diagram.undecided.empty());
  REQUIRE(diagram.lines.size() == 3);
  REQUIRE(diagram.points.size() == 1);
  CHECK(diagram.points[0].kind == PointKind::kTriple);
  CHECK(diagram.points[0].beta.error < 0.01);
  CHECK_WITHIN(diagram.points[0].beta.mean, 1.25, diagram.points[0].beta.error);

  const surface::Isotherm& coldest = diagram.isotherms.back();
  const surface::Isotherm alone = isotherm_of(form, 3);
  for (const surface::Isotherm* found : {&coldest, &alone})
    CHECK_WITHIN(found->transitions.at(1).beta_mu.mean, 3.5, 3 * found->transitions.at(1).beta_mu.error);
  CHECK(measure_state(form, 3, 3.49, {}).states.at(0).state.phase == surface::Phase{1});
  CHECK(measure_state(form, 3, 3.51, {}).states.at(0).state.phase == surface::Phase{2});
  CHECK(measure_state(form, 3, 3.5, {}).gaps.at(0).doubt == surface::Doubt::kTied);
}

TEST_CASE("the slopes of its lines locate a triple point between two isotherms that are far apart") {
  CrossingSheets form(sheets_with_triple_point());
  const surface::SpecialPoint point =
      surface::diagram_of({isotherm_of(form, 1), isotherm_of(form, 1.3)}, 3, {.beta_mu = 1}, {}).points.at(0);
  CHECK(point.beta.error < 0.02);
  CHECK_WITHIN(point.beta.mean, 1.25, 1e-4);
  CHECK_WITHIN(point.beta_mu.mean, 0, 1e-4);
}

// The second and the fourth phase set in at random temperatures, where mu is -3 and 3.
TEST_CASE("partial isotherms locate two triple points that lie apart, and the other lines pass them by") {
  auto random = internal::Random::stream(1, "partial isotherms");
  int partial = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    const std::array betas{0.9 + random.uniform(), 0.9 + random.uniform()};
    CrossingSheets form({{0, 0.1, 0, 0},
                         {1, 0.3, -0.9, -0.3 * betas[0]},
                         {2, 0.5, -1.2, 0},
                         {3, 0.7, -0.9, -0.3 * betas[1]},
                         {4, 0.9, 0, 0}},
                        3e-2, seed);
    // With such energies, the slopes of the lines tell nothing.
    form.state = [plain = form.state](const surface::Request& request) {
      surface::State state = plain(request);
      state.energy.error = 0.2;
      return state;
    };
    form.marks = {-16, -6, -3, 3, 6, 16};
    INFO("seed ", seed);
    const surface::Diagram diagram =
        measure_diagram(form, {.beta_min = 0.6, .beta_max = 3, .allows_partial = true}, {});
    CHECK(diagram.undecided.empty());
    CHECK(diagram.lines.size() == 6);
    REQUIRE(diagram.points.size() == 2);
    for (const surface::SpecialPoint& point : diagram.points) {
      CHECK(point.beta.error < 0.02 * point.beta.mean);
      CHECK_WITHIN(point.beta.mean, betas[point.beta_mu.mean < 0 ? 0 : 1], 4 * point.beta.error);
    }
    partial += static_cast<int>(std::ranges::count_if(diagram.isotherms, &surface::Isotherm::is_partial));
  }
  CHECK(partial >= 20);
}

TEST_CASE("wherever the time runs out, what is given is right and the rest is undecided") {
  int whole = 0;
  for (int doublings = 0; doublings < 14; ++doublings) {
    CrossingSheets form(sheets_with_triple_point(), 1e-3, doublings);
    form.deadline = std::ldexp(1e-3, doublings);
    INFO("deadline ", form.deadline);
    const surface::Diagram diagram = measure_diagram(form, {.beta_min = 0.5, .beta_max = 3}, {});
    for (const surface::Isotherm& isotherm : diagram.isotherms) {
      for (const surface::Transition& at : isotherm.transitions)
        CHECK_WITHIN(std::abs(at.beta_mu.mean), std::max(0.0, 2 * (at.beta - 1.25)), 4 * at.beta_mu.error);
    }
    CHECK((diagram.points.size() == 1 || !diagram.undecided.empty()));
    whole += diagram.undecided.empty() ? 1 : 0;
  }
  CHECK(whole >= 4);
  CHECK(whole < 14);
}

TEST_CASE("a jump is found on one side of a critical point, and none on the other") {
  // So the jump has the exponent of the Ising class in space.
  LandauFluid form(
      [](double beta) { return std::copysign(10 * std::pow(std::abs(1 - 1 / beta), 0.6528), beta - 1); });
  for (const double beta : {0.9, 0.99, 0.999}) {
    const surface::Isotherm found = isotherm_of(form, beta);
    CHECK(found.transitions.empty());
    CHECK(found.gaps.empty());
  }
  for (const double beta : {1.001, 1.01, 1.1}) {
    const surface::Transition found = isotherm_of(form, beta).transitions.at(0);
    CHECK_WITHIN(found.beta_mu.mean, 0, 3 * found.beta_mu.error);
    CHECK_WITHIN(found.sides[1].density.mean, 0.5 + std::sqrt(0.1) * std::pow(1 - 1 / beta, 0.3264),
                 3 * found.sides[1].density.error);
  }
  const surface::SpecialPoint point =
      measure_diagram(form, {.beta_min = 0.6, .beta_max = 2}, {}).points.at(0);
  CHECK(point.kind == PointKind::kCritical);
  CHECK(point.beta.error < 3e-3);
  CHECK_WITHIN(point.beta.mean, 1, 2 * point.beta.error);
}

TEST_CASE("a line passes through a range in which nothing settles, and that range stays undecided") {
  CrossingSheets form({{0, 0.25}, {1, 0.75}});
  form.state = [plain = form.state](const surface::Request& request) {
    surface::State state = plain(request);
    if (request.beta > 1 && request.beta < 2 && std::abs(request.beta_mu - 0.2) < 0.8)
      state.outcome = surface::Outcome::kLost;
    return state;
  };
  const surface::Diagram diagram = measure_diagram(form, {.beta_min = 0.5, .beta_max = 4}, {});
  REQUIRE_FALSE(diagram.undecided.empty());
  REQUIRE(diagram.lines.size() == 1);
  int inside = 0;
  for (const surface::LinePoint& at : diagram.lines[0].points) {
    CHECK_WITHIN(at.beta_mu.mean, 0, at.beta_mu.error + 1e-6);
    inside += at.beta_mu.error > 0.8 ? 1 : 0;
  }
  CHECK(inside > 0);
  for (const surface::Isotherm& isotherm : diagram.isotherms)
    CHECK(isotherm.transitions.empty() == !isotherm.gaps.empty());
}

TEST_CASE("a phase that is seen only where it is metastable still rules out the states below its tangent") {
  CrossingSheets form({{0, 0.1}, {0, 0.5, 0, 0.02}, {0, 0.9}}, 1e-9, {}, 1);
  form.state = [plain = form.state](surface::Request request) {
    if (request.start == surface::Start{1} && request.beta_mu > -0.06) request.start = surface::Start{2};
    return plain(request);
  };
  const surface::Isotherm isotherm = isotherm_of(form);
  CHECK(isotherm.transitions.empty());
  CHECK(isotherm.has_gap_between(-1e-3, 1e-3));
}

// Each transition is given by its two phases and their densities, and lies at ten times the first of those.
surface::Isotherm isotherm_with(double beta, const std::vector<std::array<double, 4>>& transitions) {
  surface::Isotherm isotherm{beta, {-20, 20}};
  for (const std::array<double, 4>& given : transitions) {
    surface::Transition& one = isotherm.transitions.emplace_back(
        surface::Transition{.beta = beta, .beta_mu = {10 * given[2], 0.01}, .kind = TransitionKind::kFirst});
    for (const int side : {0, 1})
      one.sides[side] = {.phase = surface::Phase{static_cast<int>(given[side])},
                         .total_density = {given[2 + side], 1e-3},
                         .pressure = {1, 1e-3}};
  }
  return isotherm;
}

TEST_CASE("a line does not end on a partial isotherm that has only failed to reach it") {
  const auto points_with = [](const std::vector<std::array<double, 4>>& transitions, int phase,
                              const std::array<double, 2>& range, const std::array<bool, 2>& has_shrunk) {
    std::vector all{isotherm_with(1, transitions), isotherm_with(1.05, {}), isotherm_with(1.1, transitions)};
    all[1].range = range;
    all[1].is_partial = true;
    all[1].has_shrunk = has_shrunk;
    all[1].states = {{range[0], {.phase = surface::Phase{phase}}}};
    return surface::diagram_of(all, 3, {}, {}).points.size();
  };
  // The jump is expected at 3.15, and nothing has settled above 3.6.
  CHECK(points_with({{0, 0, 0.3, 0.6}}, 0, {2, 3.6}, {false, true}) == 0);
  // Both borders of a phase are expected within the range, which has nothing but that phase.
  CHECK(points_with({{0, 1, 0.3, 0.32}, {1, 0, 0.36, 0.38}}, 1, {2.7, 4.2}, {}) == 0);
}

TEST_CASE("an order is said to melt and come back only if the two transitions lie significantly apart") {
  const auto isotherm_with_error = [](double error) {
    CrossingSheets form({{1, 0.4}, {0, 0.5, 0, 0.005}, {1, 0.6}}, 1e-9, {}, kHard);
    form.order = surface::Ordering{.domains = 7, .components = 6};
    form.decay = [](const surface::Request&) { return surface::Decay(); };
    form.state = [error, exact = form.state](const surface::Request& request) {
      surface::State state = exact(request);
      state.pressure.error = error;
      return state;
    };
    return isotherm_of(form);
  };
  CHECK(isotherm_with_error(3e-3).transitions.size() == 2);
  CHECK(isotherm_with_error(4e-3).transitions.empty());
  CHECK(isotherm_with_error(4e-3).has_gap_between(0, 0));
}

TEST_CASE("a phase of lower density is not let in among the states of another, with no jump to show it") {
  // The fluid settles only around zero, where the solid does not, and its vague pressure fits the solid's.
  CrossingSheets form({{0, 0.45}, {1, 0.5}}, 1e-9, {}, kHard);
  form.order = surface::Ordering{.domains = 7, .components = 6};
  form.decay = [](const surface::Request&) { return surface::Decay(); };
  form.state = [exact = form.state](surface::Request request) {
    request.start = surface::Start{std::abs(request.beta_mu) < 0.1 ? 0 : 1};
    surface::State state = exact(request);
    if (state.phase == surface::Phase{}) state.pressure = {0.5 * request.beta_mu, 0.1};
    return state;
  };
  const surface::Isotherm found = isotherm_of(form);
  CHECK(found.transitions.empty());
  CHECK(found.has_gap_between(0, 0));
}

TEST_CASE("states that open a node together are measured together, however their work differs") {
  struct Uneven : CrossingSheets {
    using CrossingSheets::CrossingSheets;
    std::map<double, std::set<int>> rounds_of_node;
    int round = 0;

    surface::Batching batching(const surface::Request& request) override {
      return {.work = (request.start == surface::Start{} ? 1e-5 : 1e-3) * std::pow(4, request.level)};
    }
    std::vector<surface::Measurement> measure(
        const std::vector<std::vector<surface::Request>>& batches) override {
      ++round;
      for (const std::vector<surface::Request>& batch : batches) {
        if (batch[0].level == 0) rounds_of_node[batch[0].beta_mu].insert(round);
      }
      return CrossingSheets::measure(batches);
    }
  } form({{0, 0.2}, {1, 0.6, 0, -0.31}});
  REQUIRE(isotherm_of(form).transitions.size() == 1);
  for (const double beta_mu : form.marks) CHECK(form.rounds_of_node.at(beta_mu).size() == 1);
}

TEST_CASE("a dome does not close over a phase that the next isotherm still has") {
  const surface::Diagram diagram = surface::diagram_of(
      {isotherm_with(1, {{0, 1, 0.3, 0.49}, {1, 0, 0.51, 0.9}}),
       isotherm_with(1.2, {{0, 2, 0.1, 0.2}, {2, 3, 0.2, 0.3}, {3, 1, 0.3, 0.5}, {1, 0, 0.5, 0.95}})},
      3, {.beta_mu = 1}, {});
  CHECK_FALSE(diagram.undecided.empty());
  for (const surface::SpecialPoint& point : diagram.points) CHECK(point.kind != PointKind::kCongruent);
}

TEST_CASE("a wide jump within one symmetry may shift far, and still ends in one critical point") {
  const surface::Diagram diagram = surface::diagram_of(
      {isotherm_with(0.9, {}), isotherm_with(1, {{0, 0, -0.5, 0.5}}), isotherm_with(1.2, {{0, 0, -0.2, 1}})},
      3, {.beta_mu = 1}, {});
  CHECK(diagram.undecided.empty());
  REQUIRE(diagram.points.size() == 1);
  CHECK(diagram.points[0].kind == PointKind::kCritical);
}

TEST_CASE("a line does not lead from one region of a phase to another") {
  const surface::Diagram diagram =
      surface::diagram_of({isotherm_with(1, {{0, 1, 0.3, 0.32}, {1, 0, 0.34, 0.36}}),
                           isotherm_with(1.05, {{0, 1, 0.64, 0.66}, {1, 0, 0.68, 0.7}})},
                          3, {.beta_mu = 1}, {});
  CHECK(diagram.lines.size() == 4);
  CHECK(diagram.points.size() == 2);
}

TEST_CASE("a dome of continuous transitions is traced to its top") {
  ContinuousOrder form([](double beta, double beta_mu) { return 1 - 1 / beta - beta_mu * beta_mu / 16; },
                       1.59);
  const surface::Diagram diagram = measure_diagram(form, {.beta_min = 0.5, .beta_max = 4}, {});
  CHECK(diagram.undecided.empty());
  REQUIRE(diagram.lines.size() == 2);
  for (const surface::Line& line : diagram.lines) {
    CHECK(line.kind == TransitionKind::kContinuous);
    for (const surface::LinePoint& at : line.points) {
      if (at.beta.error == 0)
        CHECK_WITHIN(std::abs(at.beta_mu.mean), 4 * std::sqrt(1 - 1 / at.beta.mean), 3 * at.beta_mu.error);
    }
  }
  REQUIRE(diagram.points.size() == 1);
  CHECK_FALSE(diagram.points[0].kind);
  CHECK(diagram.points[0].beta.error < 5e-3);
  CHECK_WITHIN(diagram.points[0].beta.mean, 1, 2 * diagram.points[0].beta.error);
}

}  // namespace

}  // namespace lfmt::testing
