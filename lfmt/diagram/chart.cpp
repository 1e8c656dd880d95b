#include "lfmt/diagram/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include "lfmt/functional/rounding.hpp"

namespace lfmt::internal {

double Point::distance_to_segment(const Point& a, const Point& b) const {
  const Point along = b - a;
  const double share = along.norm() > 0 ? std::clamp((*this - a).dot(along) / along.dot(along), 0.0, 1.0) : 0;
  return (*this - (a + share * along)).norm();
}

// Relative to the largest energy. A smaller gap between patterns counts as a tie.
constexpr double kSmallestGap = 1e-4;

// The default window ends where beta times the smallest energy is this, so that only ground states are left.
// Beta times the largest stays within the range, whose top keeps well below the limit on beta.
constexpr double kColdExponent = 100;
constexpr std::array kColdRange{1e3, 1e5};

Chart::Chart(const CavitySet& set, const PatternList& patterns, const Window& window)
    : energy_(set.largest_energy > 0 ? set.largest_energy : 1),
      smallest_energy_(std::min(set.smallest_energy, patterns.smallest_gap(kSmallestGap * energy_))),
      is_limited_{window.beta_mu_min.has_value(), window.beta_mu_max.has_value()} {
  std::vector<double> changes = patterns.ground_state_changes();
  if (changes.empty()) changes.push_back(0);
  first_change_ = changes.front();
  height_ = std::max(height_, (changes.back() - changes.front()) / energy_);

  const std::array reach = patterns.reach_past_changes(set.crystal);
  const double coldest =
      smallest_energy_ > 0
          ? std::clamp(kColdExponent * energy_ / smallest_energy_, kColdRange[0], kColdRange[1]) / energy_
          : 1;
  edges_ = {{{-window.beta_min.value_or(0), 1, 0}, "the highest temperature"},
            {{window.beta_max.value_or(coldest), -1, 0}, "the lowest temperature"},
            {{reach[0], -changes.front(), 1}, "the lowest mu"},
            {{reach[1], changes.back(), -1}, "the highest mu"}};
  if (window.beta_mu_min) edges_[2].line = {-*window.beta_mu_min, set.crystal.mu_origin, 1};
  if (window.beta_mu_max) edges_[3].line = {*window.beta_mu_max, -set.crystal.mu_origin, -1};
  if (const std::optional<SecondAxis>& axis = set.crystal.plane.second_axis()) {
    const std::vector<Species>& species = set.hamiltonian().species;
    const std::string first = " of " + std::ranges::find(species, false, &Species::held)->name;
    edges_[0].name = "the lowest mu of " + species[axis->species].name;
    edges_[1].name = "the highest mu of " + species[axis->species].name;
    edges_[2].name += first;
    edges_[3].name += first;
  }
  if (beta_max() == HUGE_VAL) edges_[1].line.value = coldest;

  if (!(beta_min() >= 0 && beta_min() < beta_max())) {
    throw InputError(
        fmt::format("window: beta_min = {} and beta_max = {}; they must satisfy 0 <= beta_min < beta_max",
                    beta_min(), beta_max()));
  }
  for (const auto& limit : {window.beta_mu_min, window.beta_mu_max}) {
    if (limit && !(std::abs(*limit) <= kLargestBetaMu)) {
      throw InputError(fmt::format("window: a limit of beta mu is {}; its magnitude must be at most {:g}",
                                   *limit, kLargestBetaMu));
    }
  }
  if (window.beta_mu_min && window.beta_mu_max && *window.beta_mu_min >= *window.beta_mu_max) {
    throw InputError(fmt::format("window: beta_mu_min = {} is not below beta_mu_max = {}",
                                 *window.beta_mu_min, *window.beta_mu_max));
  }
  if (beta_max() * set.largest_energy > kLargestBetaEnergy) {
    throw InputError(fmt::format("window: beta_max = {}; times the largest energy it must be at most {:g}",
                                 beta_max(), kLargestBetaEnergy));
  }
}

Chart Chart::up_to(double mu) const {
  constexpr double kOverlap =
      0.023;  // In y; about a step, so that the lines at a point on `mu` are all seen.
  Chart part = *this;
  part.edges_[3].line = {kOverlap * height_, mu + kOverlap * height_ * energy_, -1};
  part.axis_ = mu;
  return part;
}

bool Chart::contains(double beta, double beta_mu) const {
  return std::all_of(edges_.begin(), edges_.end(),
                     [&](const Edge& edge) { return edge.clearance(beta, beta_mu) >= 0; });
}

bool Chart::is_at_edge(const Branch& state) const {
  constexpr double kNear = 1e-4;
  return std::any_of(edges_.begin(), edges_.end(), [&](const Edge& edge) {
    return edge.clearance(state.beta, state.beta_mu) <
           kNear * (edge.line.by_beta_mu == 0 ? state.beta : 1 + state.beta * energy_);
  });
}

double Chart::frozen_beta() const { return frozen_exponent() / smallest_energy_; }

Point Chart::at(const Branch& branch) const {
  const double scale = 1 / (1 + branch.beta * energy_);
  return {branch.beta * energy_ * scale, (branch.beta_mu - branch.beta * first_change_) * scale / height_};
}

void Chart::move(Branch& branch, const Point& point) const {
  const double beta = point.x / (1 - point.x) / energy_;
  branch.move_to(beta, point.y * height_ / (1 - point.x) + beta * first_change_);
}

Point Chart::tangent(const Equation<double>& equation, const Point& point) const {
  const double by_x = ((equation.by_beta + equation.by_beta_mu * first_change_) / energy_ +
                       equation.by_beta_mu * point.y * height_) /
                      (1 - point.x);
  const Point along{equation.by_beta_mu * height_, -by_x};
  return 1 / along.norm() * along;
}

Condition<double> Chart::cut(const Point& point, const Point& direction) const {
  const double offset = direction.dot(point);
  return on_line<double>({-offset, (direction.x - offset) * energy_ - direction.y * first_change_ / height_,
                          direction.y / height_});
}

}  // namespace lfmt::internal
