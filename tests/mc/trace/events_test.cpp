#include "mc/trace/events.hpp"

#include "tests/mc/trace/sketch.hpp"

namespace lfmt::testing {

namespace {

constexpr std::array kPastEvent{0.01, 0.04, 0.1};

TEST_CASE("a dome closes at its top") {
  Sketch sketch;
  sketch.cuts = {{0.9}};
  for (const double t : kPastEvent) {
    const double half = std::sqrt(t + t * t);
    sketch.cuts.push_back({1 + t,
                           {},
                           {Sketch::border(sketch.fluid, sketch.board, 2 + t - half, 0.4, 0.4),
                            Sketch::border(sketch.board, sketch.fluid, 2 + t + half, 0.6, 0.6)}});
  }
  sketch.check_event(mc::TruePointKind::kTop, 1, 2);
}

TEST_CASE("a liquid that a solid swallows ends in a triple point, and not in a critical one") {
  Sketch sketch;
  for (const double t : {0.1, 0.04, 0.01})
    sketch.cuts.push_back({1 - t,
                           {},
                           {Sketch::border(sketch.fluid, sketch.fluid, 2 - t, 0.05, 0.3),
                            Sketch::border(sketch.fluid, sketch.board, 2 + 3 * t, 0.35, 0.45)}});
  sketch.cuts.push_back({1.1, {}, {Sketch::border(sketch.fluid, sketch.board, 2, 0.03, 0.46)}});
  sketch.check_event(mc::TruePointKind::kTriple, 1, 2);
}

TEST_CASE("a jump vanishes with the power that its symmetry gives") {
  for (const bool is_ordered : {false, true}) {
    Sketch sketch;
    const Arrangement& dense = is_ordered ? sketch.board : sketch.fluid;
    sketch.cuts = {{0.9}};
    if (is_ordered) sketch.cuts[0].borders = {Sketch::border(sketch.fluid, dense, 1.9, 0.3, 0.3)};
    for (const double t : kPastEvent) {
      const double half = 0.2 * std::pow(t - t * t, is_ordered ? 0.25 : 0.125);
      sketch.cuts.push_back(
          {1 + t, {}, {Sketch::border(sketch.fluid, dense, 2 + t, 0.3 - half, 0.3 + half)}});
    }
    sketch.check_event(is_ordered ? mc::TruePointKind::kTricritical : mc::TruePointKind::kCritical, 1, 2);
  }
}

TEST_CASE("several changes between two cuts ask for another, and an open range gives no event") {
  Sketch sketch;
  sketch.cuts = {{1},
                 {2,
                  {},
                  {Sketch::border(sketch.fluid, sketch.board, 1, 0.2, 0.3),
                   Sketch::border(sketch.board, sketch.columns, 2, 0.4, 0.5),
                   Sketch::border(sketch.columns, sketch.fluid, 3, 0.6, 0.7)}}};
  const Stack tangled = sketch.stack();
  CHECK(tangled.events().at(0).kind == EventKind::kTangle);
  CHECK(place_of(sketch.crystal, tangled, tangled.events().at(0), {}).wanted == std::vector{1.5});
  sketch.cuts[0].open = {{{1, 2}}};
  CHECK(sketch.stack().events().empty());
  CHECK(sketch.stack().lines().size() == 3);
}

}  // namespace

}  // namespace lfmt::testing
