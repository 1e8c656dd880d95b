#include "mc/kernels/lanes.hpp"

#include <numbers>

#include "mc/check.hpp"
#include "mc/estimators/sliding.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/mc/exact.hpp"
#include "tests/survey/methods.hpp"

namespace lfmt::testing {

namespace {

// The error is that of independent lanes, so a test also fails if they share their noise.
mc::Estimate mean_of(const mc::internal::ByLane<double>& values, int first, int step,
                     int lanes = mc::internal::kLanes) {
  const double replicas = 1.0 * lanes / step;
  double mean = 0;
  double square = 0;
  for (int lane = first; lane < lanes; lane += step) {
    mean += values[lane] / replicas;
    square += values[lane] * values[lane] / replicas;
  }
  return {mean, std::sqrt((square - mean * mean) / (replicas - 1))};
}

// Each point is a beta and a beta mu.
void check_against_enumeration(const Model& model, int side,
                               const std::array<std::array<double, 2>, 2>& points) {
  constexpr int kReadings = 2000;
  const internal::Crystal crystal(model);
  const internal::Superlattice box(2, {{side, 0, 0}, {0, side, 0}});
  const double sites = box.cells() * crystal.basis_sites();
  const internal::Occupation start{{}, std::vector(crystal.particle_types(), 0.3)};
  std::vector<mc::internal::Lane> lanes;
  while (lanes.size() < mc::internal::kLanes) {
    const auto [beta, beta_mu] = points[lanes.size() % 2];
    lanes.push_back({beta, beta_mu - beta * crystal.mu_origin, &start});
  }
  const mc::internal::LaneMoves moves(crystal);
  REQUIRE_FALSE(moves.hops.empty());
  REQUIRE(points[1][0] > moves.beta_of_hops);
  mc::internal::Lanes kernel(moves, box, lanes, internal::Random::stream(1, "lanes"));
  kernel.sweep(100);
  mc::internal::ByLane<double> densities{};
  mc::internal::ByLane<double> energies{};
  for (int reading = 0; reading < kReadings; ++reading) {
    kernel.sweep(1);
    const auto particles = kernel.particles({});
    const auto own = kernel.energies();
    for (int lane = 0; lane < mc::internal::kLanes; ++lane) {
      int number = 0;
      for (const auto& of_type : particles) number += of_type[lane];
      densities[lane] += number / sites / kReadings;
      energies[lane] += (own[lane] + crystal.mu_origin * number) / sites / kReadings;
    }
  }
  const Enumeration exact(model, {side, 0}, {0, side});
  for (const int point : {0, 1}) {
    const auto [beta, beta_mu] = points[point];
    check_agrees(mean_of(densities, point, 2), exact.density_moment(beta, beta_mu), 5e-4);
    check_agrees(mean_of(energies, point, 2), exact.beta_u(beta, beta_mu) / beta, 5e-4);
  }
}

TEST_CASE("each lane samples its own beta and beta mu, as exact enumeration has them") {
  check_against_enumeration(oblique_model(), 3, {{{0.7, 1.1}, {2.3, -0.4}}});
}

TEST_CASE("so it does where particles hop along a stiff bond") {
  check_against_enumeration(gas("triangular", {1}), 4, {{{1, 2}, {5, 1}}});
}

// The variance would be off if the parts shared their random numbers.
TEST_CASE(
    "fewer replicas sweep several parts of their box at once, and have the moments of its enumeration") {
  constexpr int kReadings = 20000;
  constexpr std::array kPoint{1.5, -2.1};
  const Model model = gas("square", {-0.8});
  const internal::Crystal crystal(model);
  const mc::internal::LaneMoves moves(crystal);
  const internal::Superlattice box(2, {{4, 0, 0}, {0, 4, 0}});
  const internal::Occupation start{{}, {0.3}};
  const Enumeration exact(model, {4, 0}, {0, 4});
  CHECK(mc::internal::BoxParts(moves, {2, {{5, 0, 0}, {0, 3, 0}}}).size() == 1);
  REQUIRE(mc::internal::BoxParts(moves, box).size() == 8);
  for (const int lanes : {128, 64, 32}) {
    mc::internal::Lanes kernel(moves, box,
                               std::vector<mc::internal::Lane>(lanes, {kPoint[0], kPoint[1], &start}),
                               internal::Random::stream(1, "parts"));
    kernel.sweep(100);
    std::array<mc::internal::ByLane<double>, 3> means{};
    for (int reading = 0; reading < kReadings; ++reading) {
      kernel.sweep(1);
      const mc::internal::ByLane<int> particles = kernel.particles({})[0];
      const mc::internal::ByLane<double> energies = kernel.energies();
      for (int lane = 0; lane < lanes; ++lane) {
        means[0][lane] += particles[lane] / 16.0 / kReadings;
        means[1][lane] += std::pow(particles[lane] / 16.0, 2) / kReadings;
        means[2][lane] += energies[lane] / 16 / kReadings;
      }
    }
    check_agrees(mean_of(means[0], 0, 1, lanes), exact.density_moment(kPoint[0], kPoint[1]), 2e-3);
    check_agrees(mean_of(means[1], 0, 1, lanes), exact.density_moment(kPoint[0], kPoint[1], 2), 2e-3);
    check_agrees(mean_of(means[2], 0, 1, lanes), exact.beta_u(kPoint[0], kPoint[1]) / kPoint[0], 3e-3);
  }
}

TEST_CASE(
    "exchanges of three species, with a hard core and unlike sites, have the energy of their enumeration") {
  constexpr int kReadings = 1000;
  constexpr double kBeta = 1.3;
  const Model model = model_from_text(R"(
[lattice]
vectors = [[2]]
basis = [[0], [0.5]]

[[species]]
name = "A"
[[species]]
name = "B"
[[species]]
name = "C"
[interactions]
site_energies = [0, 0.37]
shells = {"A-A" = ["hard", 0.11], "A-B" = [-1, 0.23], "B-C" = [0.31], "C-C" = [-0.7], "A-C" = [0, -0.53]}
)");
  std::vector sites{-1, -1, -1, -1, -1, 0, 0, 1, 2, 2};
  double weights = 0;
  double exact = 0;
  do {
    const double own = box_energy(model, {5, 1, 1}, sites);
    weights += std::exp(-kBeta * own);
    exact += own < kHard ? own * std::exp(-kBeta * own) : 0;
  } while (std::next_permutation(sites.begin(), sites.end()));
  const internal::Crystal crystal(model);
  const mc::internal::LaneMoves moves(crystal, {{0, 1, 2}, {0.2, 0.1, 0.2}});
  const internal::Occupation start{{}, std::vector(crystal.particle_types(), 0.1)};
  mc::internal::Lanes kernel(moves, {1, {{5, 0, 0}}},
                             std::vector<mc::internal::Lane>(mc::internal::kLanes, {kBeta, 0, &start}),
                             internal::Random::stream(1, "exchanges"));
  kernel.sweep(500);
  mc::internal::ByLane<double> energies{};
  for (int reading = 0; reading < kReadings; ++reading) {
    kernel.sweep(5);
    for (int lane = 0; const double energy : kernel.energies())
      energies[lane++] += (energy + 5 * crystal.mu_origin) / kReadings;
  }
  check_agrees(mean_of(energies, 0, 1), exact / weights, 5e-3);
}

TEST_CASE("a wave that wanders is slid back, and one that has come to rest elsewhere or has gone is not") {
  const internal::Crystal crystal(gas("triangular", {1}));
  const internal::Superlattice cell(2, {{1, 1, 0}, {0, 3, 0}});
  const auto wave = [&](double angle) {
    internal::Occupation occupation{cell, {}};
    for (const int n : {0, 1, 2})
      occupation.densities.push_back(0.5 + 0.3 * std::cos(angle + 2 * std::numbers::pi * n / 3));
    return occupation;
  };
  const auto slid = [&](double angle, double step) {
    mc::internal::History history;
    for (int n = 0; n < mc::internal::kEarlyReadings + mc::internal::kLateReadings; ++n)
      history.occupations.push_back(wave(angle + n * step));
    return without_sliding(crystal, wave(0), std::span(&history, 1));
  };
  const std::vector<mc::internal::History> back = slid(0.1, 0.04);
  for (const internal::Occupation& occupation : back.at(0).occupations)
    CHECK_WITHIN(occupation.densities[0], 0.8, 1e-12);
  CHECK(slid(0.5, 0.001).empty());
  CHECK(slid(0, 1).empty());
}

TEST_CASE("the lanes agree with corner transfer matrices on random models") {
  int compared = 0;
  for (int number = 0; number < 24; ++number) {
    const survey::RandomIsotherm drawn = survey::random_isotherm(2, number, 1);
    INFO(model_text(drawn.model));
    Theory theory(drawn.model);
    const auto state_by = [&](std::optional<mc::CheckMethod> method) {
      return completed(mc::check_state(theory, drawn.beta / 5, -1, {.effort = 0.01, .method = method}))
          .measured.state.value();
    };
    const mc::TrueState exact = state_by({});
    if (exact.method != mc::CheckMethod::kCorners) continue;
    const mc::TrueState sampled = state_by(mc::CheckMethod::kMonteCarlo);
    check_agrees({sampled.density, sampled.density_error}, exact.density, 3e-3);
    check_agrees({sampled.energy, sampled.energy_error}, exact.energy, 0.02);
    check_agrees({sampled.beta_p, sampled.beta_p_error}, exact.beta_p, 3e-3);
    ++compared;
  }
  CHECK(compared >= 16);
}

}  // namespace

}  // namespace lfmt::testing
