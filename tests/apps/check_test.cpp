#include <algorithm>
#include <sstream>

#include "tests/apps/command.hpp"

namespace lfmt::testing {

namespace {

// The points of the first block of plot data that has this legend.
std::vector<std::array<double, 2>> drawn_points(const std::string& data, const std::string& legend) {
  std::istringstream rows(data.substr(data.find("; " + legend + "\n") + legend.size() + 2));
  std::vector<std::array<double, 2>> points;
  for (double x = 0, y = 0; rows >> x >> y;) points.push_back({x, y});
  REQUIRE(points.size() > 5);
  return points;
}

TEST_CASE("check gives the true model as `measured`, in the shape of the question") {
  Terminal terminal;
  const auto state = terminal.json("check ramp --beta 1 --beta-mu 2")["measured"];
  CHECK(state["phase"] == "F");
  CHECK(state["method"] == "corners");
  CHECK(state["beta_p"] == doctest::Approx(0.582394605).epsilon(1e-8));

  const auto isotherm = terminal.json("check sticky-squares --beta 2 --out i")["measured"];
  CHECK(isotherm["transitions"][0]["kind"] == "first");
  CHECK(isotherm["transitions"][0]["cell_sites"][1] == 2);
  CHECK(isotherm["equation_of_state"].size() > 5);
  CHECK(isotherm["undecided"].empty());
  CHECK(std::filesystem::exists(terminal.path() / "i/true-pressure-density.svg"));

  const auto diagram = terminal.json("check --lattice square --shells 1 --out d")["measured"];
  CHECK(diagram["lines"].size() == 2);
  CHECK(diagram["points"][0]["kind"] == "top");
  CHECK(diagram["points"][0]["temperature"] == doctest::Approx(0.567296).epsilon(1e-3));
  CHECK(std::filesystem::exists(terminal.path() / "d/true-and-theory-temperature-density.svg"));
  const auto dome = drawn_points(terminal.read("d/true-temperature-density.dat"), "continuous");
  const auto [density, temperature] = std::ranges::max(dome, {}, [](const auto& point) { return point[1]; });
  CHECK(density == doctest::Approx(0.5).epsilon(0.01));
  CHECK(temperature == doctest::Approx(0.567296).epsilon(1e-3));
  CHECK(terminal.json("compare --lattice square --shells 1 d/true-transitions.csv")["rows"].size() > 20);
  CHECK(terminal.run("check ramp --beta 1 --method guess").status == 2);
}

#ifdef LFMT_MPIEXEC
TEST_CASE("ranks share a diagram by its isotherms and a state by its runs, and change no number") {
  Terminal terminal;
  for (const std::string question :
       {"check ising", "check --lattice sc --shells 1 --beta 2 --beta-mu 3 --effort 0.2"}) {
    const Outcome shared = terminal.run(question + " --json --mpi --threads 1", kTwoRanks);
    REQUIRE(shared.status == 0);
    CHECK(nlohmann::json::parse(shared.out)["measured"].dump() ==
          nlohmann::json(terminal.json(question)["measured"]).dump());
  }
}
#endif

}  // namespace

}  // namespace lfmt::testing
