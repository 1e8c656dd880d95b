// From a fit to the user's own quantities, with the command.

#include "lfmt/text/words.hpp"
#include "tests/apps/command.hpp"

namespace lfmt::testing {
namespace {

void write_ternary(Terminal& terminal) {
  terminal.write("lat.in", "1 1 1 90 90 90\n1 0 0\n0 1 0\n0 0 1\n0 0 0 Cu,Ag,Au\n");
  terminal.write("clusters.out", "1\n0\n0\n\n3\n1\n2\n1 1 1 1 0\n1 1 2 1 0\n");
  terminal.write("eci.out", "0\n0.004\n");
}

TEST_CASE("an imported alloy is asked at a composition, and names its elements") {
  Terminal terminal;
  write_ternary(terminal);
  terminal.write("alloy.toml", terminal.run("import . --empty Ag").out);
  const std::string question = "state alloy.toml --cavities maximal --temperature 1500 ";
  const nlohmann::json state = terminal.json(question + "--density Cu=0.2,Au=0.3");
  CHECK(state["phase"] == "disordered");
  CHECK(state["composition"]["Ag"].get<double>() == doctest::Approx(0.5));
  const nlohmann::json& potentials = state["species_beta_mus"];
  const nlohmann::json again =
      terminal.json(question + "--beta-mu Cu=" + potentials["Cu"].dump() + ",Au=" + potentials["Au"].dump());
  CHECK(again["species_densities"]["Au"].get<double>() == doctest::Approx(0.3));
  CHECK(terminal.run(question + "--density Cu=0.8,Au=0.3").status == 2);
  check_contains(terminal.run("import . --empty Zn").err, "Zn");
}

TEST_CASE("a scan over all densities gives the empty and the full lattice as limits") {
  const nlohmann::json states = Terminal().json("scan ising --beta 1 --density 0:1:5")["states"];
  REQUIRE(states.size() == 5);
  CHECK(states[0]["beta_mu"] == "-inf");
  CHECK(states[2]["beta_mu"].get<double>() == doctest::Approx(-2));
  CHECK(states[4]["energy"].get<double>() == doctest::Approx(-2));
}

TEST_CASE("an electrode has voltages in the theory and in the true model") {
  Terminal terminal;
  terminal.write("layer.toml", R"(
    [lattice]
    type = "square"
    [interactions]
    shells = [-0.05]
    site_energies = [-3]
    unit = "eV"
    [reservoir]
    charge = 1)");
  // Particles and holes are alike at mu = -3.1 eV, so that is where the plateau lies.
  const nlohmann::json theory = terminal.json("isotherm layer.toml --temperature 250 --out theory");
  CHECK(theory["transitions"][0]["voltage"].get<double>() == doctest::Approx(3.1));
  const nlohmann::json truth =
      terminal.json("check layer.toml --temperature 250 --effort 0.1 --out truth")["measured"];
  CHECK(truth["transitions"][0]["voltage"].get<double>() == doctest::Approx(3.1));
  for (const char* plot :
       {"theory/voltage-curve", "theory/dq-dv", "truth/true-voltage-curve", "truth/true-dq-dv"})
    check_contains(terminal.read(std::string(plot) + ".gp"), "voltage");
  check_contains(terminal.run("state layer.toml --temperature 250 --pressure 1").err, "reservoir");
}

TEST_CASE("a model that is too large for the default cavities is told what works") {
  Terminal terminal;
  std::string shells = "0.1";
  for (int n = 2; n <= 20; ++n) shells += "," + std::to_string(0.01 / n / n);
  const Outcome refused = terminal.run("state --lattice fcc --beta 1 --density 0.5 --shells " + shells);
  CHECK(refused.status == 2);
  check_contains(refused.err, "--cavities auto");
}

TEST_CASE("a model file may hold any number of decimal points, but no endless key") {
  Terminal terminal;
  std::string numbers;
  std::string key;
  for (int n = 0; n < 20000; ++n) {
    numbers += " 0.5";
    key += n % 2 == 0 ? "1.2-" : "1.2 . ";
  }
  terminal.write("long.toml",
                 "description = '" + numbers + "'\n[lattice]\ntype = 'chain'\n[interactions]\nshells = [1]");
  CHECK(terminal.run("ground long.toml").status == 0);
  terminal.write("deep.toml", key + "end = 1");
  check_contains(terminal.run("ground deep.toml").err, "dots");
}

}  // namespace
}  // namespace lfmt::testing
