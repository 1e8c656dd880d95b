#include "lfmt/compare/table_file.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "tests/scratch.hpp"

namespace lfmt::internal {
namespace {

std::vector<TableEntry> entries_in(const std::string& text, const char* model = "ramp") {
  return simulation_table(Table(text, "t.csv", simulation_columns()), load_model(model)).entries;
}

TEST_CASE("states are told from transitions, and a table that may be either says how it was read") {
  const auto read = [](const std::string& text) {
    return simulation_table(Table(text, "t.csv", simulation_columns()), load_model("ramp"));
  };
  for (const char* text : {"kind,beta,beta_mu,density\nstate,1,2,0.18", "phase,T,mu,beta_p\nF,1,2,0.58",
                           "beta,beta_mu,energy\n1,2,0.065"}) {
    const SimulationTable table = read(text);
    CHECK(table.states.size() == 1);
    CHECK(table.entries.size() + table.warnings.size() == 0);
  }
  const SimulationTable grid = read("beta,beta_mu,density\n0.5,1,0.168\n0.5,2,0.194\n0.5,3,0.213");
  CHECK(grid.states.size() == 3);
  testing::check_contains(grid.warnings.at(0), "are read as states");
  const SimulationTable measured =
      read("beta,beta_mu,density\n0.63,5.67,0.24\n0.63,7.08,0.25\n0.63,7.52,0.3");
  CHECK(measured.entries.size() == 3);
  testing::check_contains(measured.warnings.at(0), "add a column 'kind'");
  testing::check_contains(testing::refusal_of([&] { read("kind,beta,density\nstate,1,0.2"); }),
                          "t.csv:2: a state needs beta_mu");
}

TEST_CASE("wide and long tables, with any measure of temperature, give the same entry") {
  for (const char* text :
       {"transition,beta,beta_mu,eta_1,confidence\nF-T3,0.5,6.393(3),0.884,0.95",
        "Phases;T;βμ_c;βμ_c err;η low;confidence\nF-T3;2;6,393;0,003;0,884;95%",
        "transition kappa mu eta_1 confidence\nF-T3 0.606530659713 12.786 ± 0.006 0.884 95",
        "transition,beta,quantity,value,error,confidence\n"
        "F-T3,0.5,beta_mu,6.393,0.003,0.95\nF-T3,0.5,eta_1,0.884,,0.95"}) {
    CAPTURE(text);
    const std::vector<TableEntry> entries = entries_in(text);
    REQUIRE(entries.size() == 1);
    const TableEntry& entry = entries[0];
    CHECK(entry.transition == "F-T3");
    CHECK(entry.beta.value == doctest::Approx(0.5).epsilon(1e-11));
    CHECK(entry.beta_mu.value().value == doctest::Approx(6.393).epsilon(1e-11));
    CHECK(entry.beta_mu->error.value() == doctest::Approx(0.003).epsilon(1e-11));
    CHECK(entry.eta);
    CHECK(entry.phase_densities[0].value().value == 0.884);
    CHECK(entry.confidence == 0.95);
  }
}

TEST_CASE("temperatures reach both extremes, and are in kelvin where there is a unit") {
  CHECK(entries_in("T,beta_mu\n0,1")[0].beta.value == kHard);
  CHECK(entries_in("kappa,beta_mu\n1,1")[0].beta.value == 0);
  CHECK(entries_in("transition,beta_mu\nF-X,1", "hard-hexagons")[0].beta.value == 1);
  const TableValue beta = entries_in("T (K),mu\n300(3),0.1", "adsorbate")[0].beta;
  CHECK(beta.value == doctest::Approx(38.6817271));
  CHECK(*beta.error == doctest::Approx(0.386817271));
}

TEST_CASE("the paper's tables survive being written and read again") {
  const Model ramp = load_model("ramp");
  std::vector<TableEntry> entries;
  for (const auto& path : ramp.tables) {
    for (const TableEntry& entry : read_simulation_table(path, ramp).entries) entries.push_back(entry);
  }
  REQUIRE(entries.size() == 25);
  CHECK(entries[22].point == PointKind::kTriple);
  CHECK(entries[22].phase_densities[2]->error == 0.0001);
  const std::string text = simulation_table_text(entries, {"a comment"});
  CHECK(simulation_table_text(entries_in(text), {"a comment"}) == text);
  testing::check_contains(text, "F-T3,continuous,0.63,,7.51,0.011,0.892,0.004,");
}

TEST_CASE("a table that could be misread is refused") {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"transition,beta_mu\nF-T3,2", "t.csv:2: the row has no beta"},
      {"beta,kappa,beta_mu\n1,0.9,2", "but the row also gives 1"},
      {"beta,beta_mu\n-1,2", "must not be negative"},
      {"kappa,beta_mu\n1.5,2", "at most 1"},
      {"beta,beta_mu,mu\n1,2,3", "gives this in two ways"},
      {"error,beta,beta_mu\n0.1,1,2", "say whose error"},
      {"beta,beta_mu,beta_mu_error\n1,2.0(1),0.1", "an error of its own"},
      {"beta,density\n1,83", "between 0 and 1"},
      {"beta,beta_mu,kind\n1,2,tripel", "did you mean 'triple'?"},
      {"beta,quantity,value\n1,beta_nu,2", "did you mean 'beta_mu'?"},
      {"beta,beta_mu,confidence\n1,2,2", "give a level"},
      {"beta,beta_mu\n1,", "no value to compare"},
      {"beta,beta_mu\n", "no rows"},
  };
  for (const auto& bad : cases)
    testing::check_contains(testing::refusal_of([&] { entries_in(bad.first); }), bad.second);
  testing::check_contains(testing::refusal_of([] { entries_in("beta,eta\n1,0.5", "ising"); }),
                          "no full_density");
}

}  // namespace
}  // namespace lfmt::internal
