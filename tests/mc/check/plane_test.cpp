#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"
#include "tests/survey/methods.hpp"
#include "tests/survey/true_values.hpp"

namespace lfmt::testing {

namespace {

using mc::CheckMethod;
using mc::Verdict;

void check_row(const ReferenceRow& row, const mc::TrueModel& measured, double largest_error) {
  INFO(row.line);
  const TrueValue found = counterpart_of(row, measured);
  CHECK(found.value.error <= largest_error);
  // An exact value is rounded to the table's last digit.
  const std::string& written = row.cells.at("value");
  const double rounding = row["error"] > 0 ? 0
                                           : 0.5 * std::pow(10, 1.0 + static_cast<double>(written.find('.')) -
                                                                    static_cast<double>(written.size()));
  CHECK_WITHIN(found.value.mean, row["value"], 3 * std::hypot(found.value.error, row["error"]) + rounding);
  const bool is_classic_top = row.cells.contains("quantity") && is_row_of_a_point(row);
  CHECK(found.kind == (is_classic_top ? "critical" : row.cells.at("kind")));
  for (int side = 0; const char* column : {"density_low", "density_high"}) {
    if (is_row_of_a_point(row) || !row.cells.contains(column) || row.cells.at(column).empty()) continue;
    // The table has them to its last digit, and of the weakest jump to two of those.
    const double digit = std::pow(10, 2 - static_cast<int>(row.cells.at(column).size()));
    CHECK_WITHIN(found.densities.at(side).mean, row[column], 3 * found.densities.at(side).error + 2 * digit);
    ++side;
  }
}

TEST_CASE("the true states of the plane") {
  for (const ReferenceRow& row : reference_rows("true_states.csv")) {
    INFO(row.line);
    Theory theory(row.model());
    const mc::TrueState state =
        completed(mc::check_state(theory, row["beta"], row["beta_mu"])).measured.state.value();
    CHECK(state.beta_p_error < 1e-7);
    CHECK_WITHIN(state.beta_p, row["beta_p"], 3 * std::hypot(state.beta_p_error, row["error"]));
    CHECK_WITHIN(state.density, row["density"], 3 * std::hypot(state.density_error, 1e-6));
    CHECK(state.method == CheckMethod::kCorners);
  }
}

TEST_CASE("the true transitions and points of the plane") {
  for (const char* file : {"classics.csv", "true_transitions.csv"}) {
    std::map<std::string, mc::Check> checks;
    for (const ReferenceRow& row : reference_rows(file)) {
      const Model model = model_of_row(row);
      // The ramp's whole diagram has a test of its own.
      if (dimension_of(model) != 2 || (is_row_of_a_point(row) && !model.tables.empty())) continue;
      Theory theory(model);
      const std::string question = model_text(model) + row.cells.at("beta");
      if (!checks.contains(question))
        checks[question] =
            is_row_of_a_point(row) ? mc::check_diagram(theory) : mc::check_isotherm(theory, row["beta"]);
      check_row(row, completed(checks[question]).measured,
                is_row_of_a_point(row) ? 0.003 * row["value"]
                : row["error"] > 0.01  ? 0.05
                                       : 0.002);
    }
  }
}

TEST_CASE("the ramp's true diagram is complete, and is the one that is stored") {
  Theory theory(load_model("ramp"));
  const mc::Check check = completed(mc::check_diagram(theory));
  for (const ReferenceRow& row : reference_rows("true_transitions.csv")) {
    if (row.cells.at("model") == "ramp" && is_row_of_a_point(row))
      check_row(row, check.measured, 0.0015 * row["value"]);
  }
  CHECK(std::ranges::all_of(check.transitions,
                            [](const mc::CheckedTransition& at) { return at.found.value.has_value(); }));
  const auto stored =
      read_simulation_table(theory.model().tables.at(0).parent_path() / "ramp-true.csv", theory.model())
          .entries;
  int compared = 0;
  for (const TableEntry& entry : stored) {
    const std::vector<mc::TrueTransition>& all = check.measured.transitions;
    // An isotherm that the search has added may be partial.
    if (entry.point || std::ranges::none_of(check.transitions, [&](const mc::CheckedTransition& at) {
          return at.beta == entry.beta.value;
        }))
      continue;
    INFO(entry.transition, " at beta = ", entry.beta.value);
    const auto at = std::ranges::find_if(all, [&](const mc::TrueTransition& any) {
      return any.beta == entry.beta.value && entry.transition == any.phases[0] + "-" + any.phases[1];
    });
    REQUIRE(at != all.end());
    CHECK_WITHIN(at->beta_mu, entry.beta_mu.value().value,
                 3 * std::hypot(at->beta_mu_error, entry.beta_mu.value().error.value()));
    ++compared;
  }
  // Those at the temperatures of the paper's tables.
  CHECK(compared >= 32);
}

TEST_CASE("the pressure along a true isotherm is the integral of its density") {
  Theory theory(gas("square", {1, -0.5}));
  const std::vector<mc::TrueState> states =
      completed(mc::check_isotherm(theory, 1.2)).measured.equation_of_state;
  REQUIRE(states.size() > 30);
  for (std::size_t n = 1; n < states.size(); ++n) {
    const double mean =
        (states[n].beta_p - states[n - 1].beta_p) / (states[n].beta_mu - states[n - 1].beta_mu);
    CHECK(mean > states[n - 1].density - 1e-5);
    CHECK(mean < states[n].density + 1e-5);
  }
}

TEST_CASE("a liquid that fills less than half of the sites coexists with its gas") {
  Theory theory(survey::random_isotherm(2, 17, 2).model);
  const mc::TrueTransition boiling =
      completed(mc::check_isotherm(theory, 4.83, {.window = {.beta_mu_max = -5}})).measured.transitions.at(0);
  CHECK(boiling.kind == TransitionKind::kFirst);
  CHECK(boiling.phases[0] == boiling.phases[1]);
  CHECK(boiling.density[0] < 0.01);
  CHECK_WITHIN(boiling.density[1], 0.44, 0.03);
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
  CHECK(verdict(gas("square", {kHard, kHard}), 1, 12) == Verdict::kConfirmed);        // Its columns slide.
  CHECK(verdict(gas("square", {kHard, kHard, kHard}), 1, 6) == Verdict::kConfirmed);  // It has two hands.
  CHECK(verdict(gas("triangular", {kHard, kHard, kHard}), 1, 7) == Verdict::kConfirmed);
}

TEST_CASE("the true model does not depend on the zero of energy, the window, or the threads") {
  Model model = gas("square", {1, -0.5});
  const auto first = [&](const mc::CheckOptions& options, int threads) {
    Theory theory(model);
    return completed(mc::check_isotherm(theory, 1.2, options, {.threads = threads}))
        .measured.transitions.at(0);
  };
  const mc::TrueTransition plain = first({}, 1);
  CHECK(first({}, 3).beta_mu == plain.beta_mu);
  CHECK_WITHIN(first({.window = {.beta_mu_min = -0.105, .beta_mu_max = -0.09}}, 0).beta_mu, plain.beta_mu,
               plain.beta_mu_error);
  model.site_energies = {7};
  CHECK_WITHIN(first({}, 0).beta_mu - 1.2 * 7, plain.beta_mu, plain.beta_mu_error);
}

TEST_CASE("an isotherm of any cold has its transitions at the changes of ground state") {
  Theory theory(gas("square", {1}));
  const std::vector<mc::TrueTransition> cold =
      completed(mc::check_isotherm(theory, 900)).measured.transitions;
  REQUIRE(cold.size() == 2);
  CHECK_WITHIN(cold[0].beta_mu, 1.334015, 3 * cold[0].beta_mu_error);
  CHECK_WITHIN(cold[1].beta_mu, 3600 - 1.334015, 3 * cold[1].beta_mu_error);
  CHECK(completed(mc::check_isotherm(theory, kHard)).measured.transitions.size() == 1);
  const mc::TrueState board = completed(mc::check_state(theory, 900, 1000)).measured.state.value();
  CHECK_WITHIN(board.beta_p, 500, 1e-6);
}

TEST_CASE("strips and simulation agree with corners") {
  for (const auto& [model, beta] :
       {std::pair(gas("square", {kHard}), 1.0), {load_model("sticky-squares"), 2.0}}) {
    Theory theory(model);
    const auto by = [&, at = beta](CheckMethod method) {
      return completed(mc::check_isotherm(theory, at, {.effort = 0.1, .method = method})).measured;
    };
    const mc::TrueModel corners = by(CheckMethod::kCorners);
    for (const CheckMethod method : {CheckMethod::kStrip, CheckMethod::kMonteCarlo}) {
      const mc::TrueModel other = by(method);
      const survey::Agreement agreement = survey::agreement_of(corners, other);
      CHECK(other.transitions.at(0).method == method);
      CHECK(agreement.conflicts.empty());
      CHECK(agreement.transitions.at(0) < 3);
    }
  }
}

TEST_CASE("the error of strips covers crossings that turn back") {
  const survey::RandomIsotherm drawn = survey::random_isotherm(2, 172, 3);
  Theory theory(drawn.model);
  const mc::CheckOptions options{
      .effort = 0.1, .window = {.beta_mu_min = 12.1, .beta_mu_max = 12.6}, .method = CheckMethod::kStrip};
  const mc::TrueTransition melting =
      mc::check_isotherm(theory, drawn.beta, options).measured.transitions.at(0);
  // Corners give this with an error of 0.0013.
  CHECK_WITHIN(melting.beta_mu, 12.3302, 2 * melting.beta_mu_error);
  CHECK(melting.beta_mu_error < 0.05);
}

TEST_CASE("the error of strips covers the truth where only narrow ones fit") {
  const survey::RandomIsotherm drawn = survey::random_isotherm(2, 4, 5);
  Theory theory(drawn.model);
  const mc::CheckOptions options{
      .effort = 0.1, .window = {.beta_mu_min = -1.2, .beta_mu_max = -0.7}, .method = CheckMethod::kStrip};
  const mc::TrueTransition freezing =
      mc::check_isotherm(theory, drawn.beta, options).measured.transitions.at(0);
  // Corners give this with an error of 0.0008.
  CHECK_WITHIN(freezing.beta_mu, -0.9104, 3 * freezing.beta_mu_error);
}

TEST_CASE("a jammed packing of rods never passes for the true state") {
  // Trimers that cover the square lattice have this entropy: Ghosh, Dhar and Jacobsen, Phys. Rev. E 75,
  // 011115.
  constexpr double kEntropy = 0.158520;
  constexpr double kBetaMu = 24;
  Theory theory(on_lattice("square", "[[species]]\nname = 'rod'\nshape = [[0, 0], [1, 0], [2, 0]]"));
  for (const CheckMethod method : {CheckMethod::kCorners, CheckMethod::kMonteCarlo}) {
    const mc::Check check = mc::check_state(theory, 1, kBetaMu, {.effort = 0.1, .method = method});
    CHECK(check.status.complete() == check.measured.state.has_value());
    if (check.measured.state) CHECK_WITHIN(check.measured.state->beta_p, kBetaMu / 3 + kEntropy, 3e-3);
  }
  // A strip of width 9 gives 1.2451, and one of width 7 gives 1.2470.
  CHECK_WITHIN(completed(mc::check_state(theory, 1, 3)).measured.state.value().beta_p, 1.2445, 1e-3);
}

TEST_CASE("a method that cannot take a model refuses it at once") {
  Theory solid(gas("sc", {1}));
  check_contains(refusal_of([&] { mc::check_isotherm(solid, 1, {.method = CheckMethod::kStrip}); }),
                 "two dimensions");
  Theory rods(stored_model("rods-7.toml"));
  check_contains(refusal_of([&] { mc::check_isotherm(rods, 1, {.method = CheckMethod::kCorners}); }),
                 "fillings");
}

}  // namespace

}  // namespace lfmt::testing
