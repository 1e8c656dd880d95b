#include "lfmt/estimators/cold.hpp"

#include <algorithm>

namespace lfmt::estimators {
namespace {

// The largest beta times an energy, and beta times the mu of a change of ground state, that are measured as
// they are. The weights of a face then stay within a double.
constexpr double kColdestEnergy = 60;
constexpr double kColdestChange = 360;
// Beta times the energy of the excitations, per site, below which they are taken to be gone.
constexpr double kNoExcitations = 1e-5;

// Zero times an infinite beta is zero.
double times(double beta, double mu) { return mu == 0 ? 0 : beta * mu; }

}  // namespace

ColdIsotherm::ColdIsotherm(const internal::GroundSearch& ground, double beta, bool multiplies_weights)
    : patterns_(ground.patterns()),
      changes_(ground.patterns().ground_state_changes()),
      beta_(beta),
      warm_(beta) {
  if (changes_.empty()) changes_.push_back(0);
  const double reach = multiplies_weights ? 1 : 8;
  const double scale = ground.crystal().energy_scale();
  const double farthest = std::max(-changes_.front(), changes_.back());
  warm_ = scale == 0
              ? (beta == kInfinity ? 1 : beta)
              : std::min({beta, reach * kColdestEnergy / scale, reach * kColdestChange / std::abs(farthest)});
}

double ColdIsotherm::nearest_change(double beta, double beta_mu) const {
  return std::ranges::min(changes_, {},
                          [&](double change) { return std::abs(times(beta, change) - beta_mu); });
}

double ColdIsotherm::to_warm(double beta_mu) const {
  if (warm_ == beta_ || std::isinf(beta_mu)) return beta_mu;
  const double change = nearest_change(beta_, beta_mu);
  double place = beta_mu - times(beta_ - warm_, change);
  for (const double other : changes_) {
    const double middle =
        warm_ * (change + other) / 2 * (1 - std::copysign(1e-9, (other - change) * (change + other)));
    if (other != change) place = other > change ? std::min(place, middle) : std::max(place, middle);
  }
  return place;
}

double ColdIsotherm::to_cold(double beta_mu) const {
  return beta_mu + times(beta_ - warm_, nearest_change(warm_, beta_mu));
}

// False if the state has excitations.
bool ColdIsotherm::cool(double& beta_mu, surface::State& state) const {
  const double change = nearest_change(warm_, beta_mu);
  double best = -kInfinity;
  for (const int n : patterns_.ground_states)
    best = std::max(best, change * patterns_.patterns[n].density - patterns_.patterns[n].energy);
  const double excitations = best - (change * state.density.mean - state.energy.mean);
  state.pressure.mean += times(beta_ - warm_, best);
  beta_mu = to_cold(beta_mu);
  return warm_ * std::abs(excitations) < kNoExcitations * (1 + warm_ * std::abs(change));
}

void ColdIsotherm::cool(surface::Isotherm& isotherm, const std::array<double, 2>& range) const {
  if (warm_ == beta_) return;
  bool is_frozen = true;
  const bool is_state = range[0] == range[1];
  for (auto& [beta_mu, state] : isotherm.states) {
    is_frozen = cool(beta_mu, state) && is_frozen;
    if (!is_state) continue;
    state.pressure.mean += (range[0] - beta_mu) * state.density.mean;
    beta_mu = range[0];
  }
  for (surface::Transition& transition : isotherm.transitions) {
    cool(transition.beta_mu.mean, transition.sides[0]);
    transition.beta = beta_;
  }
  for (surface::Gap& gap : isotherm.gaps)
    gap.beta_mu = is_state ? range : std::array{to_cold(gap.beta_mu[0]), to_cold(gap.beta_mu[1])};
  // At an infinite beta, only what happens at a mu of zero is in reach.
  std::erase_if(isotherm.states,
                [](const surface::StableState& stable) { return std::isinf(stable.beta_mu); });
  std::erase_if(isotherm.transitions,
                [](const surface::Transition& any) { return std::isinf(any.beta_mu.mean); });
  isotherm.brackets.clear();
  isotherm.beta = beta_;
  isotherm.range = range;
  if (!is_frozen) isotherm = {beta_, range, {}, {}, {{range, surface::Doubt::kTooCold}}};
}

}  // namespace lfmt::estimators
