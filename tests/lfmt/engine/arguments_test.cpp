#include "lfmt/ground.hpp"
#include "lfmt/ladder.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("the library refuses bad arguments itself") {
  const Model ramp = load_model("ramp");
  CHECK_THROWS_WITH_AS(run_ladder(ramp, {{"maximal"}}, {}, 10), doctest::Contains("task:"), InputError);
  CHECK_THROWS_WITH_AS(run_ladder(ramp, {{"maximal"}}, {1, -1}, 10), doctest::Contains("transition:"),
                       InputError);
  CHECK_THROWS_WITH_AS(run_ladder(ramp, {{"maximal"}}, {1}, NAN), doctest::Contains("seconds:"), InputError);
  CHECK_THROWS_WITH_AS(Theory(ramp, {.threads = -1}), doctest::Contains("threads:"), InputError);
  CHECK_THROWS_WITH_AS(ground_states(ramp, 4, {.max_seconds = 0}), doctest::Contains("max_seconds:"),
                       InputError);
  CHECK_THROWS_AS(overall_state({{{}, {}}}), InputError);
}

TEST_CASE("the ground states end with the time allowed") {
  CHECK(!ground_states(gas("fcc", {1}), std::nullopt, {.max_seconds = 1e-9}).status.complete());
}

}  // namespace

}  // namespace lfmt::testing
