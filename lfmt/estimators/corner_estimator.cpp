#include <algorithm>
#include <numeric>

#include "lfmt/estimators/model_estimator.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/transfer/fixed_point.hpp"

namespace lfmt::estimators {
namespace {

using internal::CornerAim;
using internal::Corners;

// Each level divides the cutoff by about this ratio, and may take more steps and operations.
constexpr double kRatioOfCutoffs = 30;
constexpr std::array<CornerAim, 6> kAims{{{1e-4, 80, 6e8},
                                          {3e-6, 200, 3e9},
                                          {1e-7, 500, 1e10},
                                          {3e-9, 1000, 2e10},
                                          {1e-10, 2000, 3e10},
                                          {3e-12, 4000, 5e10}}};
constexpr int kLastDecayLevel = 5;
constexpr double kOperationsOfDecay = 2e10;
constexpr double kOperationsOfWork = 9e9;  // What one core does in a second, with large blocks.
constexpr double kWorkOfSetUp = 2e-4;
// A state that is less sure than this could be either of two that lie close together.
constexpr double kLargestError = 0.02;

class CornerEstimator : public ModelEstimator {
 public:
  CornerEstimator(Candidates& candidates, Tasks& runner, const internal::Tilings& tilings)
      : ModelEstimator(candidates, runner), tilings_(tilings) {}

  [[nodiscard]] surface::EstimatorTraits traits() const override {
    return {.dimension = 2,
            .last_level = count(kAims) - 1,
            .last_decay_level = kLastDecayLevel,
            .contrast = 0.1,
            .largest_inverse_nu = 1.56,
            .highest_density = highest_density(),
            .beta_mu_goal = 1e-3,
            .density_goal = 1e-6};
  }

  // A level takes a few times the work of the one below, at the nearest beta mu where that was measured.
  surface::Batching batching(const Request& request) override {
    constexpr double kGrowthOfState = 8;
    constexpr double kGrowthOfDecay = 6;
    const bool is_decay = request.quantity == Quantity::kDecay;
    double factor = 1;
    for (int level = request.level; level >= 0;
         --level, factor *= is_decay ? kGrowthOfDecay : kGrowthOfState) {
      const auto known = work_.find({request.beta, phase_of(request.start), level, is_decay});
      if (known == work_.end()) continue;
      const auto distance = [&](const std::array<double, 3>& one) {
        return std::abs(one[0] - request.beta_mu) + std::abs(one[2] - request.bias);
      };
      const auto nearest = std::ranges::min_element(known->second, {}, distance);
      constexpr double kNear = 0.1;
      if (level == 0 || is_decay || distance(*nearest) < kNear) return {.work = factor * (*nearest)[1]};
    }
    return {.work = factor * kWorkOfSetUp};
  }

 private:
  void count_work(const std::vector<Request>& batch, double work) override {
    const Request& own = batch.front();
    work_[{own.beta, phase_of(own.start), own.level, own.quantity == Quantity::kDecay}].push_back(
        {own.beta_mu, work, own.bias});
  }

  [[nodiscard]] Readings read(const std::vector<Request>& batch, const std::string& /*name*/) const override {
    const Request& request = batch.front();
    const Occupation& edge = candidates_[request.start].occupation;
    Corners corners(crystal_, *tilings_.best_for(edge.cell), edge);
    corners.set_conditions(request.beta, request.beta_mu, request.bias);
    Reading reading{.occupation = edge, .energy = surface::kUnknown};
    if (request.quantity == Quantity::kMoments) return {{{.moments = moments_of(request, corners)}}};
    const double operations = request.quantity == Quantity::kDecay ? decay(request, corners, reading.decay)
                                                                   : settle(request, corners, reading);
    return {{reading}, kWorkOfSetUp + operations / kOperationsOfWork};
  }

  // The derivatives are central differences, whose step falls with the level as the noise of the matrices
  // does. Two levels may keep the same states, so the two parts lie one error of the truncation to either
  // side.
  [[nodiscard]] std::vector<Fluctuations> moments_of(const Request& request, Corners& corners) const {
    const double step = std::ldexp(1.6e-2, -request.level);
    constexpr double kOtherPhase = 0.1;  // In a density.
    const double of_beta = step / (crystal_.energy_scale() > 0 ? crystal_.energy_scale() : 1);
    std::vector<std::vector<double>> found;
    double error = 0;
    Uncertain pressure;
    for (const auto& [along_beta, along_mu] :
         {std::pair(0.0, 0.0), {0, step}, {0, -step}, {of_beta, 0}, {-of_beta, 0}}) {
      corners.set_conditions(request.beta + along_beta, request.beta_mu + along_mu, request.bias);
      const internal::FixedPoint point = find_fixed_point(crystal_, corners, kAims[request.level + 1]);
      if (!point.averages) return {};
      if (found.empty()) {
        error = point.density_error * crystal_.basis_sites();
        pressure = {point.averages->beta_p, point.pressure_error};
      }
      std::vector<double>& means = found.emplace_back(1, point.averages->energy * crystal_.basis_sites());
      for (const std::vector<internal::Shape>& terms : pairs_.sums) means.push_back(corners.mean_of(terms));
      if (std::abs(means[1] - found[0][1]) > kOtherPhase) return {};
    }
    Fluctuations moments{request.beta_mu, found[0], {}, (found[4][0] - found[3][0]) / (2 * of_beta)};
    for (int n = 0; n < count(found[0]); ++n)
      moments.by_beta_mu.push_back((found[1][n] - found[2][n]) / (2 * step));
    std::vector parts{moments, moments};
    parts[0].pressure = pressure.mean + pressure.error;
    parts[1].pressure = pressure.mean - pressure.error;
    for (int n = 0; n < count(moments.means); ++n) {
      const double shift = n == 0                           ? error * crystal_.energy_scale()
                           : n <= crystal_.particle_types() ? -error
                                                            : error;
      parts[0].means[n] += moments.means[n] == 0 ? 0 : shift;
      parts[1].means[n] -= moments.means[n] == 0 ? 0 : shift;
    }
    return parts;
  }

