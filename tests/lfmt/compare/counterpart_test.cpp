#include "lfmt/compare/counterpart.hpp"

#include <doctest/doctest.h>

#include "lfmt/theory.hpp"

namespace lfmt::internal {
namespace {

State named_state(const std::string& name, double beta_mu) {
  const std::string structure = name == "F" ? "fluid" : name == "A-1" ? "p(2×2)" : "(√3×√3)R30°";
  return {.phase = {name, structure}, .beta_mu = beta_mu};
}

/// The phases, by rising mu, change at beta_mu = 1, 2, ...
Isotherm isotherm_through(const std::vector<std::string>& phases) {
  Isotherm isotherm;
  for (std::size_t i = 1; i < phases.size(); ++i) {
    const auto beta_mu = static_cast<double>(i);
    isotherm.transitions.push_back(
        {TransitionKind::kFirst, {named_state(phases[i - 1], beta_mu), named_state(phases[i], beta_mu)}});
  }
  return isotherm;
}

/// The phases and the beta_mu of the counterpart, or else the reason that there is none.
std::string matched(const std::string& transition, std::optional<double> beta_mu, const Isotherm& isotherm) {
  TableEntry entry{.transition = transition};
  if (beta_mu) entry.beta_mu = TableValue{*beta_mu};
  const Counterpart found = counterpart_of_transition(entry, isotherm);
  if (found.states.empty()) return found.remark;
  return joined_phases(found.states) + " " + std::to_string(static_cast<int>(found.states[0].beta_mu));
}

TEST_CASE("a re-entrant transition is told from its twin") {
  const Isotherm reentrant = isotherm_through({"F", "A-1", "F", "B"});
  CHECK(matched("F-A-1", 1.9, reentrant) == "F-A-1 1");
  CHECK(matched("A-1-F", 1.1, reentrant) == "A-1-F 2");
  CHECK(matched("fluid \u2013 (r3xr3)R30", std::nullopt, reentrant) == "F-B 3");
  CHECK(matched("", 2.2, reentrant) == "A-1-F 2");

  const Isotherm direct = isotherm_through({"F", "A-1", "B"});
  CHECK(matched("B-A-1", 2.1, direct) == "B-A-1 2");
  CHECK(matched("A-1-F", 1.9, direct) == "at this temperature the theory has only F-A-1, A-1-B");
}

TEST_CASE("a missing or ambiguous counterpart says why") {
  const Isotherm twice = isotherm_through({"F", "B", "F", "B"});
  CHECK(matched("F-B", 2.6, twice) == "F-B 3");
  CHECK(matched("F-B", std::nullopt, twice).starts_with("several transitions"));
  Isotherm none;
  CHECK(matched("F-B", 1, none) == "the theory has no transition at this temperature");
  none.status.problems.emplace_back("out of time");
  CHECK(matched("F-B", 1, none) == "not found, but the isotherm is incomplete");
}

TEST_CASE("a counterpart is found however far the theory puts it beyond the entry") {
  Theory theory(model_from_shells(named_lattice("square"), {4}));
  const double melting = theory.isotherm(1).transitions.at(1).states[0].beta_mu;
  for (const char* name : {"c(2x2)-fluid", ""}) {
    SimulationTable table;
    table.entries.push_back({.transition = name, .beta = {1}, .beta_mu = TableValue{melting - 0.83}});
    CHECK(compare(theory, {table}).rows.at(0).theory.value() == doctest::Approx(melting));
  }
}

TEST_CASE("a state is compared with the theory's at the same beta and beta mu") {
  Theory theory(model_from_shells(named_lattice("chain"), {kHard}));
  // Hard dimers on a chain, at an activity of 2, have a pressure of ln 2 and a density of 1/3.
  const TableEntry exact{.beta = {1},
                         .beta_mu = TableValue{std::log(2)},
                         .beta_p = TableValue{std::log(2)},
                         .density = TableValue{1.0 / 3}};
  const Comparison comparison = compare(theory, {{.states = {exact}}});
  CHECK(comparison.rows.empty());
  REQUIRE(comparison.state_deviations.size() == 2);
  for (const Deviations& sum : comparison.state_deviations) CHECK(sum.worst < 1e-9);
}

TEST_CASE("a special point's states follow the table's order of phases") {
  Diagram diagram;
  diagram.points.push_back(
      {PointKind::kTriple, {named_state("F", 1), named_state("B", 1), named_state("A-1", 1)}});
  CHECK(joined_phases(
            counterpart_of_point({.transition = "A-1-F-B", .point = PointKind::kTriple}, diagram).states) ==
        "A-1-F-B");
  CHECK(counterpart_of_point({.transition = "F-B", .point = PointKind::kCongruent}, diagram).states.empty());
}

}  // namespace
}  // namespace lfmt::internal
