#include "mc/kernels/lanes.hpp"

#include <numbers>

#include "mc/check.hpp"
#include "mc/estimators/sliding.hpp"
#include "tests/lfmt/theory_support.hpp"
#include "tests/mc/exact.hpp"
#include "tests/survey/methods.hpp"

namespace lfmt::testing {

namespace {

TEST_CASE("each lane samples its own beta and beta mu, as exact enumeration has them") {
  constexpr int kReadings = 2000;
  constexpr std::array<std::array<double, 2>, 2> kPoints{{{0.7, 1.1}, {2.3, -0.4}}};
  const internal::Crystal crystal(oblique_model());
  const internal::Superlattice box(2, {{3, 0, 0}, {0, 3, 0}});
  const internal::Occupation start{{}, {0.3, 0.3}};
  std::vector<mc::internal::Lane> lanes;
  while (lanes.size() < mc::internal::kLanes) {
    const auto [beta, beta_mu] = kPoints[lanes.size() % 2];
    lanes.push_back({beta, beta_mu - beta * crystal.mu_origin, &start});
  }
  const mc::internal::LaneMoves moves(crystal);
  mc::internal::Lanes kernel(moves, box, lanes, internal::Random::stream(1, "lanes"));
  kernel.sweep(100);
  mc::internal::ByLane<double> densities{};
  mc::internal::ByLane<double> energies{};
  for (int reading = 0; reading < kReadings; ++reading) {
    kernel.sweep(1);
    const auto particles = kernel.particles({});
    const auto own = kernel.energies();
    for (int lane = 0; lane < mc::internal::kLanes; ++lane) {
      const int number = particles[0][lane] + particles[1][lane];
      densities[lane] += number / 18.0 / kReadings;
      energies[lane] += (own[lane] + crystal.mu_origin * number) / 18 / kReadings;
    }
  }
  const Enumeration exact(oblique_model(), {3, 0}, {0, 3});
  for (const int point : {0, 1}) {
    // The error is that of independent lanes, so the test also fails if they share their noise.
    const auto mean_of = [&](const mc::internal::ByLane<double>& values) {
      constexpr double kReplicas = mc::internal::kLanes / 2.0;
      double mean = 0;
      double square = 0;
      for (int lane = point; lane < mc::internal::kLanes; lane += 2) {
        mean += values[lane] / kReplicas;
        square += values[lane] * values[lane] / kReplicas;
      }
      return mc::Estimate{mean, std::sqrt((square - mean * mean) / (kReplicas - 1))};
    };
    const auto [beta, beta_mu] = kPoints[point];
    check_agrees(mean_of(densities), exact.density_moment(beta, beta_mu), 5e-4);
    check_agrees(mean_of(energies), exact.beta_u(beta, beta_mu) / beta, 5e-4);
  }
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
