#include <doctest/doctest.h>

#include <filesystem>
#include "lfmt/text/words.hpp"

#include "tests/apps/command.hpp"

namespace lfmt::testing {

namespace {

#define LAYER LFMT_TESTS_DIR "/models/layer.toml"

TEST_CASE("ground, scan, strip, check and auto have their JSON fields") {
  Terminal terminal;
  const auto ground = terminal.json("ground ramp --out g")["states"];
  CHECK(ground[1]["phase"] == "T4");
  CHECK(ground[2]["mu_max"] == "inf");
  CHECK(std::filesystem::exists(terminal.path() / "g/hull.svg"));

  const auto states =
      terminal.json("scan " LAYER " --temperature 100:600:11 --density 0.25 --out s")["states"];
  CHECK(states.size() == 11);
  CHECK(states[0]["coexisting"].size() == 2);
  CHECK(
      states[10]["heat_capacity"] ==
      doctest::Approx(
          terminal.json("state " LAYER " --temperature 600 --density 0.25")["heat_capacity"].get<double>()));

  CHECK(terminal.json("strip ramp --beta 1 --beta-mu 2 --width 6")["beta_p"] ==
        doctest::Approx(0.5865505311).epsilon(1e-9));
  const auto checked = terminal.json("check hard-hexagons --beta 1 --effort 0.1 --out c")["transitions"][0];
  CHECK(checked["verdict"] == "other-order");
  CHECK(terminal.json("compare hard-hexagons c/check.csv")["rows"][0]["reference"] == checked["beta_mu"]);
  CHECK(terminal.json("check hard-squares --beta-mu 3 --effort 0.1")["theory_phase"] == "c(2×2)");

  const auto climbed = terminal.json("isotherm --lattice square --shells hard --cavities auto --effort 0.05");
  CHECK(climbed["functional"]["cavities"] != "auto");
  CHECK(climbed["rungs"].size() > 1);
  CHECK(climbed["transitions"][0]["converged"] == true);
  check_contains(terminal.run("isotherm --lattice square --shells hard").out, "--cavities auto");
}

TEST_CASE("a model with a unit takes and shows its units") {
  Terminal terminal;
  const auto state = terminal.json("state " LAYER " --temperature 26.85C --mu=-20meV");
  CHECK(state["temperature"] == doctest::Approx(300));
  CHECK(state["mu"] == doctest::Approx(-0.02));
  check_contains(terminal.run("isotherm " LAYER " --temperature 400K --mu-max 0.1 --out i").out, "mu/eV");
  check_contains(terminal.read("i/mu-density.gp"), "(eV)");
  check_contains(terminal.read("i/transitions.csv"), "mu (eV)");
  check_contains(terminal.run("state ramp --temperature 300K --beta-mu 1").err, "the model has no unit");
}

TEST_CASE("slips on the command line get advice") {
  Terminal terminal;
  check_contains(terminal.run("help").out, "How far can the theory be trusted");
  check_contains(terminal.run("help mc sample").out, "--cells");
  check_contains(terminal.run("diagram --lattice square --shells -1 0.5").err, "--shells -1,0.5");
  check_contains(terminal.run("diagram ramp --out --json").err, "--out needs a value");
  check_contains(terminal.run("diagram ramp --out " + std::string(300, 'x')).err, "is not writable");
  check_contains(terminal.run("state hard-squares --density 0.5").err, "closest packing");
}

TEST_CASE("pictures are never stale, and their scripts can run together") {
  Terminal terminal;
  REQUIRE(terminal.run("diagram ising --out d", "trap '' CHLD;").status == 0);
  const auto texts = [&] {
    return split(replace_all(terminal.read("d/temperature-mu.svg"), "<text", "\1"), '\1').size();
  };
  const std::size_t before = texts();
  check_contains(terminal.read("d/temperature-density.svg"), "gas + liquid");
  REQUIRE(terminal.run("models", "(cd d && gnuplot *.gp) &&").status == 0);
  CHECK(texts() == before);
  check_contains(terminal.run("diagram sticky-squares --out d", "PATH=/nowhere").err,
                 "gnuplot was not found");
  CHECK_FALSE(std::filesystem::exists(terminal.path() / "d/temperature-mu.svg"));
}

TEST_CASE("a copy of a shipped model finds its tables, and phases keep their names in files") {
  Terminal terminal;
  terminal.write("mine.toml", replace_all(read_file(LFMT_TESTS_DIR "/../data/models/ramp.toml", 1 << 20),
                                          "T4 =", "\"α\" ="));
  CHECK(terminal.run("diagram mine.toml --out m").status == 0);
  CHECK(std::filesystem::exists(terminal.path() / "m/phase-α.svg"));
}

TEST_CASE("SIGTERM saves the checkpoint, and what a killed run left is removed") {
  Terminal terminal;
  terminal.run(
      "mc sample ramp --beta 1 --beta-mu 1 --cells 48 --sweeps 1e9 --checkpoint run --checkpoint-seconds "
      "1000",
      "timeout 1.5");
  CHECK(std::filesystem::exists(terminal.path() / "run"));
  // Another machine of a cluster may be using the younger one.
  REQUIRE(terminal
              .run("models --out o",
                   "mkdir -p o/.lfmt-killed o/.lfmt-00000000-living && touch -t 200001010000 o/.lfmt-killed "
                   "&& touch -d yesterday o/.lfmt-00000000-living &&")
              .status == 0);
  CHECK_FALSE(std::filesystem::exists(terminal.path() / "o/.lfmt-killed"));
  CHECK(std::filesystem::exists(terminal.path() / "o/.lfmt-00000000-living"));
}

}  // namespace

}  // namespace lfmt::testing
