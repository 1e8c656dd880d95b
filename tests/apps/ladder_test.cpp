#include <doctest/doctest.h>

#include <cmath>

#include "tests/apps/command.hpp"

namespace lfmt::testing {
namespace {

TEST_CASE("lfmt ladder follows a transition up the cavities, and says which rungs have no minimum") {
  Terminal terminal;
  const nlohmann::json rungs = terminal.json(
      "ladder ramp --beta 1 --rungs triangle:3,hex10,block:9x9 --max-cell 4 --max-seconds 3000 --out up")
                                   ["rungs"];
  REQUIRE(rungs.size() == 7);
  // From an independent cavity solver.
  for (const auto& [rung, beta_mu] :
       {std::pair(0, 2.59211526), std::pair(3, 2.90919851), std::pair(4, 3.21333861)}) {
    CHECK(std::abs(rungs[rung]["beta_mu"].get<double>() - beta_mu) < 1e-7);
    CHECK(rungs[rung]["reference"] == 3.246);
  }
  CHECK(rungs[2]["beta_mu"].is_null());
  check_contains(rungs[2]["failure"], "no physical minimum");
  check_contains(rungs[6]["failure"], "the limit is 64 sites");
  check_contains(terminal.read("up/ladder.csv"), "hex10,2,10,57,F-T4,first,3.2133386");
  check_contains(terminal.read("up/ladder.gp"), "simulation");
}

TEST_CASE("lfmt ladder repeats the comparison, and stops when its time is up") {
  Terminal terminal;
  const nlohmann::json own =
      terminal.json("ladder ramp --max-sites 1 --max-cell 4 --max-seconds 3000")["rungs"][0];
  CHECK(own["compared"] == 22);
  CHECK(std::abs(own["mean"].get<double>() - 0.127) < 5e-4);
  CHECK(terminal.run("ladder ramp --max-seconds 1e-6").status == 3);
}

TEST_CASE("ramp-fine is within a percent of the paper's simulations") {
  const nlohmann::json sum = Terminal().json("compare ramp-fine --max-cell 4")["deviations"][0];
  CHECK(sum["quantity"] == "beta_mu");
  CHECK(sum["compared"] == 22);
  CHECK(sum["mean"].get<double>() <= 0.01);
  CHECK(sum["worst"].get<double>() <= 0.026);
}

}  // namespace
}  // namespace lfmt::testing
