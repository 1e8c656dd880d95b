#include <doctest/doctest.h>

#include "tests/apps/command.hpp"

namespace lfmt::testing {
namespace {

void check_refused(Terminal& terminal, const std::string& arguments, const std::string& cause) {
  const Outcome outcome = terminal.run(arguments);
  CHECK(outcome.status == 2);
  check_contains(outcome.err, cause);
}

TEST_CASE("lfmt cavities --formula gives the paper's functional, and writes its files") {
  Terminal terminal;
  const nlohmann::json found = terminal.json("cavities ramp --formula --out paper");
  CHECK(found["weighted_sum"] == "F0 - 2*F1 + F3");
  const nlohmann::json& rhombus = found["cavities"][0];
  CHECK(rhombus["partition_function"] == "1 + z0 + z1 + z2 + z3 + exp(-beta)*z0*z3");
  CHECK(rhombus["places"][3]["sites"][0] == rhombus["positions"][3]);
  CHECK(found["cavities"][2]["partition_function"] == "1 + z0 + z1");
  check_contains(terminal.read("paper/functional.tex"), "\\draw[soft, energy0] (p0) -- (p3);");
  check_contains(terminal.read("paper/functional.py"), "MODEL = \"ramp\"");
  CHECK(!terminal.json("cavities ramp")["cavities"][0].contains("partition_function"));
}

TEST_CASE("lfmt cavities --formula refuses a formula that is too long, and cavities that are not chosen") {
  Terminal terminal;
  check_refused(terminal, "cavities --lattice square --shells 1 --cavities mean:block:4x3 --formula",
                "4096 in its longest");
  check_refused(terminal, "cavities --lattice chain --shells 1 --cavities block:12 --formula",
                "it has 8190 terms");
  std::string shapes;  // Twelve cavities of 2048 terms each.
  for (int last = 11; last < 23; ++last)
    shapes += "[[0],[1],[2],[3],[4],[5],[6],[7],[8],[9],[" + std::to_string(last) + "]],";
  check_refused(terminal, "cavities --lattice chain --shells 1 --formula --cavities '[" + shapes + "]'",
                "2048 in its longest");
  check_refused(terminal, "cavities ramp --cavities auto --formula", "name the cavities");
}

TEST_CASE("lfmt series lists both series, and the ladder gives each rung its order") {
  Terminal terminal;
  const nlohmann::json found =
      terminal.json("series ramp --temperature 1.4426950408889634 --order 4 --out virial");
  CHECK(found["theory"][2].get<double>() == doctest::Approx(107.0 / 6).epsilon(1e-14));
  CHECK(found["exact"][3].get<double>() == doctest::Approx(1703.0 / 32).epsilon(1e-14));
  CHECK(found["exact_to"] == 2);
  check_contains(terminal.read("virial/series.csv"), "order,theory,exact\n1,1,1\n");
  const nlohmann::json chosen = terminal.json("series hard-squares --order 3 --cavities auto --effort 0.001");
  CHECK(chosen["functional"]["cavities"] != "auto");
  const nlohmann::json rungs =
      terminal.json("ladder hard-squares --beta 1 --rungs maximal --orders 1 --max-seconds 3000")["rungs"];
  CHECK(rungs[0]["exact_to"] == 7);
  CHECK(rungs[1]["exact_to"] == 3);
}

TEST_CASE("lfmt series refuses bad input, and marks a series that is cut short") {
  Terminal terminal;
  check_refused(terminal, "series widom-rowlinson --order 3", "is a mixture");
  check_refused(terminal, "series ramp --beta 1", "--order");
  check_refused(terminal, "series ramp --beta 1 --order 40", "the highest that can be had");
  check_refused(terminal, "series dipole-tail --beta inf --order 2", "mean field");
  CHECK(terminal.run("series ramp --beta 1 --order 8 --max-seconds 1e-6").status == 3);
}

}  // namespace
}  // namespace lfmt::testing
