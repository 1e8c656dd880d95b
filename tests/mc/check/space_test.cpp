#include "mc/check.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/scratch.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("an integrated pressure is that of corners, by every route") {
  // By pinning to a pattern, to the empty and the full lattice, and by heating; with species, shapes and
  // trios.
  const std::vector<std::tuple<Model, double, double>> cases{
      {load_model("ramp"), 1, 5},
      {gas("triangular", {1}), 1.5, 3},
      {gas("square", {-1}), 3, -5.5},
      {gas("square", {kHard}), 1, 0},
      {stored_model("blume-capel.toml"), 1, 0},
      {stored_model("trio-square.toml"), 1, 0},
      {on_lattice("square", "[[species]]\nname = 'dimer'\nshape = [[0, 0], [1, 0]]"), 1, -1}};
  for (const auto& [model, beta, beta_mu] : cases) {
    INFO(model_text(model));
    Theory theory(model);
    const mc::TrueState exact = completed(mc::check_state(theory, beta, beta_mu)).measured.state.value();
    const mc::TrueState sampled =
        completed(
            mc::check_state(theory, beta, beta_mu, {.effort = 0.2, .method = mc::CheckMethod::kMonteCarlo}))
            .measured.state.value();
    CHECK(sampled.phase == exact.phase);
    CHECK(sampled.beta_p_error < 5e-4);
    CHECK_WITHIN(sampled.beta_p, exact.beta_p, 4 * sampled.beta_p_error);
    CHECK_WITHIN(sampled.density, exact.density, 4 * sampled.density_error);
    CHECK_WITHIN(sampled.energy, exact.energy, 4 * sampled.energy_error + 1e-9);
  }
}

TEST_CASE("a fluid lies between the two solids that the theory of fcc has side by side") {
  Theory theory(gas("fcc", {1}, "maximal", kFullConsistency));
  const mc::Check check = completed(
      mc::check_isotherm(theory, 2.5, {.effort = 0.3, .window = {.beta_mu_min = 11, .beta_mu_max = 14}}));
  REQUIRE(check.measured.transitions.size() == 1);
  CHECK(check.measured.transitions[0].phases == std::array<std::string, 2>{"fluid", "L1₀"});
  CHECK(check.measured.transitions[0].kind == TransitionKind::kFirst);
}

TEST_CASE("a check that is interrupted resumes to the same numbers, and leaves older files alone") {
  Scratch scratch;
  scratch.write("0123456789abcdef.checkpoint", "of an earlier release");
  Theory theory(gas("sc", {1}));
  const auto run = [&](const mc::Control& control) {
    return mc::check_state(theory, 2, 3, {.effort = 0.2}, control);
  };
  int whole_reports = 0;
  const double whole = run({.threads = 2, .progress = [&](const std::string&) { ++whole_reports; }})
                           .measured.state.value()
                           .beta_p;
  int reports = 0;
  const auto stop = [&](const std::string& /*message*/) {
    if (++reports == whole_reports / 2) throw std::runtime_error("stop");
  };
  CHECK_THROWS(run({.threads = 1, .checkpoint = scratch.path(), .progress = stop}));
  const mc::Check resumed = run({.checkpoint = scratch.path(), .progress = stop});
  CHECK(resumed.measured.state.value().beta_p == whole);
  CHECK(reports == whole_reports + 1);
  check_contains(resumed.status.notes.at(0), "earlier release");
  CHECK(scratch.read("0123456789abcdef.checkpoint") == "of an earlier release");
}

}  // namespace

}  // namespace lfmt::testing
