#include "lfmt/estimators/plane_estimator.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>
#include <set>

#include "lfmt/surface/samples.hpp"

namespace lfmt::estimators {
namespace {

// In beta mu. So far past a change of the best patterns, the rarer of the two species is dilute.
constexpr double kReach = 4;
// Neighbouring isotherms of the first map have this ratio of the search's betas, as those of any diagram
// have.
constexpr double kRatioOfMap = 1.2;
constexpr double kStepOfMap = 0.75;  // In the mean beta mu, unless that would make more than so many steps.
constexpr int kMostSteps = 30;

}  // namespace

PlaneEstimator::PlaneEstimator(ModelEstimator& inner, Candidates& candidates, double beta,
                               std::array<int, 2> species, const std::array<double, 2>& limits)
    : OtherAxes(inner), candidates_(candidates), beta_(beta), species_(species) {
  constexpr double kStepOfPatterns = 0.1;
  const std::vector<internal::Pattern>& all = candidates.patterns().patterns;
  std::map<std::array<float, 2>, int> lowest;
  for (int n = 0; n < count(all); ++n) {
    if (all[n].energy == kHard) continue;
    int& known = lowest.try_emplace({static_cast<float>(all[n].density), static_cast<float>(all[n].bias)}, n)
                     .first->second;
    if (frozen_pressure(n, {}) > frozen_pressure(known, {}) + surface::kSameNode) known = n;
  }
  std::ranges::copy(lowest | std::views::values, std::back_inserter(patterns_));
  std::ranges::sort(patterns_);
  std::set<int> best;
  std::vector<double> changes;
  std::vector<std::pair<double, int>> last;
  for (int step = 0; limits[0] + step * kStepOfPatterns < limits[1]; ++step) {
    const auto own = best_patterns(limits[0] + step * kStepOfPatterns);
    if (step > 0 && !std::ranges::equal(own | std::views::values, last | std::views::values))
      changes.push_back(limits[0] + step * kStepOfPatterns);
    for (const auto& [start, pattern] : last = own) best.insert(pattern);
  }
  patterns_.assign(best.begin(), best.end());
  // Hard cores order by entropy, which takes higher potentials.
  const bool has_cores = std::ranges::any_of(
      candidates.crystal().hamiltonian.interactions(), [&](const internal::Interaction& term) {
        const internal::Hamiltonian& hamiltonian = candidates.crystal().hamiltonian;
        return term.energy == kHard &&
               hamiltonian.covered_by(term.particles[0]) != hamiltonian.covered_by(term.particles[1]);
      });
  const double low = changes.empty() ? limits[0] : std::max(limits[0], changes.front() - kReach);
  const double high = changes.empty() || has_cores ? limits[1] : std::min(limits[1], changes.back() + kReach);
  const int steps = std::clamp(static_cast<int>(std::ceil((high - low) / kStepOfMap)), 4, kMostSteps);
  centre_ = low;
  scale_ = (high - low) / steps / std::log(kRatioOfMap);
  for (int step = 0; step <= steps; ++step) betas_.push_back(std::pow(kRatioOfMap, step));
  const std::vector<double> marks = PlaneEstimator::landmarks(betas_.back());
  middle_ = std::midpoint(marks.front(), marks.back());
}

std::array<double, 2> PlaneEstimator::potentials(double beta, double beta_mu) const {
  const double mean = centre_ + scale_ * std::log(beta);
  return {mean + (middle_ + beta_mu), mean - (middle_ + beta_mu)};
}

Request PlaneEstimator::measured(Request request) const {
  const auto [first, second] = potentials(request.beta, request.beta_mu);
  request.beta = beta_;
  request.beta_mu = first - beta_ * candidates_.crystal().mu_origin;
  request.bias = second;
  return request;
}

double PlaneEstimator::frozen_pressure(int pattern, const std::array<double, 2>& potentials) const {
  const internal::Pattern& own = candidates_.patterns().patterns[pattern];
  return (potentials[0] - beta_ * candidates_.crystal().mu_origin) * own.density + potentials[1] * own.bias -
         beta_ * own.energy;
}

// The upper envelope of straight lines, from the left.
std::vector<std::pair<double, int>> PlaneEstimator::best_patterns(double mean) const {
  const auto height = [&](int n) { return frozen_pressure(n, {mean, mean}); };
  const auto slope = [&](int n) { return frozen_pressure(n, {mean + 1, mean - 1}) - height(n); };
  const auto rough = [](double value) { return std::round(value / surface::kSameNode / 1e3); };
  std::vector best{std::pair(-kInfinity, std::ranges::min(patterns_, {}, [&](int n) {
    return std::pair(rough(slope(n)), -rough(height(n)));
  }))};
  for (;;) {
    const int last = best.back().second;
    const auto crossing = [&](int n) {
      return rough(slope(n) - slope(last)) > 0 ? (height(last) - height(n)) / (slope(n) - slope(last))
                                               : kInfinity;
    };
    const int next = std::ranges::min(patterns_, {},
                                      [&](int n) { return std::pair(rough(crossing(n)), -rough(slope(n))); });
    if (crossing(next) == kInfinity) return best;
    best.emplace_back(crossing(next), next);
  }
}

std::vector<double> PlaneEstimator::landmarks(double beta) const {
  constexpr double kLeastApart = 0.25;
  const auto best = best_patterns(centre_ + scale_ * std::log(beta));
  const double reach = candidates_.patterns().reach_past_changes(candidates_.crystal())[1] -
                       candidates_.patterns().bias_reach[1];
  std::vector marks{(best.size() > 1 ? best[1].first : 0) - middle_ - reach};
  for (const auto& [start, pattern] : best) {
    if (start - middle_ > marks.back() + kLeastApart) marks.push_back(start - middle_);
  }
  marks.push_back(std::max(marks.back(), marks.front() + reach) + reach);
  return marks;
}

std::vector<Start> PlaneEstimator::starts_at(double beta, double beta_mu, bool is_thorough) {
  return candidates_.starts_among(
      patterns_, is_thorough, [&, at = potentials(beta, beta_mu)](int n) { return frozen_pressure(n, at); });
}

surface::State PlaneEstimator::original(const surface::State& state) const {
  surface::State own = originals_.at(state.species_densities);
  own.pressure = state.pressure;
  own.own_start = state.own_start;
  return own;
}

std::vector<surface::Measurement> PlaneEstimator::measure(const std::vector<std::vector<Request>>& batches) {
  std::vector<surface::Measurement> all = measure_inner(batches);
  for (auto& [request, state, decay] : all) {
    // The densities of a decay are those of all species together.
    std::ranges::fill(decay.densities, surface::kUnknown);
    if (request.quantity == Quantity::kDecay) continue;
    originals_.try_emplace(state.species_densities, state);
    const auto [first, second] =
        std::pair(state.species_densities[species_[0]], state.species_densities[species_[1]]);
    state.energy = -scale_ / request.beta *
                   Uncertain{state.energy.is_known() ? first + second : NAN, state.total_density.error};
    state.total_density =
        state.density = {first - second, std::hypot(2 * state.density.error, state.total_density.error)};
  }
  return all;
}

}  // namespace lfmt::estimators
