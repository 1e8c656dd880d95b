#include "mc/trace/focus.hpp"

#include "tests/mc/trace/sketch.hpp"

namespace lfmt::testing {

namespace {

/// A dome of the board runs through all cuts, and one of columns has its top at a beta of 1.
struct TwoDomes : Sketch {
  [[nodiscard]] std::vector<Border> columns_at(double beta) const {
    const double half = std::sqrt(beta - 1);
    return {border(fluid, columns, 20 * beta - half, 0.7, 0.7),
            border(columns, fluid, 20 * beta + half, 0.8, 0.8)};
  }

  TwoDomes() {
    for (const double beta : {0.9, 1.1}) {
      cuts.push_back(
          {beta, {}, {border(fluid, board, beta, 0.4, 0.4), border(board, fluid, 8 * beta, 0.6, 0.6)}});
      if (beta > 1) std::ranges::copy(columns_at(beta), std::back_inserter(cuts.back().borders));
    }
  }
};

TEST_CASE("an added isotherm is measured only where its neighbours differ, and still places the top") {
  TwoDomes sketch;
  for (const double beta : {1.04, 1.01}) {
    const Focus focus = focus_at(sketch.stack(), beta, std::nullopt);
    REQUIRE(focus.windows.size() == 1);
    const Cut part{beta, focus.windows[0], sketch.columns_at(beta)};
    CHECK(part.range[0] > 8 * beta);
    CHECK(part.range[0] < part.borders.front().at.mean);
    CHECK(part.range[1] > part.borders.back().at.mean);
    REQUIRE(focus.carried.size() == 2);
    CHECK_WITHIN(focus.carried[1].at.mean, 8 * beta, 1e-12);
    sketch.cuts.insert(sketch.cuts.begin() + 1, joined(focus, {&part, 1}, {}).value());
  }
  CHECK(sketch.stack().lines().size() == 4);
  sketch.check_event(mc::TruePointKind::kTop, 1, 20);
}

TEST_CASE("a window whose phases do not fit the lines beside it is refused") {
  const TwoDomes sketch;
  const Focus focus = focus_at(sketch.stack(), 1.04, std::nullopt);
  Cut part{1.04, focus.windows.at(0), {sketch.columns_at(1.04).back()}};
  CHECK_FALSE(joined(focus, {&part, 1}, {}).has_value());
  part.open = {{{part.range[0], part.borders[0].at.mean}}};
  CHECK(joined(focus, {&part, 1}, {}).has_value());
}

TEST_CASE("a line is measured where it changes its order, or lies near a window") {
  TwoDomes sketch;
  sketch.cuts[1].borders[0] = Sketch::border(sketch.fluid, sketch.board, 1.1, 0.3, 0.45);
  CHECK(focus_at(sketch.stack(), 1.04, std::nullopt).windows.size() == 2);
  for (Cut& cut : sketch.cuts) cut.borders[1].at.mean = 19 * cut.beta;
  CHECK(focus_at(sketch.stack(), 1.04, std::nullopt).carried.empty());
}

}  // namespace

}  // namespace lfmt::testing
