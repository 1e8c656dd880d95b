// Models whose transitions are known exactly, since they map onto an Ising model.

#include "tests/survey/solved.hpp"

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

std::vector<mc::TrueTransition> true_transitions(const Model& model, double beta,
                                                 const mc::CheckOptions& options = {}) {
  Theory theory(model);
  return completed(mc::check_isotherm(theory, beta, options)).measured.transitions;
}

Model on_sites(const std::string& lattice, const std::string& interactions) {
  return model_from_text("[lattice]\n" + lattice + "\n[interactions]\n" + interactions);
}

// Two square lattices that do not interact.
Model copies(double energy, double shift) {
  return on_sites("vectors = [[1, 0], [0, 1]]\nbasis = [[0, 0], [0.5, 0.5]]",
                  fmt::format("shells = [0, {}]\nsite_energies = [0, {}]", energy, shift));
}

TEST_CASE("random isotherms with exact answers are right") {
  // Each lattice comes once decorated, once with an inert species and once as two copies.
  for (int number = 8; number < 20; ++number) {
    const survey::SolvedIsotherm solved = survey::solved_isotherm(number, 1);
    INFO(model_text(solved.model));
    Theory theory(solved.model);
    const mc::TrueModel measured = mc::check_isotherm(theory, 1).measured;
    CHECK((measured.undecided.empty() || std::abs(solved.coupling - 1) < 0.005));
    const survey::SolvedVerdict verdict = survey::verdict_on(solved, measured);
    CHECK_FALSE(verdict.is_wrong);
    for (const double errors : verdict.deviations) CHECK(errors < 4);
  }
}

TEST_CASE("a biased pressure, or a node that lacks the stable sheet, does not move a transition") {
  // In the first, the liquid is unstable on a part of the way to its pressure. In the second, it is slow to
  // settle.
  // In the third, the compressibility changes fast between two states. In the fourth, a phase is found only
  // where it is metastable. In the fifth, the way that pins the liquid leads through the gas.
  for (const auto& [number, seed] : {std::pair(269, 12), {297, 12}, {324, 13}, {299, 16}, {121, 19}}) {
    const survey::SolvedIsotherm solved = survey::solved_isotherm(number, seed);
    Theory theory(solved.model);
    const survey::SolvedVerdict verdict =
        survey::verdict_on(solved, completed(mc::check_isotherm(theory, 1)).measured);
    CHECK_FALSE(verdict.is_wrong);
    for (const double errors : verdict.deviations) CHECK(errors < 4);
  }
}

TEST_CASE("a second jump is found between a transition and the next stable state") {
  // Each of two independent square lattices condenses at twice its attraction, plus its own energy.
  for (const double offset : {0.05, 0.21, 0.6}) {
    std::string bonds;
    for (const char* cell : {"[1, 0]", "[0, 1]"}) {
      for (const int site : {0, 1})
        bonds += fmt::format("{{from = {0}, to = {0}, cell = {1}, energy = -2.25}},", site, cell);
    }
    const std::vector<mc::TrueTransition> found =
        true_transitions(on_sites("vectors = [[1, 0], [0, 1]]\nbasis = [[0, 0], [0.25, 0.25]]",
                                  fmt::format("site_energies = [0, {}]\nbonds = [{}]", offset, bonds)),
                         1);
    REQUIRE(found.size() == 2);
    for (const int n : {0, 1})
      CHECK_WITHIN(found[n].beta_mu, n * offset - 4.5, 3 * found[n].beta_mu_error + 1e-10);
  }
}

TEST_CASE("a gas condenses up to its critical temperature, with no symmetry to help") {
  const Model square = on_sites("vectors = [[1, 0], [0, 1]]\nbasis = [[0, 0], [0.5, 0], [0, 0.5]]",
                                "shells = [-1]\nsite_energies = [0, 0.5, 0.5]");
  const mc::TrueTransition plane = true_transitions(square, 1 / 0.243).at(0);
  CHECK_WITHIN(plane.beta_mu, -4.200821, 3 * plane.beta_mu_error + 5e-7);
  CHECK_WITHIN(plane.density[1], 0.831, 1e-3);
  Theory theory(square);
  const mc::TruePoint critical = completed(mc::check_diagram(theory)).measured.points.at(0);
  CHECK(critical.temperature_error < 5e-4);
  CHECK_WITHIN(critical.temperature, 0.256041, 3 * critical.temperature_error);

  const Model cubic = on_sites(
      "vectors = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]\nbasis = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0, 0, "
      "0.5]]",
      "shells = [-1]");
  for (const std::uint64_t seed : {1, 2, 3}) {
    const mc::TrueTransition space = true_transitions(cubic, 1 / 0.3957, {.seed = seed}).at(0);
    CHECK_WITHIN(space.beta_mu, -4.001692, 3 * space.beta_mu_error);
  }
  Theory liquid(cubic);
  // The way from an infinite temperature to the gas leads through the liquid.
  for (const std::uint64_t seed : {1, 2, 3})
    CHECK_WITHIN(
        completed(mc::check_state(liquid, 1 / 0.3957, -4, {.seed = seed})).measured.state.value().density,
        0.65, 0.02);
}

TEST_CASE("near the critical point of the Ising model, a jump is Yang's, and there is none above it") {
  constexpr double kBeta = 1 / 0.561623;
  const mc::TrueTransition below = true_transitions(gas("square", {-1}), kBeta).at(0);
  CHECK_WITHIN(below.density[0], (1 - std::pow(1 - std::pow(std::sinh(kBeta / 2), -4), 0.125)) / 2,
               3 * below.density_error[0]);
  CHECK(true_transitions(gas("square", {-1}), 1 / 0.569).empty());
}

TEST_CASE("a narrow phase between two jumps is found at every temperature") {
  Theory theory(copies(-1, 0.002));
  const mc::TrueModel measured =
      completed(mc::check_diagram(theory, {.window = {.beta_min = 4, .beta_max = 20}})).measured;
  CHECK(measured.lines.size() == 2);
  CHECK(measured.points.empty());
  for (const double beta : {11.54048, 12.41697}) CHECK(true_transitions(copies(-1, 0.002), beta).size() == 2);
}

TEST_CASE("transitions that lie close together are told apart") {
  const std::vector<mc::TrueTransition> jumps = true_transitions(copies(-1, 0.002), 2);
  REQUIRE(jumps.size() == 2);
  CHECK_WITHIN(jumps[0].beta_mu, -4, 1e-6);
  CHECK_WITHIN(jumps[1].beta_mu, -3.996, 1e-6);
  const std::vector<mc::TrueTransition> orders = true_transitions(copies(1, 0.02), 2.5);
  REQUIRE(orders.size() == 4);
  for (int n = 0; const double exact : {1.7755, 1.8255, 8.2245, 8.2745})
    CHECK_WITHIN(orders[n++].beta_mu, exact, 1e-3);
}

}  // namespace

}  // namespace lfmt::testing
