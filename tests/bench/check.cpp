// Times `check`, and holds it against the known values.
// Usage: bench_check [plane | space | corners] [SEED]

#include <set>
#include <utility>

#include "lfmt/strip.hpp"
#include "lfmt/transfer/corners.hpp"
#include "tests/bench/timing.hpp"
#include "tests/survey/true_values.hpp"

namespace {

using namespace lfmt;
using testing::ReferenceRow;
using testing::time_case;

std::string beside_truth(const ReferenceRow& row, const mc::Check& check) {
  const auto [value, kind, densities] = counterpart_of(row, check.measured);
  return fmt::format("\n    {:<12} {:.7f} +- {:.1e}, known {} {}: {:.1f} errors off{}", kind, value.mean,
                     value.error, row.cells.at("kind"), row["value"],
                     std::abs(value.mean - row["value"]) / std::hypot(value.error, row["error"]),
                     check.status.complete() ? "" : "; INCOMPLETE");
}

void time_rows(const std::string& file, int dimension, std::uint64_t seed) {
  const std::vector<ReferenceRow> rows = testing::reference_rows(file);
  const auto question_of = [](const ReferenceRow& row) {
    const auto& cells = row.cells;
    return (cells.contains("model") ? cells.at("model") : cells.at("lattice") + "/" + cells.at("shells")) +
           " " + cells.at("beta");
  };
  std::set<std::string> asked;
  for (const ReferenceRow& row : rows) {
    if (dimension_of(model_of_row(row)) != dimension || !asked.insert(question_of(row)).second) continue;
    time_case(question_of(row), [&] {
      Theory theory(model_of_row(row));
      const mc::Check check = is_row_of_a_point(row)
                                  ? mc::check_diagram(theory, {.seed = seed})
                                  : mc::check_isotherm(theory, row["beta"], {.seed = seed});
      std::string remarks;
      for (const ReferenceRow& other : rows)
        remarks += question_of(other) == question_of(row) ? beside_truth(other, check) : "";
      return remarks;
    });
  }
}

// The fluid, until its pressure changes by a tenth of the cutoff in four steps.
std::pair<double, std::string> by_corners(const Model& model, double beta, double beta_mu, double cutoff) {
  const double start = testing::cpu_seconds();
  const internal::Crystal crystal(model);
  const internal::Tilings tilings(crystal, 40);
  internal::Corners corners(crystal, *tilings.best_for({}),
                            {{}, std::vector<double>(crystal.particle_types())});
  corners.set_conditions(beta, beta_mu);
  double beta_p = 0;
  int steps = 0;
  for (double last = 1; std::abs(beta_p - last) > cutoff / 10;) {
    for (const int end = steps + 4; steps < end; ++steps) corners.step(cutoff);
    last = std::exchange(beta_p, corners.averages().value().beta_p);
  }
  return {beta_p, fmt::format("{} fillings, {} states, {} steps, {:.1f} ms", corners.blocks().spins(),
                              corners.bond_dimension(), steps, 1e3 * (testing::cpu_seconds() - start))};
}

void time_corners() {
  const std::vector<std::pair<const char*, Model>> models{
      {"square 1", testing::gas("square", {1})},
      {"ramp", load_model("ramp")},
      {"kagome 1,0.3", testing::gas("kagome", {1, 0.3})},
      {"square 1,0.3,0.1", testing::gas("square", {1, 0.3, 0.1})}};
  for (const auto& [name, model] : models) {
    const auto off = [&, &own = model](double beta_p) {
      return fmt::format(", off by {:.0e}", std::abs(beta_p - by_corners(own, 1, 2, 1e-13).first));
    };
    for (const double cutoff : {1e-6, 3e-9, 1e-11}) {
      time_case(fmt::format("{}, cutoff {}", name, cutoff), [&, &own = model] {
        const auto [beta_p, remark] = by_corners(own, 1, 2, cutoff);
        return remark + off(beta_p);
      });
    }
  }
  for (const int width : {8, 12, 16}) {
    time_case(fmt::format("ramp, strip of width {}", width), [&] {
      return fmt::format("off by {:.0e}", std::abs(strip(load_model("ramp"), {1, 2, width}).beta_p -
                                                   by_corners(load_model("ramp"), 1, 2, 1e-11).first));
    });
  }
  time_case("ramp, check_state", [] {
    Theory theory(load_model("ramp"));
    return fmt::format("error {:.0e}", mc::check_state(theory, 1, 2).measured.state.value().beta_p_error);
  });
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string part = argc > 1 ? argv[1] : "plane";
  if (part == "corners") {
    time_corners();
    return 0;
  }
  for (const char* file : {"classics.csv", "true_transitions.csv"})
    time_rows(file, part == "space" ? 3 : 2, argc > 2 ? std::stoul(argv[2]) : 1);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
