// What the command does with bad input and in bad surroundings.

#include <doctest/doctest.h>

#include <map>

#include "lfmt/text/words.hpp"
#include "tests/apps/command.hpp"

namespace lfmt::testing {
namespace {

std::map<std::string, std::string> folder_contents(const Terminal& terminal, const std::string& folder) {
  std::map<std::string, std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(terminal.path() / folder)) {
    files[entry.path().filename()] = entry.is_directory() ? "a folder" : terminal.read(entry.path());
  }
  return files;
}

/// Returns the prefix that makes the command find a script with this body in place of gnuplot.
std::string mock_gnuplot(Terminal& terminal, const std::string& body) {
  std::filesystem::permissions(terminal.write("gnuplot", "#!/bin/sh\n" + body + "\n"),
                               std::filesystem::perms::owner_all);
  return "PATH='" + terminal.path().string() + "'";
}

TEST_CASE("every command's help has an example of it") {
  Terminal terminal;
  int commands = 0;
  for (const std::string group : {"", "mc "}) {
    const std::string list = terminal.run(group + "--help").out;
    for (std::size_t at = list.find("\n  "); at < list.find("Example"); at = list.find("\n  ", at + 1)) {
      if (std::isalpha(list[at + 3]) == 0) continue;
      const std::string name = group + list.substr(at + 3, list.find(' ', at + 3) - at - 3);
      check_contains(terminal.run(name + " --help").out, "Example:\n  lfmt " + name);
      ++commands;
    }
  }
  CHECK(commands >= 20);
}

TEST_CASE("every command that computes takes a limit on time and on threads") {
  for (const std::string command :
       {"state ramp --beta 1 --beta-mu 1", "scan ramp --beta 1 --beta-mu 0:4:5", "isotherm ramp --beta 1",
        "diagram ramp", "diagram ramp --cavities auto", "compare ramp", "ground ramp", "check ramp",
        "check ramp --beta 1 --cavities auto", "strip ramp --beta 1 --beta-mu 1 --width 12",
        "profile ramp --beta 1 --beta-mu 1 --cells 40x6 --wall -1", "interface ising --beta 3",
        "structure ramp --beta 1 --beta-mu 0", "ladder ramp --beta 1",
        "mc sample ramp --beta 1 --beta-mu 1 --cells 60x60", "mc flat ising --beta 2 --cells 12x12",
        "mc locate ising --beta 2 --phase full --estimator peak --nu 1 --window=-4.5,-3.5 --sizes 8,12,16",
        "mc gibbs-duhem ramp --beta 5 --mu 12 --cells 24x24 --phase T3 --other-phase T4 --to-beta 2"}) {
    const Outcome outcome = Terminal().run(command + " --max-seconds 1e-6 --threads 1 --out out");
    INFO(command, ": ", outcome.err);
    CHECK(outcome.status == 3);
    check_contains(outcome.out + outcome.err, "time");
  }
}

TEST_CASE("bad input gets its cause and exit status 2") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "Usage:"},
      {"diagarm ramp", "did you mean 'diagram'?"},
      {"diagram rmap", "did you mean 'ramp'?"},
      {"diagram ramp --metastabel", "did you mean '--metastable'?"},
      {"diagram ramp ising", "unexpected argument 'ising'"},
      {"diagram ramp --lattice square", "not both"},
      {"diagram --lattice square --shells hard,x", "'x' is neither a number nor hard"},
      {"diagram ramp --beta-min 2 --beta-max 1", "must lie below"},
      {"diagram ramp --out plots --format jpeg", "svg, pdf, png"},
      {"diagram ramp --out stdout/plots", "is not a folder"},
      {"state ramp --beta-mu 1", "--beta or --temperature is required"},
      {"state ramp --beta 1", "give one of"},
      {"state ramp --beta -1 --beta-mu 1", "--beta -1: it must not be negative"},
      {"state ramp --beta 1 --beta 2 --beta-mu 1", "--beta"},
      {"state ramp --beta 1 --beta-mu nan", "not a number"},
      {"state ramp --beta 1 --density 0.5", "density"},
      {"cavities ramp --cavities '[[[0,0],[1,0]]]'", "pair"},
      {"cavities ramp --consistency 1.5", "--consistency"},
      {"compare ising", "lists no tables"},
      {"compare ramp absent.csv", "absent.csv: cannot open"},
  };
  Terminal terminal;
  for (const auto& bad : cases) {
    CAPTURE(bad.first);
    const Outcome outcome = terminal.run(bad.first);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    check_contains(outcome.err, bad.second);
  }
  CHECK_FALSE(std::filesystem::exists(terminal.path() / "plots"));
}

TEST_CASE("an unfinished result is written, marked everywhere, and exits with 3") {
  Terminal terminal;
  const Outcome outcome = terminal.run("diagram ramp --max-seconds 1e-9 --out cut");
  CHECK(outcome.status == 3);
  check_contains(outcome.out, "INCOMPLETE");
  CHECK(outcome.out.find("There is no transition") == std::string::npos);
  CHECK(nlohmann::json::parse(terminal.read("cut/diagram.json"))["complete"] == false);
  check_contains(terminal.read("cut/lines.csv"), "# INCOMPLETE");
  check_contains(terminal.read("cut/mu-kappa.svg"), "INCOMPLETE");
}

TEST_CASE("without gnuplot, or if it fails, the data and scripts are still written") {
  Terminal terminal;
  const Outcome missing = terminal.run("cavities ramp --out a", "PATH='" + terminal.path().string() + "'");
  CHECK(missing.status == 0);
  check_contains(missing.err, "gnuplot-nox");
  CHECK(folder_contents(terminal, "a").contains("cavities.gp"));

  const Outcome cut_short =
      terminal.run("cavities ramp --out b", mock_gnuplot(terminal, "echo '<svg' >cavities.svg"));
  CHECK(cut_short.status == 3);
  CHECK(folder_contents(terminal, "b").contains("cavities.dat"));
  CHECK_FALSE(folder_contents(terminal, "b").contains("cavities.svg"));
}

TEST_CASE("a failed write or an interruption leaves an earlier result as it was") {
  Terminal terminal;
  REQUIRE(terminal.run("cavities ramp --out kept").status == 0);
  const auto before = folder_contents(terminal, "kept");

  const Outcome full = terminal.run("cavities ramp --cavities hex10 --out kept", "ulimit -f 2 &&");
  CHECK(full.status == 2);
  check_contains(full.err, "cannot write the file");
  CHECK(folder_contents(terminal, "kept") == before);

  // The mock asks its parent, which is the command, to stop in the middle of writing.
  CHECK(
      terminal.run("cavities ramp --cavities maximal --out kept", mock_gnuplot(terminal, "kill -TERM $PPID"))
          .status != 0);
  CHECK(folder_contents(terminal, "kept") == before);
}

TEST_CASE("odd names stay text in CSV files and plots") {
  Terminal terminal;
  terminal.write("odd.toml", R"toml(name = "=a,=b"
    lattice.type = "square"
    interactions.shells = ["hard"]
    phases = {"=`echo ran`'s \"_x" = "fluid"})toml");
  REQUIRE(terminal.run("isotherm odd.toml --out odd").status == 0);
  const std::string csv = terminal.read("odd/equation-of-state.csv");
  CHECK(csv.find("\n\"'=`echo ran`'s \"\"_x\",") != std::string::npos);
  CHECK(csv.find(",=") == std::string::npos);
  CHECK(terminal.read("odd/mu-density.svg").find(">=`echo ran`'s \"_x<") != std::string::npos);
}

}  // namespace
}  // namespace lfmt::testing
