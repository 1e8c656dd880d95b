#include "mc/check.hpp"
#include <algorithm>
#include "mc/check/extrapolation.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

using mc::Verdict;

// A small effort keeps these quick. bench_theory runs the usual one.
const mc::CheckOptions kQuick{.effort = 0.1};

void check_measured(const mc::Measured& found, double truth, double largest_error,
                    double error_of_truth = 0) {
  INFO(found.evidence);
  REQUIRE(found.value.has_value());
  CHECK(found.value.value().error < largest_error);
  CHECK_WITHIN(found.value.value().mean, truth, 3 * std::hypot(found.value.value().error, error_of_truth));
}

TEST_CASE("an extrapolation finds the limit of a power, and refuses a slow one") {
  const auto limit = [](double power) {
    const std::vector<double> sizes{6, 8, 10, 12};
    std::vector<double> values(sizes.size());
    std::ranges::transform(sizes, values.begin(), [&](double size) { return 2 + std::pow(size, -power); });
    return mc::internal::limit_of(sizes, values);
  };
  CHECK_WITHIN(limit(3).value().mean, 2, 1e-8);
  CHECK(limit(3).value().error > 0);
  CHECK_FALSE(limit(0.5).has_value());
}

TEST_CASE("check locates the known transitions of two dimensions") {
  for (const ReferenceRow& row : reference_rows("classics.csv")) {
    if (row.cells.at("quantity") != "beta_mu" || row.cells.at("lattice") == "sc") continue;
    INFO(row.line);
    Theory theory(row.model());
    const mc::Check check =
        mc::check_isotherm(theory, row["beta"], {.effort = 0.1, .window = {.beta_mu_max = row["value"] + 1}});
    check_measured(check.transitions.at(0).found, row["value"], 0.02, row["error"]);
    CHECK(check.transitions.at(0).found.kind == TransitionKind::kContinuous);
  }
}

TEST_CASE("check finds Onsager's point, and his line to be first order") {
  Theory theory(gas("square", {-1}));
  const mc::Check check = completed(check_diagram(theory, kQuick));
  check_measured(check.points.at(0).found, 0.567296, 0.0017);
  for (const mc::CheckedTransition& transition : check.transitions) {
    check_measured(transition.found, -2 * transition.beta, 0.005);
    CHECK(transition.found.kind == TransitionKind::kFirst);
  }
  CHECK(table_entries(check, theory.model()).size() == check.transitions.size() + 1);
}

TEST_CASE("phases that only the theory has are absent") {
  const auto verdict = [](const Model& model, double beta, double beta_mu) {
    Theory theory(model);
    const mc::CheckedRegion region = mc::check_state(theory, beta, beta_mu).regions.at(0);
    CHECK(region.phase != "fluid");
    return region.found.verdict;
  };
  CHECK(verdict(gas("triangular", {1}), 1 / 0.45, 3 / 0.45) == Verdict::kAbsent);
  CHECK(verdict(gas("square", {1, 1}), 4, 7.2) == Verdict::kAbsent);
  CHECK(verdict(gas("fcc", {1}), 1 / 0.6, 10) == Verdict::kAbsent);
  CHECK(verdict(gas("square", {kHard}), 1, 3) == Verdict::kConfirmed);
  CHECK(verdict(gas("square", {kHard, kHard, kHard}), 1, 6) == Verdict::kConfirmed);  // It has two hands.
  CHECK(verdict(gas("triangular", {kHard, kHard, kHard}), 1, 7) == Verdict::kConfirmed);
}

TEST_CASE("a check that is interrupted resumes to the same numbers") {
  const Scratch scratch;
  Theory theory(gas("square", {1}));
  const auto run = [&](const mc::Control& control) {
    return check_isotherm(theory, 2.5, kQuick, control).transitions.at(1).found.value.value().mean;
  };
  const double whole = run({.threads = 2});
  const auto stop = [&](const std::string& /*message*/) {
    if (!std::filesystem::is_empty(scratch.path())) throw std::runtime_error("stop");
  };
  CHECK_THROWS(run({.threads = 1, .checkpoint = scratch.path(), .progress = stop}));
  CHECK(run({.checkpoint = scratch.path()}) == whole);
}

TEST_CASE("a sample warns of a metastable state, and of a box that does not fit") {
  const auto notes = [](const Model& model, const mc::SampleOptions& options) {
    return mc::sample(model, options).status.notes;
  };
  check_contains(
      notes(gas("square", {-1}), {.beta = 2.5, .beta_mu = -4.9, .cells = "32x32", .sweeps = 1000}).at(0),
      "metastable");
  CHECK(notes(gas("square", {-1}),
              {.beta = 2.5, .beta_mu = -4.9, .cells = "32x32", .phase = "full", .sweeps = 1000})
            .empty());
  check_contains(notes(load_model("hard-hexagons"), {.beta_mu = 4, .cells = "10", .sweeps = 1000}).at(0),
                 "does not fit");
}

}  // namespace

}  // namespace lfmt::testing
