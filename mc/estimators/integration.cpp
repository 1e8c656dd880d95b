#include "mc/estimators/integration.hpp"

#include <algorithm>
#include <boost/math/special_functions/legendre.hpp>
#include <numeric>

#include "lfmt/surface/thresholds.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::Amounts;
using surface::kUnknown;

// How many places per site differ from a pattern.
Uncertain defects_of(const Crystal& crystal, const Occupation& pattern, const Replicas& replicas) {
  std::vector<double> signs = pattern.densities;
  for (double& sign : signs) sign = 1 - 2 * sign;
  return replicas.mean(signs, 0) + Uncertain{std::reduce(pattern.densities.begin(), pattern.densities.end()) /
                                             pattern.cell.cells() / crystal.basis_sites()};
}

// A change of phase makes one step of a path so many times as steep as those beside it.
constexpr double kSteeper = 4;

Uncertain slope_of(const std::vector<double>& shares, const std::vector<Uncertain>& values, int step) {
  return 1 / (shares[step] - shares[step - 1]) * (values[step] - values[step - 1]);
}

// The last step does not count, since the integrand is singular at the end of a path to a critical state.
bool integrand_jumps(const std::vector<double>& shares, const std::vector<Uncertain>& values) {
  constexpr double kShareOfRange = 0.1;
  const auto [least, most] = std::ranges::minmax(values, {}, &Uncertain::mean);
  const auto slope = [&](int step) { return slope_of(shares, values, step); };
  for (int n = 2; n + 1 < count(values); ++n) {
    const double beside = std::max(std::abs(slope(n - 1).mean), std::abs(slope(n + 1).mean));
    if (std::abs(slope(n).mean) > kSteeper * (beside + slope(n).error) &&
        std::abs((values[n] - values[n - 1]).mean) > kShareOfRange * (most.mean - least.mean))
      return true;
  }
  return false;
}

// Between a gas and a liquid the integrand may hardly change. A node may lie within the jump, which then
// takes two steps and gives that node a large error. So a step is held against the gentler of two to each
// side, and errors excuse only a small one.
bool density_jumps(const std::vector<double>& shares, const std::vector<Uncertain>& densities) {
  constexpr surface::Thresholds kLimits;
  const auto steepness = [&](int step) {
    return step < count(densities) ? std::abs(slope_of(shares, densities, std::max(1, step)).mean) : 0;
  };
  for (int n = 2; n < count(densities); ++n) {
    const double rise = std::abs((densities[n] - densities[n - 1]).mean);
    const double beside =
        std::max(std::min(steepness(n - 2), steepness(n - 1)), std::min(steepness(n + 1), steepness(n + 2)));
    const double noise = rise < kLimits.largest_rise ? slope_of(shares, densities, n).error : 0;
    if (rise > kLimits.same_density && steepness(n) > kSteeper * (beside + noise)) return true;
  }
  return false;
}

}  // namespace

IntegrationPath::IntegrationPath(const Candidates& candidates, const Request& request, int nodes,
                                 const lfmt::internal::FixedAmounts& amounts)
    : crystal_(candidates.crystal()), request_(request), start_(candidates[request.start].occupation) {
  // Pinning a fluid to the empty or the full lattice follows its isotherm, which must be free of ordered
  // phases.
  const bool is_ordered = candidates[request.start].symmetry != 0;
  const bool pins_first = !candidates.lies_among_orders(
      std::reduce(start_.densities.begin(), start_.densities.end()) / count(start_.densities));
  heats_ = !amounts.densities.empty() || (!is_ordered && pins_first == request.takes_other_way);
  pins_ = !heats_ || (amounts.densities.empty() && crystal_.hamiltonian.has_hard_cores());
  pattern_ = heats_ ? Occupation{start_.cell, std::vector<double>(start_.densities.size())}
                    : nearest_pattern(crystal_, start_, is_ordered);
  if (!heats_) {
    const FrozenPattern frozen(crystal_, pattern_);
    known_ = estimators::log_weight(request, frozen.whole);
    for (const Amounts& flip : frozen.flips)
      gain_ = flip.energy == kHard ? gain_ : std::max(gain_, estimators::log_weight(request, flip));
  }
  if (!pins_) known_ = estimators::ideal_mixture(crystal_, amounts, request.bias).log_partition;
  for (const double zero : boost::math::legendre_p_zeros<double>(nodes))
    shares_.insert(shares_.end(), {(1 - zero) / 2, (1 + zero) / 2});
  std::ranges::sort(shares_);
}

