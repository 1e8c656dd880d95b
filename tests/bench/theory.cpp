// Times the theory.
// Usage: bench_theory [functional | everyday | auto | strip]

#include <fmt/format.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <functional>
#include <string>

#include "lfmt/compare.hpp"
#include "lfmt/ground.hpp"
#include "lfmt/phases/first_guess.hpp"
#include "lfmt/scan.hpp"
#include "lfmt/theory.hpp"
#include "mc/strip.hpp"
#include "tests/bench/timing.hpp"
#include "tests/reference.hpp"

namespace {

using lfmt::Model;
using lfmt::testing::cpu_seconds;
using lfmt::testing::time_case;

Model with_cavities(const std::string& name, const std::string& recipe, int consistency) {
  Model model = lfmt::load_model(name);
  model.functional = {recipe, {}, consistency};
  return model;
}

std::string whole_diagram(const Model& model) {
  const lfmt::Diagram diagram = lfmt::Theory(model).diagram();
  return fmt::format("{} lines{}", diagram.lines.size(), diagram.status.complete() ? "" : ", INCOMPLETE");
}

// The first solid, carried back and forth by 0.01 in beta mu.
std::string nearby_states(const Model& model, double beta, double beta_mu) {
  using namespace lfmt::internal;
  Functionals functionals(model);
  const PatternList patterns(functionals.set().crystal, 4);
  Attempt state = grow_from(functionals, patterns.patterns[patterns.ground_states.at(1)], beta, beta_mu);
  const double start = cpu_seconds();
  int states = 0;
  for (; state.outcome == Descent::kMinimum && cpu_seconds() < start + 0.5; ++states) {
    state = follow(state.branch, beta, beta_mu + (states % 2 == 0 ? 0.01 : 0));
  }
  return fmt::format(
      "{} configurations, {:.3g} ms per state{}", functionals.set().cavities.front().configurations.size(),
      1e3 * (cpu_seconds() - start) / states, state.outcome == Descent::kMinimum ? "" : ", FAILED");
}

void time_functional() {
  for (const std::string& name : lfmt::shipped_models()) {
    time_case("diagram " + name, [&] { return whole_diagram(lfmt::load_model(name)); });
  }
  time_case("diagram ramp, hex10, order 2", [] { return whole_diagram(with_cavities("ramp", "hex10", 2)); });
  time_case("T4 from nearby, rhombus", [] { return nearby_states(lfmt::load_model("ramp"), 1, 4); });
  for (const int order : {1, 2}) {
    for (const char* recipe : {"hex10", "hex12", "hex19", "hex27"}) {
      time_case(fmt::format("T4 from nearby, {}, order {}", recipe, order),
                [&] { return nearby_states(with_cavities("ramp", recipe, order), 1, 4); });
    }
  }
}

std::string remark_on(const lfmt::Status& status) { return status.complete() ? "" : "INCOMPLETE"; }

void time_everyday() {
  using namespace lfmt;
  time_case("scan of 1000 states, ramp", [] {
    Theory theory(load_model("ramp"));
    ScanPoints points{.betas = {1}};
    for (int n = 0; n < 1000; ++n) points.beta_mus.push_back(-2 + 0.016 * n);
    return remark_on(scan(theory, points).status);
  });
  time_case("compare at 175 temperatures, ramp", [] {
    Theory theory(load_model("ramp"));
    SimulationTable table;
    for (int n = 0; n < 175; ++n)
      table.entries.push_back({.transition = "F-T4",
                               .beta = {1 + 0.02 * n},
                               .beta_mu = TableValue{1.75 + 1.5 * std::exp(-0.025 * n)}});
    return remark_on(compare(theory, {table}).status);
  });
  time_case("isotherm, dipoles with a tail", [] {
    Model model = testing::stored_model("dipoles.toml");
    model.functional.mean_field_tails = true;
    return remark_on(Theory(model).isotherm(model.kelvin_per_unit.value() / 290).status);
  });
  time_case("isotherm, rods-7",
            [] { return remark_on(Theory(testing::stored_model("rods-7.toml")).isotherm(1).status); });
  for (const std::string& name : shipped_models())
    time_case("ground " + name, [&] { return remark_on(ground_states(load_model(name)).status); });
}

std::string beside_truth(double found, double error, const lfmt::testing::ReferenceRow& row) {
  return fmt::format("{:.5f} +- {:.5f}, off by {:+.5f}, which is {:.2f} errors", found, error,
                     found - row["value"], std::abs(found - row["value"]) / std::hypot(error, row["error"]));
}

std::string by_auto(const lfmt::testing::ReferenceRow& row) {
  using namespace lfmt;
  Theory theory(testing::gas(row.cells.at("lattice"), row.shells(), "auto"));
  if (row.cells.at("quantity") == "beta_mu") {
    const Isotherm isotherm = theory.isotherm(row["beta"]);
    const Transition& first = isotherm.transitions.at(0);
    return fmt::format("{}; {} {}",
                       beside_truth(first.states[0].beta_mu, first.beta_mu_uncertainty.value_or(NAN), row),
                       theory.chosen().value().recipe, remark_on(isotherm.status));
  }
  const Diagram diagram = theory.diagram();
  const LinePoint top = std::ranges::min(diagram.lines.at(0).points, {}, &LinePoint::beta);
  const double error = diagram.points.empty() ? std::abs(top.uncertainty.value()[0]) / top.beta / top.beta
                                              : diagram.points[0].temperature_uncertainty.value();
  return fmt::format("{}; {} {}", beside_truth(1 / top.beta, error, row), theory.chosen().value().recipe,
                     remark_on(diagram.status));
}

void time_strips() {
  for (const int width : {10, 12, 14, 16, 18}) {
    time_case(fmt::format("strip, ramp, width {}", width), [&] {
      return fmt::format("{} states", lfmt::mc::strip(lfmt::load_model("ramp"), {1, 3, width}).states);
    });
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string part = argc > 1 ? argv[1] : "functional";
  if (part == "functional") time_functional();
  if (part == "everyday") time_everyday();
  if (part == "strip") time_strips();
  for (const auto& row : lfmt::testing::reference_rows("classics.csv")) {
    const std::string name = fmt::format("{} {} {}", part, row.cells.at("lattice"), row.cells.at("shells"));
    if (part == "auto") time_case(name, [&] { return by_auto(row); });
  }
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
