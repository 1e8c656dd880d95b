#include <boost/multiprecision/mpfr.hpp>
#include <random>

#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

TEST_CASE("states of the ramp model agree with libDAI") {
  Theory theory(load_model("ramp"));
  for (const ReferenceRow& row : reference_rows("ramp_rhombus_states.csv")) {
    const State state = stable_at(theory, row["beta"], row["beta_mu"]);
    CHECK(state.phase.name == row.cells.at("phase"));
    CHECK_WITHIN(state.beta_p, row["beta_p"], 1e-11);
    CHECK_WITHIN(state.density, row["density"], 1e-11);
  }
}

// The logarithm of the largest eigenvalue of the transfer matrix over the last three sites.
double chain_pressure(const std::vector<double>& shells, double beta, double beta_mu) {
  std::array<double, 8> weights{1};
  double growth = 0;
  for (int step = 0; step < 3000; ++step) {
    std::array<double, 8> next{};
    for (int last = 0; last < 8; ++last) {
      double factor = std::exp(beta_mu);
      for (int back = 0; back < 3; ++back)
        factor *= (last >> back & 1) != 0 ? std::exp(-beta * shells[back]) : 1;
      next[last << 1 & 7] += weights[last];
      next[(last << 1 & 7) | 1] += weights[last] * factor;
    }
    growth = next[0];
    for (int n = 0; n < 8; ++n) weights[n] = next[n] / growth;
  }
  return std::log(growth);
}

TEST_CASE("the theory is exact on a chain") {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 6; ++trial) {
    // Order 1 is exact where overlaps hold one particle at most, and full consistency always.
    const bool hard = trial % 2 == 0;
    const std::vector<double> shells{hard ? kHard : uniform(random), hard ? kHard : uniform(random),
                                     uniform(random)};
    Theory theory(gas("chain", shells, "maximal", hard ? 1 : kFullConsistency));
    const double beta_mu = 2 * uniform(random);
    CHECK_WITHIN(stable_at(theory, 1.2, beta_mu).beta_p, chain_pressure(shells, 1.2, beta_mu), 1e-11);
  }
}

TEST_CASE("with no energies the gas is ideal, however dilute or dense") {
  Theory theory(gas("honeycomb", {0}));
  for (const double beta_mu : {-50.0, -1.0, 0.0, 50.0}) {
    const State state = stable_at(theory, 1, beta_mu);
    CHECK_WITHIN(state.density * (1 + std::exp(-beta_mu)), 1, 1e-13);
    CHECK_WITHIN(state.sublattice_vacancies[0] * (1 + std::exp(beta_mu)), 1, 1e-13);
    CHECK_WITHIN(state.beta_p / std::log1p(std::exp(beta_mu)), 1, 1e-13);
  }
}

TEST_CASE("density, energy, entropy and the responses are derivatives of the pressure") {
  constexpr double kStep = 1e-4;
  for (const auto& [model, beta, beta_mu] :
       {std::tuple(load_model("ramp"), 0.9, 4.0), std::tuple(load_model("ramp"), 0.5, 4.0),
        std::tuple(gas("square", {1, -0.5}, "block:2x2", 2), 1.1, 0.7)}) {
    Theory theory(model, {.max_cell_sites = 4});
    const State state = stable_at(theory, beta, beta_mu);
    const State more = stable_at(theory, beta, beta_mu + kStep);
    const State less = stable_at(theory, beta, beta_mu - kStep);
    CHECK_WITHIN(state.density, (more.beta_p - less.beta_p) / (2 * kStep), 1e-7);
    CHECK_WITHIN(state.compressibility, std::log(more.density / less.density) / (more.beta_p - less.beta_p),
                 1e-6);
    CHECK_WITHIN(
        state.energy,
        (stable_at(theory, beta - kStep, beta_mu).beta_p - stable_at(theory, beta + kStep, beta_mu).beta_p) /
            (2 * kStep),
        1e-7);
    CHECK_WITHIN(state.entropy, state.beta_p + beta * state.energy - beta_mu * state.density, 1e-11);

    const auto at_same_pressure = [&theory, &state](double other_beta) {
      State other = stable_at(theory, other_beta, state.beta_mu);
      for (int step = 0; step < 3; ++step)
        other = stable_at(
            theory, other_beta,
            other.beta_mu + (state.beta_p / state.beta * other_beta - other.beta_p) / other.density);
      return other.density;
    };
    CHECK_WITHIN(
        state.thermal_expansion,
        beta * std::log(at_same_pressure(beta + kStep) / at_same_pressure(beta - kStep)) / (2 * kStep), 1e-6);
  }
}