// At the share t of the way, the field is G (1 - t) - ln t, where G is the most that a flip gains. The flips
// then have weights of about t, so the integrand is nearly a polynomial.
Lane IntegrationPath::lane(int node) const {
  const double t = shares_[node];
  const double cooled = heats_ ? t : 1;
  return {cooled * request_.beta,
          cooled * request_.beta_mu,
          &start_,
          pins_ ? gain_ * (1 - t) - std::log(t) : 0,
          &pattern_,
          request_.bias};
}

Uncertain IntegrationPath::slope(int node, const Replicas& replicas) const {
  const double rate = pins_ ? gain_ + 1 / shares_[node] : 0;
  if (!heats_) return rate * defects_of(crystal_, pattern_, replicas);
  std::vector<double> weights(start_.densities.size());
  for (int slot = 0; slot < count(weights); ++slot)
    weights[slot] = rate + request_.beta_mu * crystal_.amounts_of(slot / start_.cell.cells()).particles;
  return replicas.mean(weights, -request_.beta);
}

// The highest of the integrand's Legendre coefficients show what the nodes cannot resolve. A step of the
// integrand would leave an error of about this share of them, and anything smoother less.
Uncertain IntegrationPath::pressure(const std::vector<Replicas>& at_nodes) const {
  constexpr int kHighestOrders = 3;
  constexpr double kShareOfCoefficient = 0.15;
  constexpr double kFrozenOnTheWay = 0.15;
  std::vector<Uncertain> values;
  for (int node = 0; node < nodes(); ++node) {
    if (at_nodes[node].frozen_share() > kFrozenOnTheWay) return kUnknown;
    values.push_back(slope(node, at_nodes[node]));
  }
  if (integrand_jumps(shares_, values)) return kUnknown;
  for (int type = 0; type < crystal_.particle_types(); ++type) {
    std::vector<double> weights(start_.densities.size());
    std::fill_n(weights.begin() + 1L * type * start_.cell.cells(), start_.cell.cells(),
                crystal_.basis_sites());
    const auto densities = mapped(at_nodes, [&](const Replicas& at) { return at.mean(weights, 0); });
    if (density_jumps(shares_, densities)) return kUnknown;
  }
  const auto coefficient = [&](int order) {
    Uncertain sum;
    for (int node = 0; node < nodes(); ++node) {
      const double x = 2 * shares_[node] - 1;
      const double weight = 1 / ((1 - x * x) * std::pow(boost::math::legendre_p_prime(nodes(), x), 2));
      sum = sum + (2 * order + 1) * weight * boost::math::legendre_p(order, x) * values[node];
    }
    return sum;
  };
  double unresolved = 0;
  for (int order = nodes() - kHighestOrders; order < nodes(); ++order) {
    const Uncertain own = coefficient(order);
    unresolved += (own.mean * own.mean - own.error * own.error) / kHighestOrders;
  }
  return coefficient(0) + Uncertain{known_, kShareOfCoefficient * std::sqrt(std::max(0.0, unresolved))};
}

// If single flips add z to the pressure and pairs of defects add b, there are z + 2 b defects. So the mean of
// z and the number of defects is right to that order, and b is what is not sure.
Uncertain pressure_of_defects(const Crystal& crystal, const Occupation& pattern, const FrozenPattern& frozen,
                              const Request& request, const Replicas& replicas) {
  constexpr double kFewDefects = 0.02;
  double single = 0;
  for (const Amounts& flip : frozen.flips) {
    if (flip.energy != kHard)
      single += std::log1p(std::exp(estimators::log_weight(request, flip))) / pattern.cell.cells() /
                crystal.basis_sites();
  }
  const Uncertain defects = defects_of(crystal, pattern, replicas);
  if (!(single < kFewDefects && defects.mean < kFewDefects)) return kUnknown;
  const double error = std::hypot(std::min(defects.error / 2, single + defects.mean),
                                  (defects.mean - single) / 2, 2 * single * single);
  constexpr double kRounding = 1e-12;
  return {estimators::log_weight(request, frozen.whole) + std::midpoint(single, defects.mean),
          error + kRounding};
}

}  // namespace lfmt::mc::internal
