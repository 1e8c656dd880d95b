// Isobars and the lines of anomalies, against the exact chain and against differences of states.

#include <algorithm>
#include <numeric>

#include "lfmt/diagram/anomalies.hpp"
#include "lfmt/kind_names.hpp"
#include "lfmt/scan.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/survey/random_model.hpp"

namespace lfmt::testing {

namespace {

StateScan isobar(Theory& theory, double p, double coldest, double hottest, int states) {
  ScanPoints points{.ps = {p}};
  for (int n = 0; n < states; ++n)
    points.betas.push_back(1 / std::lerp(coldest, hottest, n / (states - 1.0)));
  return completed(scan(theory, points));
}

// In Takahashi's ensemble the gaps of the ramp chain are independent: 2 with the energy 1, or any that is
// longer. This is the logarithm of the density, of the compressibility, or of the heat capacity of a
// particle.
double exact_chain(int quantity, double beta, double p) {
  std::array<double, 5> sums{};
  for (int gap = 2; beta * p * (gap - 3) < 45; ++gap) {
    const double enthalpy = p * gap + (gap == 2 ? 1 : 0);
    const std::array<double, 5> terms{1, 1.0 * gap, 1.0 * gap * gap, enthalpy, enthalpy * enthalpy};
    for (int n = 0; n < 5; ++n) sums[n] += terms[n] * std::exp(-beta * enthalpy);
  }
  const double volume = sums[1] / sums[0];
  return std::log(std::array{1 / volume, beta * (sums[2] / sums[0] - volume * volume) / volume,
                             beta * beta * (sums[4] / sums[0] - std::pow(sums[3] / sums[0], 2))}[quantity]);
}

// How far the top of a parabola through three values is from the middle one, in steps.
void check_extremum(AnomalyKind kind, const std::array<double, 3>& values, double tolerance) {
  const double bend = values[0] + values[2] - 2 * values[1];
  CHECK((bend < 0) == kind_name(kind).ends_with("maximum"));
  CHECK(std::abs((values[2] - values[0]) / 2 / bend) < tolerance);
}

TEST_CASE("the ramp chain has its density maxima where the exact solution has them") {
  Theory theory(gas("chain", {kHard, 1}));
  for (const auto& [p, temperature, density] :
       {std::array{0.6, 0.2341081306, 0.3414905228}, {0.8, 0.278425158, 0.3668446467}}) {
    for (const bool heats : {true, false}) {
      const StateScan found = isobar(theory, p, heats ? 0.1 : 1, heats ? 1 : 0.1, 4);
      REQUIRE(std::ranges::count(found.extrema, AnomalyKind::kDensityMaximum, &Extremum::kind) == 1);
      const Extremum& top = *std::ranges::find(found.extrema, AnomalyKind::kDensityMaximum, &Extremum::kind);
      CHECK_WITHIN(top.temperature, temperature, 1e-8);
      CHECK_WITHIN(top.density, density, 1e-9);
    }
  }
}

TEST_CASE(
    "the lines of the ramp chain are extrema of the exact solution, and cross an isobar wherever that has "
    "one") {
  Theory theory(gas("chain", {kHard, 1}));
  const Diagram diagram = completed(theory.diagram({.anomalies = true}));
  for (const double p : {0.3, 0.7, 0.85, 1.3}) {
    std::array<int, 6> crossings{};
    for (const AnomalyLine& line : diagram.anomalies) {
      for (std::size_t n = 1; n < line.points.size(); ++n) {
        if ((line.points[n].p < p) != (line.points[n - 1].p < p)) ++crossings[static_cast<int>(line.kind)];
      }
    }
    std::array<int, 6> exact{};
    for (int step = 0; step < 3 * 240; ++step) {
      const auto at = [&](int shift) {
        return exact_chain(step % 3, 0.1 * std::pow(1.02, step / 3 + shift), p);
      };  // NOLINT(bugprone-integer-division)
      if ((at(0) > at(-1)) == (at(0) > at(1)))
        ++exact[static_cast<int>(anomaly_kind(step % 3, at(0) > at(1)))];
    }
    CHECK(crossings == exact);
  }
  for (const AnomalyLine& line : diagram.anomalies) {
    const Extremum& middle = line.points[line.points.size() / 2];
    const auto at = [&](double ratio) {
      return exact_chain(static_cast<int>(line.kind) / 2, ratio * middle.beta, middle.p);
    };
    check_extremum(line.kind, {at(0.999), at(1), at(1.001)}, 0.1);
  }
}

TEST_CASE(
    "in ordered phases too, a line of anomalies is stable, and extreme among the states of its isobar") {
  Theory theory(gas("square", {1}));
  const Diagram diagram = completed(theory.diagram({.anomalies = true}));
  CHECK(std::ranges::count(diagram.anomalies, "c(2×2)", &AnomalyLine::phase) >= 3);
  for (const AnomalyLine& line : diagram.anomalies) {
    // The points crowd towards a phase boundary, so this one lies in the middle of the temperatures.
    const double beta = std::midpoint(line.points.front().beta, line.points.back().beta);
    const Extremum middle =
        std::ranges::min(line.points, {}, [&](const Extremum& any) { return std::abs(any.beta - beta); });
    const auto at = [&](double ratio) {
      const State state =
          completed(theory.state_at_pressure(ratio * middle.beta, ratio * middle.beta * middle.p))
              .states.at(0);
      CHECK(state.phase.name == line.phase);
      return std::array{state.density, state.beta * state.compressibility,
                        state.heat_capacity_p / state.density}[static_cast<int>(line.kind) / 2];
    };
    check_extremum(line.kind, {at(0.998), at(1), at(1.002)}, 0.1);
  }
}

TEST_CASE("only with `metastable` does a line go on past a first-order boundary") {
  Theory theory(gas("fcc", {1}));
  const auto metastable = [&](bool is_wanted) {
    return std::ranges::count(
        completed(theory.diagram({.window = {.beta_max = 3}, .metastable = is_wanted, .anomalies = true}))
            .anomalies,
        false, &AnomalyLine::stable);
  };
  CHECK(metastable(false) == 0);
  CHECK(metastable(true) > 0);
}

TEST_CASE("lines that crowd towards a change of ground state are followed to the cold end") {
  Theory theory(gas("bcc", {0.17}));
  CHECK(theory.diagram({.anomalies = true}).status.complete());
}

TEST_CASE("no line of anomalies is listed twice") {
  Theory theory(gas("triangular", {0.73}));
  const std::vector<AnomalyLine> lines = theory.diagram({.anomalies = true}).anomalies;
  const auto hottest = [](const AnomalyLine& line) {
    return std::ranges::max(line.points, {}, &Extremum::temperature);
  };
  for (const AnomalyLine& line : lines) {
    CHECK(std::ranges::count_if(lines, [&](const AnomalyLine& other) {
            return other.kind == line.kind && other.phase == line.phase &&
                   std::abs(hottest(other).temperature / hottest(line).temperature - 1) < 1e-3 &&
                   std::abs(hottest(other).p / hottest(line).p - 1) < 0.05;
          }) == 1);
  }
}

TEST_CASE("a model with no anomaly is told so") {
  Theory theory(gas("square", {0}));
  const Diagram diagram = completed(theory.diagram({.anomalies = true}));
  CHECK(diagram.anomalies.empty());
  CHECK(diagram.status.notes.back().find("no isobar has an extremum") != std::string::npos);
}

TEST_CASE("a slope counts as having a sign only beyond its rounding errors") {
  CHECK(internal::have_root_between(2e-6, -2e-6));
  CHECK(!internal::have_root_between(2e-6, -5e-7));
  CHECK(!internal::have_root_between(NAN, -1));
}

TEST_CASE("an isobar jumps where the isotherm of that temperature has its pressure") {
  Theory theory(gas("square", {-1}));
  const StateScan found = isobar(theory, 0.04, 0.4, 0.9, 6);
  REQUIRE(found.transitions.size() == 1);
  const CrossedTransition& jump = found.transitions[0];
  const Transition there = transitions_at(theory, jump.beta).at(0);
  CHECK(jump.kind == TransitionKind::kFirst);
  CHECK_WITHIN(there.states[0].beta_p / jump.beta, 0.04, 1e-8);
  CHECK_WITHIN(jump.density[0], there.states[1].density, 1e-7);
  CHECK_WITHIN(jump.density[1], there.states[0].density, 1e-7);
}

TEST_CASE("on random models, the state at a pressure is that of its mu") {
  int compared = 0;
  for (int index = 0; index < 14; ++index) {
    survey::Dice dice(32, index);
    Theory theory(survey::random_model(index, dice), {.max_cell_sites = 4});
    const Equilibrium at_mu = theory.state(0.8, index % 7 - 4);
    if (!at_mu.status.complete()) continue;
    const State& state = at_mu.states[0];
    const State found = completed(theory.state_at_pressure(0.8, state.beta_p)).states.at(0);
    CHECK_WITHIN(found.beta_mu, state.beta_mu, 1e-8);
    ++compared;
  }
  CHECK(compared >= 10);
  Theory theory(gas("square", {1}));
  CHECK_THROWS_WITH_AS(theory.state_at_pressure(1, -1), doctest::Contains("above 0"), InputError);
}

}  // namespace

}  // namespace lfmt::testing
