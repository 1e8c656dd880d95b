#include <numbers>

#include "lfmt/compare.hpp"
#include "tests/mc/exact.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {
namespace {

const double kBaxterBetaMu = std::log((11 + 5 * std::sqrt(5)) / 2);
const double kBaxterDensity = (5 - std::sqrt(5)) / 10;

/// Of the square lattice gas with attraction 1, from Onsager's and Yang's magnetisation.
double ising_liquid_density(double beta) {
  return (1 + std::pow(1 - std::pow(std::sinh(beta / 2), -4), 0.125)) / 2;
}

Model ising_gas() { return model_from_shells(named_lattice("square"), {-1}); }

TEST_CASE("crossing cumulants find Baxter's hard-hexagon transition") {
  const mc::Location found = mc::locate(
      load_model("ramp"),
      {.beta = 0, .phase = "T3", .window = {0, 5}, .sizes = {12, 18, 24, 36}, .nu = 5.0 / 6, .sweeps = 8000});
  CHECK(found.status.complete());
  check_agrees(found.beta_mu.value(), kBaxterBetaMu, 0.03);
  check_agrees(found.density[0], kBaxterDensity, 0.005);
  CHECK(found.ordered_above);
  CHECK(found.curves.size() == 4);
}

TEST_CASE("the stored Table II has the known values") {
  const std::vector<TableEntry> entries =
      read_simulation_table(LFMT_TESTS_DIR "/../data/tables/ramp-mc-2.csv", load_model("ramp")).entries;
  // Zhang and Deng, arXiv:0803.3334; and cylinders of widths 8 to 14.
  for (const auto& [beta, known, error] :
       {std::array{1000.0, 1.75682, 2e-5}, std::array{1.5, 2.4915, 0.0018}}) {
    const auto entry = std::ranges::find(entries, beta, [](const TableEntry& row) { return row.beta.value; });
    REQUIRE(entry != entries.end());
    const TableValue found = entry->beta_mu.value();
    CHECK(std::abs(found.value - known) < 2 * std::hypot(found.error.value(), error));
  }
}

TEST_CASE("crossing cumulants find a phase that melts as mu rises, at the mirror image of its freezing") {
  const Model model = model_from_shells(named_lattice("square"), {1});
  mc::LocateOptions options{
      .beta = 3, .phase = "c(2x2)", .window = {-3, 6}, .sizes = {8, 12, 16, 24}, .nu = 1, .sweeps = 16000};
  const mc::Estimate freezing = mc::locate(model, options).beta_mu.value();
  options.window = {6, 14};
  const mc::Location melting = mc::locate(model, options);
  CHECK(!melting.ordered_above);
  check_agrees({melting.beta_mu.value().mean, std::hypot(freezing.error, melting.beta_mu->error)},
               12 - freezing.mean, 0.1);
}

TEST_CASE("the paper's peaks find Baxter's transition, and the coexistence of the Ising gas") {
  const mc::Location hexagons =
      mc::locate(load_model("ramp"),
                 {0, "T3", {1.5, 3}, {6, 12, 18}, "", mc::Estimator::kPeak, false, 5.0 / 6, true, 500});
  // In boxes so small, a straight line misses by several times its statistical error.
  check_agrees(hexagons.beta_mu.value(), kBaxterBetaMu, 0.2);
  const mc::Location ising = mc::locate(
      ising_gas(), {2.2, "full", {-6, -3}, {4, 8, 12}, "", mc::Estimator::kPeak, true, 0.5, false, 600});
  check_agrees(ising.beta_mu.value(), -4.4, 0.01);
  check_agrees(ising.density[1], ising_liquid_density(2.2), 0.005);
  check_agrees(ising.density[0], 1 - ising_liquid_density(2.2), 0.005);
}

TEST_CASE("where there is no transition, none is reported as complete") {
  const Model rods = model_from_shells(named_lattice("chain"), {kHard});
  CHECK(!mc::locate(rods, {.phase = "p(2)", .window = {0, 9}, .sizes = {12, 24, 36}, .sweeps = 2000})
             .status.complete());
  CHECK(!mc::locate(rods, {1, "p(2)", {-3, 3}, {12, 24, 36}, "", mc::Estimator::kPeak, true, {}, false, 500})
             .status.complete());
  const mc::Location outside = mc::locate(
      load_model("ramp"), {.beta = 0, .phase = "T3", .window = {0, 1}, .sizes = {9, 15, 21}, .sweeps = 4000});
  CHECK(!outside.beta_mu);
  check_contains(outside.status.problems.at(0), "does not set in between beta_mu = 0 and 1");
}

TEST_CASE("two peaks in small boxes above the critical point are not taken for coexistence") {
  const mc::Location found = mc::locate(
      ising_gas(), {1.7, "full", {-4, -2.5}, {4, 6, 8}, "", mc::Estimator::kPeak, true, {}, false, 2000});
  CHECK(std::ranges::any_of(found.status.problems, [](const std::string& problem) {
    return problem.ends_with("may not be first order");
  }));
}

TEST_CASE("bad options for locating are refused with their cause") {
  const auto refusal = [](const mc::LocateOptions& options) {
    return refusal_of([&] { mc::locate(load_model("ramp"), options); });
  };
  check_contains(refusal({0, "T3", {2, 3}, {12, 18}}), "three or more");
  check_contains(refusal({0, "T3", {3, 2}, {12, 18, 24}}), "lower beta_mu must come first");
  check_contains(refusal({0, "T3", {2, 3}, {12, 16, 24}}), "16x16 does not fit the phase T3; 18x18 does");
  check_contains(refusal({0, "F", {2, 3}, {12, 18, 24}}), "no sublattice order");
  check_contains(refusal({0, "T3", {2, 3}, {12, 18, 24}, "", mc::Estimator::kPeak}), "needs the exponent nu");
}

TEST_CASE("both Gibbs-Duhem schemes follow the Ising gas along mu = -2") {
  const mc::Coexistence line =
      mc::gibbs_duhem(ising_gas(), {4, -8, "32x32", {"fluid", "full"}, 2.5, -4, {5, 5}, 2000});
  REQUIRE(line.status.complete());
  REQUIRE(line.points.size() == 11);
  check_agrees(line.points[5].beta_mu, -5, 0.002);
  check_agrees(line.points[10].beta, 2, 0.002);
  check_agrees(line.points[5].density[1], ising_liquid_density(2.5), 1e-3);
  CHECK(!line.congruent);
}

TEST_CASE("Gibbs-Duhem integration reaches the published T4-T3 coexistence at beta = 0.8") {
  const mc::Coexistence line =
      mc::gibbs_duhem(load_model("ramp"), {2.5, 30, "48x48", {"T4", "T3"}, 0.8, {}, {12, 12}, 2000});
  // Almarza and others, section VI B: mu = 11.947(1).
  const mc::Estimate found = line.points.at(12).beta_mu;
  check_agrees({found.mean, std::hypot(found.error, 0.0008)}, 0.8 * 11.947, 0.005);
}

TEST_CASE("Gibbs-Duhem integration stops when one phase turns into the other") {
  const mc::Coexistence line =
      mc::gibbs_duhem(ising_gas(), {2.5, -5, "24x24", {"fluid", "full"}, 1.2, {}, {8, 8}, 1000});
  check_contains(line.status.problems.at(0), "turned into the other");
  CHECK(line.points.size() > 1);
  CHECK(line.points.back().beta.mean > 2 * std::log(1 + std::numbers::sqrt2));
}

}  // namespace
}  // namespace lfmt::testing
