#include "mc/trace/cold.hpp"

#include <algorithm>
#include <utility>

namespace lfmt::mc::internal {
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

ColdIsotherm::ColdIsotherm(const PhaseBook& book, double beta)
    : book_(book), changes_(book.patterns().ground_state_changes()), beta_(beta), warm_(beta) {
  if (changes_.empty()) changes_.push_back(0);
  const double scale = book.crystal().energy_scale();
  const double farthest = std::max(-changes_.front(), changes_.back());
  warm_ = scale == 0 ? (beta == kHard ? 1 : beta)
                     : std::min({beta, kColdestEnergy / scale, kColdestChange / std::abs(farthest)});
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

bool ColdIsotherm::cool(Observation& state) const {
  const double change = nearest_change(warm_, state.conditions.beta_mu);
  const auto& patterns = book_.patterns();
  double best = -kHard;
  for (const int n : patterns.ground_states)
    best = std::max(best, change * patterns.patterns[n].density - patterns.patterns[n].energy);
  const double excitations = best - (change * state.density.mean - state.energy.mean);
  state.pressure.mean += times(beta_ - warm_, best);
  state.conditions = {beta_, to_cold(state.conditions.beta_mu)};
  return warm_ * std::abs(excitations) < kNoExcitations * (1 + warm_ * std::abs(change));
}

void ColdIsotherm::cool(Cut& cut, const std::array<double, 2>& range) const {
  if (warm_ == beta_) return;
  bool is_frozen = true;
  const bool is_state = cut.range[0] == cut.range[1];
  for (Observation& state : cut.states) {
    is_frozen = cool(state) && is_frozen;
    if (is_state)
      state.pressure.mean +=
          (range[0] - std::exchange(state.conditions.beta_mu, range[0])) * state.density.mean;
  }
  for (Border& border : cut.borders) {
    border.at.mean = to_cold(border.at.mean);
    for (Observation& side : border.sides) cool(side);
  }
  for (OpenRange& open : cut.open)
    open.beta_mu = is_state ? range : std::array{to_cold(open.beta_mu[0]), to_cold(open.beta_mu[1])};
  // At an infinite beta, only what happens at a mu of zero is in reach.
  std::erase_if(cut.states, [](const Observation& state) { return std::isinf(state.conditions.beta_mu); });
  std::erase_if(cut.borders, [](const Border& border) { return std::isinf(border.at.mean); });
  cut.beta = beta_;
  cut.range = range;
  if (!is_frozen) cut = {beta_, range, {}, {}, {{range, Doubt::kTooCold}}};
}

}  // namespace lfmt::mc::internal