TEST_CASE("a density gives back its chemical potential, or two phases by the lever rule") {
  Theory theory(load_model("ramp"));
  for (const double beta_mu : {-30.0, 1.0, 6.0, 20.0}) {
    CHECK_WITHIN(
        completed(theory.state_at_density(1, stable_at(theory, 1, beta_mu).density)).states.at(0).beta_mu,
        beta_mu, 1e-8);
  }
  const Equilibrium gap = completed(theory.state_at_density(1000, 0.3));
  REQUIRE(gap.states.size() == 2);
  CHECK_WITHIN(gap.fractions[1], 0.6, 1e-12);
  CHECK_WITHIN(gap.states[0].beta_mu, 12000, 1e-8);
  for (const double density : {0.0, -1.0, 1.0 / 3, 0.5, std::nan("")})
    CHECK_THROWS_AS(theory.state_at_density(1, density), InputError);

  // On this plateau the density is a half to 40 digits, and only the symmetry of particles and holes fixes
  // mu.
  Theory antiferromagnet(gas("square", {1}));
  CHECK_WITHIN(completed(antiferromagnet.state_at_density(50, 0.5)).states.at(0).beta_mu, 100, 1e-8);
}

TEST_CASE("the cell in which a lattice is written changes nothing") {
  Theory plain(gas("square", {kHard, -0.5}));
  const State expected = stable_at(plain, 1, 2);
  for (const Lattice& lattice : {Lattice{"", 2, {{{2, 0, 0}, {0, 1, 0}}}, {{0, 0, 0}, {0.5, 0, 0}}},
                                 Lattice{"", 2, {{{1, 1, 0}, {-1, 1, 0}}}, {{0, 0, 0}, {0.5, 0.5, 0}}},
                                 Lattice{"", 2, {{{1, 0, 0}, {3, 1, 0}}}, {{0.3, 0.1, 0}}}}) {
    Theory theory(model_from_shells(lattice, {kHard, -0.5}));
    const State state = stable_at(theory, 1, 2);
    CHECK(state.phase.name == "c(2×2)");
    CHECK(state.phase.cell_sites == 2);
    CHECK_WITHIN(state.beta_p, expected.beta_p, 1e-12);
  }
  Theory rounded(model_from_shells({"", 2, {{{1, 0, 0}, {0.5, 0.866, 0}}}, {{0, 0, 0}}}, {kHard}));
  CHECK_WITHIN(transitions_at(rounded, 1).at(0).states[0].beta_mu, 2.04116767964, 1e-9);
}

TEST_CASE("a huge repulsion acts as a hard core, and a site energy shifts mu") {
  Theory hard(gas("triangular", {kHard, 1}));
  const double expected = stable_at(hard, 1, 3).beta_p;
  for (const double energy : {1e3, 1e5, 1e6}) {
    Theory soft(gas("triangular", {energy, 1}));
    CHECK_WITHIN(stable_at(soft, 1, 3).beta_p, expected, 1e-10);
  }
  Model bound = gas("triangular", {kHard, 1});
  bound.site_energies = {-40};
  Theory shifted(bound);
  CHECK_WITHIN(stable_at(shifted, 1, 3 - 40).beta_p, expected, 1e-11);
}

TEST_CASE("multiple precision shows how full T4 is where it meets T3") {
  Theory theory(load_model("ramp"), {.digits = 70});
  const PreciseState t4 = transitions_at(theory, 10).at(1).states[0].precise.value();
  CHECK_WITHIN(std::stod(t4.sublattice_vacancies[0]) / 7.66765e-53, 1, 1e-6);
  CHECK(t4.sublattice_densities[0].starts_with("0." + std::string(52, '9') + "2332"));

  // ln(1 + e^0.1), which shows that 0.1 is read as a decimal.
  Theory ideal(gas("square", {0}), {.digits = 30});
  CHECK(stable_at(ideal, 1, 0.1).precise.value().beta_p.starts_with("0.7443966600735708948"));
}

TEST_CASE("multiple precision leaves the caller's own precision as it was") {
  using boost::multiprecision::mpfr_float;
  mpfr_float::default_precision(100);
  Theory theory(gas("square", {0}), {.digits = 10});
  CHECK(stable_at(theory, 1, 0).precise.has_value());
  CHECK(mpfr_float::default_precision() == 100);
}

