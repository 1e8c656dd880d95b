#pragma once

#include "mc/trace/events.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

using namespace mc::internal;

/// Cuts of an imagined model on the square lattice.
struct Sketch {
  Crystal crystal{gas("square", {1})};
  Superlattice cell{2, {{2, 0, 0}, {0, 2, 0}}};
  Arrangement fluid{crystal, {{}, {0.3}}};
  Arrangement board{crystal, {cell, {1, 0, 0, 1}}};
  Arrangement columns{crystal, {cell, {1, 0, 1, 0}}};
  std::vector<Cut> cuts;

  static Border border(const Arrangement& low, const Arrangement& high, double at, double from, double to) {
    return {{Observation{.arrangement = low, .total_density = {from}},
             Observation{.arrangement = high, .total_density = {to}}},
            {at, 1e-9},
            from == to ? TransitionKind::kContinuous : TransitionKind::kFirst};
  }

  [[nodiscard]] Stack stack() const {
    std::vector<const Cut*> all;
    all.reserve(cuts.size());
    for (const Cut& cut : cuts) all.push_back(&cut);
    return Stack(all);
  }

  void check_event(mc::TruePointKind kind, double beta, double beta_mu) const {
    const Stack joined = stack();
    REQUIRE(joined.events().size() == 1);
    const EventPlace place = place_of(crystal, joined, joined.events()[0], {});
    CHECK(point_kind_of(joined, joined.events()[0]) == kind);
    CHECK_WITHIN(place.beta.mean, beta, place.beta.error + 1e-9);
    CHECK_WITHIN(place.beta_mu.mean, beta_mu, place.beta_mu.error + 1e-9);
    CHECK(place.beta.error < 0.003);
  }
};

}  // namespace lfmt::testing