  // These two return their operations.
  double settle(const Request& request, Corners& corners, Reading& reading) const {
    constexpr double kDimensionOfOrder = 1.0 / 8;
    internal::FixedPoint found = find_fixed_point(crystal_, corners, kAims[request.level]);
    if (!found.averages || is_jammed(found.averages->occupation, kAims[request.level].cutoff))
      return found.operations;
    reading = {.outcome = found.has_converged && found.density_error < kLargestError ? Outcome::kSettled
                                                                                     : Outcome::kSlow,
               .occupation = found.averages->occupation,
               .sublattice_error = std::min(found.density_error, kLargestError),
               .density_error = found.density_error,
               .total_density_error = found.density_error,
               .energy = {found.averages->energy, found.density_error * crystal_.energy_scale()},
               .pressure = {found.averages->beta_p, found.pressure_error},
               .critical_scale = std::pow(std::fmax(1, found.correlation_steps), kDimensionOfOrder),
               .correlation_length = {found.correlation_length}};
    if (reading.outcome == Outcome::kSettled && found.is_limited_by_truncation)
      reading.drift = change_at_cutoff(corners, kAims[request.level].cutoff / kRatioOfCutoffs, found);
    return found.operations;
  }

  // The order at the centre of squares whose edge is perfectly ordered. Their sides are multiples of the
  // period, so that all are cut from the pattern alike. Truncation acts as a shift of the conditions by about
  // the root of the cutoff, which must fall faster than the squares resolve it.
  double decay(const Request& request, Corners& corners, surface::Decay& decay) const {
    constexpr double kFirstCutoff = 3e-8;
    // The scaling dimension of the order is 1/8 in the classes of Ising, Ashkin and Teller, and four Potts
    // states, and 2/15 for three.
    const double critical =
        candidates_.known_order_parameter(request.parent, request.start).domains == 3 ? 2.0 / 15 : 1.0 / 8;
    int period = 1;
    while (corners.period().index({period, 0, 0}) != 0 || corners.period().index({0, period, 0}) != 0)
      ++period;
    // The first level reaches 16 steps or a few more, and a long period lacks the shortest lengths.
    const int doublings =
        std::max(2, request.level + 3 - (period > 3 ? static_cast<int>(std::log2(period / 2.0)) : 0));
    const int first = std::max(2, period);
    const double cutoff = std::max(kAims.back().cutoff / 3, kFirstCutoff * std::pow(0.125, request.level));
    double operations = 0;
    double last = NAN;
    for (int doubling = 0, steps = 0; doubling <= doublings; ++doubling) {
      for (; steps < first << doubling; ++steps) {
        internal::checkpoint();
        // The steps only grow dearer, so one that cannot be finished is given up at once.
        const bool is_too_dear =
            operations + ((first << doublings) - steps) * corners.operations() > kOperationsOfDecay;
        operations += corners.operations();
        if (is_too_dear || !corners.step(cutoff)) {
          decay = {};
          return operations;
        }
      }
      const Occupation occupation = corners.occupation();
      const double order = order_of(request, occupation);
      const double exponent = order > 0 && last > 0 ? std::log2(last / order) : kInfinity;
      last = order;
      if (doubling == 0) continue;
      decay.exponents.push_back({exponent / critical});
      decay.densities.push_back({std::reduce(occupation.densities.begin(), occupation.densities.end()) /
                                 occupation.cell.cells() / crystal_.basis_sites()});
      // What is left of an order that has been halved in one doubling is the bias of the blocks.
      if (exponent > 1) break;
    }
    decay.exponents.resize(doublings, {kInfinity});
    decay.densities.resize(doublings, surface::kUnknown);
    return operations;
  }

  const internal::Tilings& tilings_;
  // By beta, phase, level and whether it was a decay: each beta mu with its work and its bias.
  std::map<std::tuple<double, surface::Phase, int, bool>, std::vector<std::array<double, 3>>> work_;
};

}  // namespace

std::unique_ptr<ModelEstimator> corner_estimator(Candidates& candidates, Tasks& runner,
                                                 const internal::Tilings& tilings) {
  return std::make_unique<CornerEstimator>(candidates, runner, tilings);
}

}  // namespace lfmt::estimators
