#include <bit>
#include <random>

#include "lfmt/ground.hpp"
#include "tests/lfmt/theory_support.hpp"

namespace lfmt::testing {

namespace {

// The lowest energy per site at each density, over all the fillings of every rectangle of up to 12 sites.
std::map<double, double> lowest_by_brute_force(const Model& model) {
  std::map<double, double> lowest;
  for (const Cell& cells : {Cell{12, 1, 1}, Cell{3, 3, 1}, Cell{4, 2, 1}, Cell{3, 4, 1}}) {
    const int sites = cells[0] * cells[1];
    const auto bit = [&](unsigned filling, int i, int j) {
      return filling >> ((i + 12) % cells[0] * cells[1] + (j + 12) % cells[1]) & 1;
    };
    for (unsigned filling = 0; filling < 1U << sites; ++filling) {
      double energy = 0;
      for (int n = 0; n < sites; ++n) {
        for (const Bond& bond : model.bonds)
          energy += (filling >> n &
                     bit(filling, n / cells[1] + bond.to.cell[0], n % cells[1] + bond.to.cell[1])) != 0
                        ? bond.energy
                        : 0;
      }
      double& known = lowest.try_emplace(1.0 * std::popcount(filling) / sites, kHard).first->second;
      known = std::min(known, energy / sites);
    }
  }
  return lowest;
}

TEST_CASE("no small cell lies below the ground states of random models, and cold states are those") {
  std::mt19937 random(14);
  std::uniform_real_distribution<double> number(-1, 1);
  for (int trial = 0; trial < 8; ++trial) {
    const Model model =
        gas(trial % 2 == 0 ? "square" : "triangular",
            {trial % 3 == 0 ? kHard : number(random), number(random)}, "block:2x2+maximal", 1);
    INFO("trial ", trial);
    const std::map<double, double> lowest = lowest_by_brute_force(model);
    Theory theory(model);
    for (const GroundState& ground : completed(ground_states(model)).states) {
      const double mu = std::isinf(ground.mu_min)   ? ground.mu_max - 1
                        : std::isinf(ground.mu_max) ? ground.mu_min + 1
                                                    : std::midpoint(ground.mu_min, ground.mu_max);
      double least = kHard;
      for (const auto& [density, energy] : lowest) least = std::min(least, energy - mu * density);
      CHECK_WITHIN(ground.state.energy - mu * ground.state.density, least, 1e-12);
      const Equilibrium cold = theory.state(200, 200 * mu);
      if (cold.status.complete()) CHECK_WITHIN(cold.states.at(0).density, ground.state.density, 1e-3);
    }
  }
}

TEST_CASE("ground states say which are proved, and which are degenerate") {
  const std::vector<GroundState> ramp = completed(ground_states(load_model("ramp"))).states;
  REQUIRE(ramp.size() == 3);
  CHECK(ramp[1].state.phase.name == "T4");
  CHECK_WITHIN(ramp[1].mu_max, 12, 1e-12);
  CHECK(std::ranges::all_of(ramp, &GroundState::proved));
  CHECK(ramp[1].equals == 0);
  CHECK(ground_states(load_model("square-2nn")).states.back().equals > 0);  // Its columns slide.
  CHECK_FALSE(ground_states(load_model("ramp"), 3).states.front().proved);  // T4 does not fit.
}

}  // namespace

}  // namespace lfmt::testing
