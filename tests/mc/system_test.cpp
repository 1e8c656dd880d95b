#include "mc/system/system.hpp"

#include <algorithm>

#include "mc/kernels/sweeper.hpp"
#include "mc/simulation.hpp"
#include "tests/scratch.hpp"

namespace lfmt::mc::internal {
namespace {

using testing::check_contains;
using testing::refusal_of;

Model free_gas(const char* lattice) { return model_from_shells(named_lattice(lattice), {}); }

TEST_CASE("any supercell numbers its cells once each") {
  Random random = Random::stream(1, "supercells");
  for (int trial = 0; trial < 200; ++trial) {
    CellMatrix rows{};
    for (int i = 0; i < 9; ++i) rows[i / 3][i % 3] = random.below(9) - 4;
    if (!refusal_of([&] { return Torus(rows); }).empty()) continue;
    const Torus torus(rows);
    bool consistent = true;
    for (int i = 0; i < torus.size(); ++i) {
      const Cell image = torus.cell(i) + rows[trial % 3] - rows[(trial + 1) % 3];
      consistent = consistent && torus.index(image) == i && torus.index(torus.within_rows(image)) == i;
    }
    CHECK(consistent);
  }
}

TEST_CASE("the paper's rectangle has 2 L^2 sites, and sides L and sqrt(3) L") {
  const std::vector<Vector> positions = site_positions(free_gas("triangular"), "rect:6");
  CHECK(positions.size() == 72);
  CHECK(std::ranges::all_of(positions, [](const Vector& at) {
    return at[0] > -1e-9 && at[0] < 5.9 && at[1] > -1e-9 && at[1] < 6 * std::sqrt(3) - 0.1;
  }));
}

TEST_CASE("bad boxes are refused with their cause") {
  const auto refusal = [](const char* text) {
    return refusal_of([&] { parse_box(named_lattice("square"), text); });
  };
  check_contains(refusal("6x6x6"), "cells '6x6x6': it needs 2 positive sizes");
  check_contains(refusal("0x6"), "positive");
  check_contains(refusal(""), "not a whole number");
  check_contains(refusal("6.5x6"), "'6.5' is not a whole number");
  check_contains(refusal("1,2;2,4"), "dependent");
  check_contains(refusal("6,6"), "2 rows of 2");
  check_contains(refusal("rect:6"), "triangular");
}

TEST_CASE("phases are read as the field writes them") {
  struct Case {
    const char* lattice;
    const char* text;
    int cells;
    double nearest;  // The distance between particles.
  };
  for (const Case& known : {Case{"triangular", "(√3×√3)R30°", 3, std::sqrt(3)},
                            {"triangular", "(r7xr7)R19.1", 7, std::sqrt(7)},
                            {"triangular", "(2r3x2r3)R30", 12, std::sqrt(12)},
                            {"triangular", "c(4x2)", 4, std::sqrt(3)},
                            {"square", "c(2×2)", 2, std::sqrt(2)},
                            {"square", "(sqrt5xsqrt5)R26.6", 5, std::sqrt(5)},
                            {"square", "(2 1 / -1 2)", 5, std::sqrt(5)},
                            {"square", "4x4@0,0;2,2", 16, std::sqrt(8)},
                            {"chain", "p(3)", 3, 3},
                            {"sc", "B1", 2, std::sqrt(2)},
                            {"sc", "Im-3m(4)", 4, std::sqrt(3)},
                            {"bcc", "B2", 2, 1},
                            {"bcc", "D0₃", 4, std::sqrt(2)},
                            {"fcc", "L1₂", 4, 1}}) {
    INFO(std::string(known.text));
    const Model model = free_gas(known.lattice);
    const PerfectPhase pattern = parse_pattern(model, known.text);
    CHECK(pattern.cell.size() == known.cells);
    const Torus around = Torus().scaled(11, model.lattice.dimension);
    double nearest = kHard;
    for (int i = 0; i < around.size(); ++i) {
      const Site site{around.cell(i) - around.cell(around.size() / 2), 0};
      const Vector at = model.lattice.position(site);
      if (site != Site() && pattern.holds(site)) nearest = std::min(nearest, std::hypot(at[0], at[1], at[2]));
    }
    CHECK(nearest == doctest::Approx(known.nearest));
  }
}

TEST_CASE("bad phases are refused with their cause") {
  const auto refusal = [](const char* text) {
    return refusal_of([&] { parse_pattern(load_model("ramp"), text); });
  };
  check_contains(refusal("flud"), "did you mean 'fluid'");
  check_contains(refusal("(r2xr2)R45"), "do not join sites");
  check_contains(refusal("p(2x2x2)"), "in 2 dimensions");
  check_contains(refusal("p(2x2"), "Wood");
  check_contains(refusal("p(2x2)-7"), "2,0;0,2@0,0");
  check_contains(refusal("2x2@0,0,1"), "basis site from 0 to 0");
  check_contains(refusal("p(0x2)"), "dependent");
  check_contains(refusal("p(900x900)"), "more than 1024");
}

TEST_CASE("the order parameter is 1 in every domain of a phase, and 0 for equal sublattices") {
  const auto order_of = [](const char* lattice, const char* phase, const char* state) {
    const Model model = free_gas(lattice);
    const System system(model, parse_box(model.lattice, "12"), 1);
    const Ensemble ensemble{system, 0, {SublatticeOrder::of(system, parse_pattern(model, phase)).value()}};
    const Tally tally = plain_sweeper(ensemble, system.filled(parse_pattern(model, state)))->tally().front();
    return ensemble.orders[0].squared(tally.sublattices[0]);
  };
  CHECK(order_of("triangular", "p(2x2)", "2x2@1,0") == doctest::Approx(1));
  CHECK(order_of("triangular", "p(2x2)", "(r3xr3)R30") == 0);
  CHECK(order_of("square", "p(2x1)", "p(1x2)") == doctest::Approx(1));
  CHECK(order_of("honeycomb", "p(1x1)", "1x1@0,0,1") == doctest::Approx(1));
  CHECK(order_of("honeycomb", "p(1x1)", "full") == 0);
  CHECK(order_of("honeycomb", "p(2x2)", "p(1x1)") == 0);
}

}  // namespace
}  // namespace lfmt::mc::internal
