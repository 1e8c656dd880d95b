#include "lfmt/compare.hpp"
#include "tests/apps/command.hpp"

namespace lfmt::testing {
namespace {

constexpr const char* kSmallCampaign = R"(model = "ramp"
seed = 5
[[job]]
name = "hexagons"
kind = "locate"
beta = 0
phase = "T3"
window = [1, 4]
sizes = [9, 15, 24]
sweeps = 3000
nu = "5/6"
[[job]]
name = "line"
kind = "gibbs-duhem"
temperature = 0.5
mu = 12
phase = "T3"
other_phase = "T4"
cells = "24x24"
to_beta = 1
steps = 3
sweeps = 1000
[[job]]
name = "state"
kind = "sample"
beta = 1
beta_mu = 2
cells = "6x6"
[[job]]
name = "ladder"
kind = "flat"
beta = 1
beta_mu = [2, 4]
cells = "6x6"
phase = "T3"
cyclic = true
sweeps = 2000
)";

void check_same_tables(const Terminal& terminal, const std::string& first, const std::string& second) {
  for (const char* table : {"/ramp-transitions.csv", "/ramp-states.csv"}) {
    CHECK(terminal.read(first + table) == terminal.read(second + table));
  }
}

TEST_CASE("mc sample gives the fixed fields, and records its seed, model and version") {
  Terminal terminal;
  const auto json =
      terminal.json("mc sample ramp --beta 0.7 --beta-mu 3 --cells 6x12 --sweeps 20000 --seed 11 --out o");
  CHECK(std::abs(json["density"]["mean"].get<double>() - 0.2150820925) <
        4 * json["density"]["error"].get<double>());
  CHECK(std::abs(json["beta_u"]["mean"].get<double>() - 0.0621143526) <
        4 * json["beta_u"]["error"].get<double>());
  CHECK(json["updates_per_second"] > 0);
  CHECK(json["seed"] == 11);
  for (const char* piece : {"seed 11", "ramp", "format_version"})
    check_contains(terminal.read("o/averages.csv"), piece);
  check_contains(terminal.read("o/configuration.gp"), "plot");
}

TEST_CASE("mc commands exit with 2 for bad input and 3 for a doubtful result") {
  Terminal terminal;
  const auto check_exit = [&](const std::string& arguments, int status, const char* piece) {
    const Outcome outcome = terminal.run("mc " + arguments);
    CHECK(outcome.status == status);
    check_contains(outcome.err, piece);
  };
  check_exit("sample ramp --beta 1 --beta-mu 2", 2, "--cells");
  check_exit("sample ramp --beta 1 --beta-mu 2 --cells 1x1", 2, "own image");
  check_exit("sample ramp --beta 0 --beta-mu 1 --cells 7x7 --phase T3", 0, "9x9 does");
  check_exit("sample ramp --beta 5 --beta-mu 40 --cells 6x6 --phase T4", 3, "frozen");
  check_exit("locate ramp --beta 0 --phase T3 --window 2 --sizes 6,9,12", 2, "--window");
  check_exit("gibbs-duhem ramp --beta 2 --mu 12 --phase T3 --cells 12x12", 2, "to_beta");
}

TEST_CASE("a campaign writes tables that compare reads, whatever the threads, ranks or kills") {
  Terminal terminal;
  terminal.write("jobs.toml", kSmallCampaign);
  REQUIRE(terminal.run("mc campaign jobs.toml --threads 1 --out one").status == 0);
  const SimulationTable table =
      read_simulation_table(terminal.path() / "one/ramp-transitions.csv", load_model("ramp"));
  REQUIRE(table.entries.size() == 5);
  CHECK(table.warnings.empty());
  CHECK(table.entries[0].transition == "F-T3");
  CHECK(table.entries[4].transition == "T4-T3");
  const TableValue hexagons = table.entries[0].beta_mu.value();
  CHECK(std::abs(hexagons.value - 2.40606) < 4 * hexagons.error.value());

  // The shell kills the command as soon as it has begun its first checkpoint.
  const std::string saved = "mc campaign jobs.toml --threads 3 --checkpoint saved --out resumed";
  terminal.write("kill.sh",
                 "\"$@\" & until [ -e saved/hexagons.checkpoint ] || ! kill -0 $!; do sleep 0.01; "
                 "done\nsleep 0.1; kill -9 $!; wait $!");
  CHECK(terminal.run(saved + " --checkpoint-seconds 0", "sh kill.sh").status == 128 + 9);
  CHECK(terminal.run(saved).status == 0);
  check_same_tables(terminal, "one", "resumed");

#ifdef LFMT_MPIEXEC
  CHECK(terminal.run("mc campaign jobs.toml --mpi --threads 1 --out ranks", kTwoRanks).status == 0);
  check_same_tables(terminal, "one", "ranks");
#else
  check_contains(terminal.run("mc campaign jobs.toml --mpi").err, "built without MPI");
#endif
}

TEST_CASE("a bad campaign is refused before any job runs") {
  Terminal terminal;
  const auto check_refused = [&](const std::string& more, const char* piece) {
    terminal.write("jobs.toml", kSmallCampaign + more);
    const Outcome outcome = terminal.run("mc campaign jobs.toml --checkpoint saved");
    CHECK(outcome.status == 2);
    check_contains(outcome.err, "jobs.toml:");
    check_contains(outcome.err, piece);
    CHECK(!exists(terminal.path() / "saved"));
  };
  check_refused("replicsa = 4", "did you mean 'replicas'");
  check_refused("replicas = 1", "in the job 'ladder', replicas is 1");
  check_refused("table = '../elsewhere'", "names a file");
  check_refused("table = 'ramp-transitions'", "which holds transitions");
  check_refused("[[job]]\nname = 'line'\nkind = 'sample'", "an earlier job has this name");
  check_refused("[[job]]\nname = 'x'\nkind = 'lcoate'", "did you mean 'locate'");
  check_refused("[[job]]\nname = 'x'\nkind = 'triple'\nline = 'state'\nlocated = ['a', 'b']",
                "no earlier gibbs-duhem job");
}

}  // namespace
}  // namespace lfmt::testing
