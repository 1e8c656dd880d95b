#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <set>

#include "mc/kernels/move.hpp"
#include "mc/kernels/row_update.hpp"
#include "mc/kernels/rows.hpp"
#include "mc/kernels/sweeper.hpp"
#include "tests/mc/exact.hpp"
#include "tests/survey/large_fit.hpp"

namespace lfmt::mc::internal {
namespace {

/// Up to three shells, the first often hard, in a sheared box with even sides.
Ensemble random_ensemble(Random& random) {
  constexpr std::array kLattices{"chain", "square", "triangular", "honeycomb", "kagome",
                                 "sc",    "bcc",    "fcc",        "hcp",       "diamond"};
  const Lattice lattice = named_lattice(kLattices[random.below(kLattices.size())]);
  std::vector<double> shells(1 + random.below(3));
  for (double& energy : shells) energy = random.uniform() - 0.3;
  if (random.below(3) != 0) shells[0] = kHard;
  const Model model = model_from_shells(lattice, shells);
  CellMatrix rows = kIdentity;
  for (int i = 0; i < lattice.dimension; ++i) {
    rows[i][i] = 2 * (2 + random.below(lattice.dimension == 3 ? 3 : 12));
    if (i > 0) rows[i][0] = 2 * random.below(3);
  }
  Ensemble ensemble{System(model, Torus(rows), 1), 2 * random.uniform() - 1, {}};
  ensemble.orders.push_back(SublatticeOrder::of(ensemble.system, parse_pattern(model, "2")).value());
  return ensemble;
}

std::unique_ptr<Sweeper> swept(const Ensemble& ensemble, int replicas) {
  auto sweeper = tuned_sweeper(ensemble, std::vector(replicas, Microstate(ensemble.system.places())), true);
  Streams streams = Streams::from(Random::stream(7, "test"));
  for (int sweep = 0; sweep < 12; ++sweep) sweeper->sweep(sweep, streams);
  return sweeper;
}

bool has_overlap(const System& system, const Microstate& occupied) {
  for (int i = 0; i < system.sites(); ++i) {
    const Site site = system.particle(i);
    const auto taken = [&](const Site& offset) { return occupied[system.index(site.cell, offset)] != 0; };
    if (occupied[i] != 0 && std::ranges::any_of(system.hard[site.basis], taken)) return true;
  }
  return false;
}

TEST_CASE("on random models the tuned kernel keeps the hard cores, and counts as the plain one does") {
  Random random = Random::stream(1, "models");
  for (int trial = 0; trial < 60; ++trial) {
    const Ensemble ensemble = random_ensemble(random);
    INFO(ensemble.system.lattice.name, " ", box_text(ensemble.system.box, ensemble.system.lattice.dimension));
    const auto sweeper = swept(ensemble, 1 << random.below(5));
    const std::vector<Tally> tallies = sweeper->tally();
    const std::vector<Microstate> configurations = sweeper->configurations();
    for (std::size_t r = 0; r < tallies.size(); ++r) {
      CHECK(!has_overlap(ensemble.system, configurations[r]));
      const Tally plain = plain_sweeper(ensemble, configurations[r])->tally().front();
      CHECK(tallies[r].particles == plain.particles);
      CHECK(tallies[r].energy == doctest::Approx(plain.energy));
      CHECK(tallies[r].sublattices == plain.sublattices);
    }
  }
}

TEST_CASE("every instruction set gives the same bits") {
  Random random = Random::stream(2, "models");
  std::set<std::string> used;
  for (int trial = 0; trial < 12; ++trial) {
    const Ensemble ensemble = random_ensemble(random);
    const int replicas = 1 << random.below(5);
    const auto best = swept(ensemble, replicas);
    const Tally tally = best->tally().back();
    for (std::int64_t rest = hwy::SupportedTargets(); rest != 0; rest &= rest - 1) {
      hwy::SetSupportedTargetsForTest(rest);
      used.insert(instruction_set());
      const auto other = swept(ensemble, replicas);
      CHECK(other->configurations() == best->configurations());
      CHECK(other->tally().back().sublattices == tally.sublattices);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) CHECK(used.size() >= 3);
}

TEST_CASE("with long rows, the kernels agree on a model whose energies have no common unit") {
  SampleOptions options{1.3, 1, "20,3;-2,18", "fluid", false, 4000};
  const Sample tuned = sample(testing::oblique_model(), options);
  options.kernel = Kernel::kPlain;
  const Sample plain = sample(testing::oblique_model(), options);
  for (const auto quantity : {&Sample::density, &Sample::beta_u}) {
    const double error = std::hypot((tuned.*quantity).error, (plain.*quantity).error);
    testing::check_agrees({(tuned.*quantity).mean, error}, (plain.*quantity).mean, 5e-4);
  }
}

TEST_CASE(
    "moves with many terms are counted by orbit, on every instruction set, and sample as the plain kernel") {
  for (int index = 0; index < 4; ++index) {
    survey::Dice dice(4, index);
    Model model = survey::large_fit(index % 2 == 0 ? "triangular" : "kagome", 7, 5, dice);
    if (index == 2) model.clusters.front().energy = kHard;
    if (index == 3) model.species = {{"A"}, {.name = "B", .energy = 0.3}};
    INFO("case ", index);
    const Ensemble ensemble{System(model, parse_box(model, "12x12"), 0.7), -0.5, {}};
    REQUIRE(flip_moves(ensemble.system, 0).front().counted);
    const auto best = swept(ensemble, 1 << index);
    CHECK(best->tally().back().energy ==
          doctest::Approx(plain_sweeper(ensemble, best->configurations().back())->tally().front().energy));
    for (std::int64_t rest = hwy::SupportedTargets(); rest != 0; rest &= rest - 1) {
      hwy::SetSupportedTargetsForTest(rest);
      CHECK(swept(ensemble, 1 << index)->configurations() == best->configurations());
    }
    hwy::SetSupportedTargetsForTest(0);

    SampleOptions options{0.7, -0.5, "12x12", "fluid", false, index == 3 ? 300 : 2000};
    const Sample counted = sample(model, options);
    options.kernel = Kernel::kPlain;
    const Sample plain = sample(model, options);
    for (const auto quantity : {&Sample::density, &Sample::beta_u}) {
      const double error = std::hypot((counted.*quantity).error, (plain.*quantity).error);
      testing::check_agrees({(counted.*quantity).mean, error}, (plain.*quantity).mean, 3e-3);
    }
  }
}

TEST_CASE("rows are as long as the box allows") {
  const Model ramp = load_model("ramp");
  CHECK(Rows(System(ramp, parse_box(ramp.lattice, "rect:120"), 1)).length == 240);
  CHECK(Rows(System(ramp, parse_box(ramp.lattice, "61x61"), 1)).length == 61);
}

}  // namespace
}  // namespace lfmt::mc::internal