TEST_CASE("phases get the names that the field uses") {
  const auto name_of = [](const Model& model, double beta, double beta_mu) {
    Theory theory(model);
    return stable_at(theory, beta, beta_mu).phase.name;
  };
  CHECK(name_of(gas("triangular", {kHard}), 1, 4) == "(√3×√3)R30°");
  CHECK(name_of(gas("triangular", {1}), 10, 45) == "(√3×√3)R30°-2");
  CHECK(name_of(gas("triangular", {kHard, kHard, kHard}), 1, 6) == "(√7×√7)R19.1°");
  CHECK(name_of(gas("square", {kHard, kHard}), 1, 5) == "p(2×1)");
  CHECK(name_of(gas("honeycomb", {kHard}), 1, 4) == "p(1×1)");
  CHECK(name_of(gas("bcc", {kHard}), 1, 2) == "B2");
  CHECK(name_of(gas("fcc", {kHard}), 1, 4) == "L1₂");
  CHECK(name_of(gas("hcp", {kHard}), 1, 4) == "D0₁₉-2");
}

TEST_CASE("a state that is unstable in no searched cell is marked") {
  Theory theory(gas("triangular", {kHard}), {.max_cell_sites = 2});
  CHECK(!theory.state(1, 4).status.complete());
  // Third-neighbour repulsion turns the demixing of an attractive gas into a long wave.
  Theory modulated(gas("square", {-1, 0, 0.45}), {.max_cell_sites = 2});
  const Status status = modulated.state(4.5, 4.5 * (-2 + 0.9)).status;
  REQUIRE(!status.complete());
  CHECK(status.problems.back().find("unstable at the wave vector") != std::string::npos);
}

TEST_CASE("a functional with no physical minimum says so") {
  Theory theory(gas("triangular", {kHard, 1}, "triangle:3", 2), {.max_cell_sites = 4});
  for (const Status& status : {theory.state(0, 2.4).status, theory.isotherm(0, {2, 3, false}).status}) {
    REQUIRE(!status.complete());
    CHECK(status.problems[0].find("no physical minimum") != std::string::npos);
  }
}

TEST_CASE("a cold chain is exact, or says that rounding errors rule") {
  for (const double beta : {30, 40, 50, 70, 100, 300}) {
    CAPTURE(beta);
    // The symmetry of particles and holes gives both answers.
    const Equilibrium repulsive = Theory(gas("chain", {1})).state_at_density(beta, 0.5);
    const Equilibrium attractive = Theory(gas("chain", {-1})).state(beta, -beta);
    CHECK((beta > 40 || (repulsive.status.complete() && attractive.status.complete())));
    if (repulsive.status.complete()) CHECK_WITHIN(repulsive.states.at(0).beta_mu, beta, 1e-5);
    if (attractive.status.complete()) CHECK_WITHIN(attractive.states.at(0).density, 0.5, 1e-6);
  }
}

TEST_CASE("a state with less energy than any configuration is not taken as valid") {
  const Equilibrium state = Theory(gas("kagome", {1, -0.27})).state(20, 29.2);
  CHECK(state.status.problems.at(0).find("lower in energy than any pattern") != std::string::npos);
}

TEST_CASE("a phase that wins by a little entropy is found") {
  Theory squares(gas("square", {kHard, kHard}));
  CHECK(stable_at(squares, 1, 100).phase.name == "p(2×1)");
  Theory small_cells(gas("square", {kHard, 1}), {.max_cell_sites = 4});
  CHECK(stable_at(small_cells, 6, 17).phase.name == "p(2×2)′");
}

TEST_CASE("a solid is found also where its pattern leads past it") {
  for (const auto& [beta, beta_mu] : {std::pair(0.62, 8.13), std::pair(1.0, 12.01), std::pair(3.0, 37.0)}) {
    Theory theory(load_model("ramp-fine"), {.max_cell_sites = 4});
    CHECK(stable_at(theory, beta, beta_mu).phase.name == "T3");
  }
}

TEST_CASE("a chain is a fluid however cold it is") {
  Theory theory(gas("chain", {1}));
  for (const double beta : {10.0, 100.0, 1000.0}) CHECK(stable_at(theory, beta, beta).phase.name == "fluid");
  CHECK(transitions_at(theory, 100).empty());
}

TEST_CASE("cavities of 27 sites in the plane and of 14 in space are solved") {
  // Both should be far closer than the smallest cavities to Baxter's solution and to the virial series.
  Theory plane(gas("triangular", {kHard}, "hex27"), {.max_cell_sites = 3});
  CHECK_WITHIN(stable_at(plane, 1, 0).beta_p, 0.333242721976, 1e-5);
  Theory space(gas("fcc", {kHard}, "compact:14"), {.max_cell_sites = 4});
  const double z = 1e-3;
  CHECK_WITHIN(stable_at(space, 1, std::log(z)).beta_p, z - 6.5 * z * z + (1.0 / 3 + 12 + 66 - 8) * z * z * z,
               2e-9);
}

}  // namespace
}  // namespace lfmt::testing
