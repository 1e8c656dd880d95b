#include "lfmt/series.hpp"
#include "lfmt/ladder.hpp"
#include "lfmt/text/number.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {
namespace {

void check_coefficients(const std::vector<double>& found, const std::vector<double>& expected,
                        double tolerance = 1e-14) {
  REQUIRE(found.size() == expected.size());
  for (std::size_t n = 0; n < found.size(); ++n)
    CHECK_WITHIN(found[n], expected[n], tolerance * std::abs(expected[n]));
}

// Adds the Boltzmann factors of all ways to put further particles on the sites from `first` on.
void sum_placements(const Model& model, const Cell& cells, std::vector<int>& box, int first, int placed,
                    std::vector<double>& sums) {
  sums[placed] += std::exp(-box_energy(model, cells, box));
  for (int site = first; site < std::ssize(box) && placed + 1 < std::ssize(sums); ++site) {
    box[site] = 0;
    sum_placements(model, cells, box, site + 1, placed + 1, sums);
    box[site] = -1;
  }
}

// B1 to B4 at beta = 1, by Mayer's relations, from a torus that no cluster of `order` particles can wrap.
std::vector<double> virial_of_torus(const Model& model, const Cell& cells, int order) {
  std::vector<int> box(cells[0] * cells[1] * cells[2] * model.lattice.basis.size(), -1);
  std::vector<double> z(order + 1);
  sum_placements(model, cells, box, 0, 0, z);
  z.resize(5);
  const double sites = static_cast<double>(box.size());
  const auto reduced = [&](double cumulant, int n) { return cumulant / sites / std::pow(z[1] / sites, n); };
  const double b2 = reduced(z[2] - z[1] * z[1] / 2, 2);
  const double b3 = reduced(z[3] - z[1] * z[2] + std::pow(z[1], 3) / 3, 3);
  const double b4 =
      reduced(z[4] - z[1] * z[3] - z[2] * z[2] / 2 + z[1] * z[1] * z[2] - std::pow(z[1], 4) / 4, 4);
  std::vector<double> virial{1, -b2, 4 * b2 * b2 - 2 * b3, -20 * std::pow(b2, 3) + 18 * b2 * b3 - 3 * b4};
  virial.resize(order);
  return virial;
}

TEST_CASE("the exact virial coefficients are those of transfer matrices in exact fractions") {
  for (ReferenceRow row : reference_rows("series.csv")) {
    const std::vector<std::string> words = split(row.cells.at("model"), '/');
    row.cells.insert({{"lattice", words[0]}, {"shells", words[1]}});
    std::vector<double> expected;
    for (const std::string& word : split(row.cells.at("coefficients"), ' '))
      expected.push_back(parse_number(word).value());
    const int order = static_cast<int>(expected.size());
    check_coefficients(completed(series(row.model(), row["beta"], order)).exact, expected);
  }
}

TEST_CASE("hard hexagons have the series that follows from Baxter's solution") {
  // The density in powers of the activity.
  const std::vector<double> density{1, -7, 58, -519, 4856, -46780, 460027, -4593647};
  const std::vector<double> virial = series(gas("triangular", {kHard}), 1, 8).exact;
  // The sum of Bn rho^n must be the sum of the coefficients above, each times z^n / n.
  std::vector<double> pressure(8);
  std::vector<double> power = density;
  for (const double coefficient : virial) {
    std::vector<double> next(8);
    for (int n = 0; n < 8; ++n) {
      pressure[n] += coefficient * power[n];
      for (int k = 0; n + k + 1 < 8; ++k) next[n + k + 1] += power[n] * density[k];
    }
    power = next;
  }
  for (int n = 0; n < 8; ++n) pressure[n] *= n + 1;
  check_coefficients(pressure, density, 1e-12);
}

TEST_CASE("rods on a chain have the series of their closed form, and the theory is exact") {
  const Model rods = on_lattice("chain", "[[species]]\nname = 'rod'\nshape = [[0], [1], [2]]\nenergy = 2");
  std::vector<double> expected;
  for (int n = 1; n <= 12; ++n) expected.push_back((std::pow(3, n) - std::pow(2, n)) / n);
  const VirialSeries found = series(rods, 1, 12);
  check_coefficients(found.exact, expected);
  CHECK(found.exact_to == 12);
  CHECK(series(gas("chain", {0.7, -1.1, 0.4}, "maximal", kFullConsistency), 3, 7).exact_to == 7);
}

TEST_CASE("the exact series is that of a torus, with basis sites, site energies and many-body terms") {
  const Model ladder = model_from_text(R"(
    lattice = {vectors = [[1]], basis = [[0], [0.3]]}
    [interactions]
    shells = [0.4, -0.6]
    site_energies = [0.2, -0.5]
    clusters = [{sites = [[0, 0], [0, 1], [1, 0]], energy = "hard", symmetric = false},
                {sites = [[0, 1], [1, 0], [1, 1]], energy = -0.8, symmetric = false}])");
  check_coefficients(series(ladder, 1, 4).exact, virial_of_torus(ladder, {5, 1, 1}, 4), 1e-10);
  const Model trios = stored_model("trio-square.toml");
  check_coefficients(series(trios, 1, 3).exact, virial_of_torus(trios, {4, 4, 1}, 3), 1e-10);
  const Model cubic = gas("diamond", {-0.9});
  check_coefficients(series(cubic, 1, 3).exact, virial_of_torus(cubic, {2, 2, 2}, 3), 1e-10);
}

TEST_CASE("the theory's series sums to the pressure of its dilute fluid") {
  Model tails = gas("square", {0.8, -0.3, 0.2}, "block:2x2", 2);
  tails.clusters = {{{{{0, 0, 0}}, {{1, 0, 0}}, {{2, 0, 0}}}, 0.4}};
  tails.functional.mean_field_tails = true;
  Model kagome = gas("kagome", {-0.5});
  kagome.site_energies = {0.3, 0.6, -0.2};
  const Model dimers = on_lattice("square", "[[species]]\nname = 'dimer'\nshape = [[0, 0], [1, 0]]");
  for (const Model& model : {load_model("ramp"), load_model("ramp-fine"),
                             gas("square", {1}, "mean:block:3x2", 3), tails, kagome, dimers}) {
    const std::vector<double> virial = series(model, 1, 6).theory;
    Theory theory(model, {.max_cell_sites = 3});
    const State state = stable_at(theory, 1, -6);
    double sum = 0;
    for (int n = 1; n <= 6; ++n) sum += virial[n - 1] * std::pow(state.density, n);
    // The next term is about a hundredth of the last.
    CHECK_WITHIN(sum, state.beta_p, 0.1 * std::abs(virial[5]) * std::pow(state.density, 6) + 1e-16);
  }
}

TEST_CASE("the paper's functional has B2 right and B3 wrong") {
  const VirialSeries found = series(load_model("ramp"), std::log(2), 3);
  check_coefficients(found.theory, {1, 5, 107.0 / 6});
  CHECK(found.exact_to == 2);
}

TEST_CASE("the Bethe approximation misses the square, even where a double cannot show that") {
  CHECK(series(gas("square", {1}), 1e-6, 6).exact_to == 3);
  CHECK(series(gas("square", {-1}), 20, 6).exact_to == 3);
  CHECK(series(gas("square", {1}), 0, 6).exact_to == 6);
}

TEST_CASE("at zero temperature every repulsion is a hard core") {
  const VirialSeries cold = series(gas("triangular", {kHard, 1}, "hex10", 2), kHard, 5);
  const VirialSeries hard = series(gas("triangular", {kHard, kHard}, "hex10", 2), 1, 5);
  check_coefficients(cold.theory, hard.theory);
  check_coefficients(cold.exact, hard.exact);
  CHECK_THROWS_WITH_AS(series(gas("square", {-1}), kHard, 3), doctest::Contains("all repel"), InputError);
}

TEST_CASE("a series ends where its terms overflow or cancel") {
  const VirialSeries large = series(gas("chain", {-1}), 300, 5);
  CHECK(large.exact.size() == 3);
  CHECK(!large.status.complete());
  // This trio cancels the terms of B3 in exp(2 beta).
  const Model trios = on_lattice(
      "chain", "[interactions]\nshells = [-1]\nclusters = [{sites = [[0], [3], [6]], energy = -2}]");
  CHECK(completed(series(trios, 80, 3)).exact.size() == 3);
  const VirialSeries cancelled = series(trios, 100, 3);
  CHECK(cancelled.exact.size() == 2);
  CHECK(!cancelled.status.complete());
}

TEST_CASE("an order beyond reach is refused with the highest, which can then be had") {
  CHECK_THROWS_WITH_AS(series(gas("chain", {1}), 1, 21), doctest::Contains("is 20"), InputError);
  CHECK(series(gas("chain", {1}), 1, 20).exact_to == 20);
  CHECK_THROWS_WITH_AS(series(load_model("ramp"), 1, 9), doctest::Contains("is 8"), InputError);
  CHECK_THROWS_WITH_AS(series(gas("square", {1}, "block:4x4", 2), 1, 12), doctest::Contains("is 10"),
                       InputError);
}

TEST_CASE("a rung of the ladder is exact to the order that its series gives, or to a bound") {
  const TheoryOptions options{.max_cell_sites = 2};
  const auto rungs =
      run_ladder(gas("square", {kHard}), {{"maximal"}, {"block:2x2"}}, {.beta = 1}, 3000, options);
  CHECK(rungs[0].exact_to == 3);
  CHECK(rungs[1].exact_to == 7);
  CHECK(!rungs[1].exact_to_is_bound);
  CHECK(run_ladder(gas("chain", {kHard}), {{"maximal"}}, {.beta = 1}, 3000, options)[0].exact_to_is_bound);
}

}  // namespace
}  // namespace lfmt::testing
