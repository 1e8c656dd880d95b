#include "mc/measure/by_corners.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "lfmt/numerics/parallel.hpp"

namespace lfmt::mc::internal {
namespace {

using lfmt::internal::CornerAverages;
using lfmt::internal::Corners;

// Each level divides the cutoff by 30. The error of the pressure is the weight of the states just below it,
// of which there are more where more are kept. That of a density falls as its root, so at least by a factor
// of 5.
constexpr std::array kCutoffs{3e-5, 1e-6, 3e-8, 1e-9, 3e-11, 1e-12};
// That of a preview. It keeps a third of the states of the search. Fewer states favour order, and widen the
// range in which a phase persists.
constexpr double kCutoffOfPreview = 1e-4;
constexpr double kSlackOfPreview = 8;  // Its densities are then still well within what counts as order.
constexpr double kLeastCutoffsInError = 3;
constexpr double kCutoffsPerState = 0.25;
// The steps end when the densities are this multiple of the cutoff's root from their limit. What that leaves
// in the pressure is of second order, and so about the cutoff.
constexpr double kToleranceOfSteps = 0.3;
// The densities at a vertex and at a face of a true fixed point differ by far less than this.
constexpr double kMismatch = 1e-3;
// What one observation at the level of the search may spend, at the usual effort. Each further level may take
// twice the steps. The next keeps up to twice the states, so it needs five times the operations. Those above
// it only add digits, and get little more.
constexpr int kStepsOfSearch = 240;
constexpr double kOperationsOfSearch = 3e9;
constexpr std::array kWorkOfLevels{0.5, 1.0, 5.0, 6.0, 8.0, 16.0};
constexpr double kOperationsOfDecay = 2e10;
constexpr double kOperationsOfSecond = 8e9;  // What one core does with large blocks.
// A correlation length of so many steps along both axes is far beyond what those steps can build up. It shows
// that the matrices hold several ordered states at once.
constexpr double kEndlessSteps = 500;

/// Tells from the changes of the densities how far the steps still have to go.
class Approach {
 public:
  /// A change counts against the spread of an occupancy, since its square over the variance enters the
  /// pressure.
  void add(std::vector<double> densities) {
    for (double& density : densities) density = std::asin(std::sqrt(std::clamp(density, 0.0, 1.0)));
    std::vector<double> change(densities.size());
    if (!last_.empty()) std::ranges::transform(densities, last_, change.begin(), std::minus());
    const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    const double overlap = change_.empty() ? 0 : dot(change, change_);
    const double ratio = overlap != 0 ? overlap / dot(change_, change_) : 0;
    // One slow mode is left when the changes keep their direction and their ratio.
    constexpr double kAligned = 0.995;
    constexpr double kSteadyRatio = 0.1;
    has_one_mode_ = std::abs(overlap) > kAligned * std::sqrt(dot(change, change) * dot(change_, change_)) &&
                    std::abs(ratio - ratio_) < kSteadyRatio * std::abs(1 - ratio);
    if (has_one_mode_ && ratio > 0)
      slowness_ = ratio < 1 ? std::clamp(1 / (1 - ratio), least_slowness_, kMostSlowness) : kMostSlowness;
    ratio_ = ratio;
    sizes_.push_back(
        last_.empty() ? kHard : std::abs(std::ranges::max(change, {}, [](double x) { return std::abs(x); })));
    last_ = std::move(densities);
    change_ = std::move(change);
  }

  /// After the matrices have been moved by other means.
  void restart() {
    last_.clear();
    change_.clear();
    sizes_.clear();
    has_one_mode_ = false;
  }

  /// A disturbance from the edge dies away over a few correlation lengths, which are given in steps.
  void expect_length(double steps) {
    constexpr double kLengths = 3;
    least_slowness_ = std::clamp(kLengths * steps, least_slowness_, kMostSlowness);
    slowness_ = std::max(slowness_, least_slowness_);
  }

  [[nodiscard]] double last_change() const { return sizes_.empty() ? kHard : sizes_.back(); }

  /// How far the densities still are from their limit.
  [[nodiscard]] double remainder() const {
    constexpr int kQuietSteps = 3;
    return count(sizes_) > kQuietSteps
               ? slowness_ * *std::max_element(sizes_.end() - kQuietSteps, sizes_.end())
               : kHard;
  }

  /// A slow mode is a soft one, so the same error in the pressure allows it a larger remainder.
  [[nodiscard]] bool is_within(double tolerance) const {
    return remainder() < tolerance * std::sqrt(slowness_ / kLeastSlowness);
  }

  /// A period that cannot hold the true order makes the densities swing for ever.
  [[nodiscard]] bool swings() const {
    constexpr int kWatchedSteps = 12;
    constexpr double kWideSwing = 0.02;
    if (count(sizes_) <= 2 * kWatchedSteps || ratio_ > 0.5) return false;
    const auto middle = sizes_.end() - kWatchedSteps;
    return *std::max_element(middle, sizes_.end()) >
           std::max(kWideSwing, 0.9 * *std::max_element(middle - kWatchedSteps, middle));
  }

  /// Aitken's sum of the steps that are left, if one slow mode decays, or alternates as rows that are free to
  /// slide do. It never leads to an unstable state.
  [[nodiscard]] std::optional<double> steps_left() const {
    constexpr double kSlowRatio = 0.7;
    constexpr double kLongestLeap = 30;
    constexpr double kLargestChange = 0.01;  // In a density, so that the leap stays linear.
    constexpr double kSmallSwing = 0.15;
    constexpr double kNeutralRatio = 1.001;
    if (!has_one_mode_ || std::abs(ratio_) < kSlowRatio || ratio_ >= 1) return std::nullopt;
    if (ratio_ < 0)
      return ratio_ > -kNeutralRatio && last_change() < kSmallSwing ? std::optional(ratio_ / (1 - ratio_))
                                                                    : std::nullopt;
    return std::min({ratio_ / (1 - ratio_), kLongestLeap, kLargestChange / last_change()});
  }

 private:
  static constexpr double kLeastSlowness = 4;
  static constexpr double kMostSlowness = 200;

  std::vector<double> last_;
  std::vector<double> change_;
  std::vector<double> sizes_;
  double ratio_ = 0;
  double least_slowness_ = kLeastSlowness;
  double slowness_ = kLeastSlowness;
  bool has_one_mode_ = false;
};

class CornerMethod : public Method {
 public:
  CornerMethod(const Crystal& crystal, const lfmt::internal::Tilings& tilings, Workshop& workshop,
               const Demand& demand, Allowance& allowance)
      : Method({.name = CheckMethod::kCorners,
                .last_level = count(kCutoffs) - 1,
                .enough_level = demand.is_one_of_many ? 3 : 4,
                .curve_level = 2,
                .first_stage = 3,
                .last_stage = demand.effort > 1 ? 8 : 7,
                .share_left = 0.25,
                .contrast = 0.1,
                .steepest_continuous = 1.56,
                .density_goal = 1e-6 / demand.effort,
                .place_goal = (demand.is_one_of_many ? 2e-3 : 1e-3) / std::sqrt(demand.effort)}),
        crystal_(crystal),
        tilings_(tilings),
        workshop_(workshop),
        allowance_(allowance),
        effort_(std::max(1.0, demand.effort)),
        is_one_of_many_(demand.is_one_of_many),
        must_turn_(demand.must_turn) {}

  std::vector<Observation> observe(std::span<const Observation> starts, const Conditions& conditions,
                                   int level) override {
    std::vector<Observation> observations(starts.size());
    for_each_task(count(starts), [&](int n) { observations[n] = settle(starts[n], conditions, level); });
    return observations;
  }

  std::vector<Preview> preview(std::span<const Observation> starts, const Conditions& conditions) override {
    std::vector<Preview> previews(starts.size());
    for_each_task(count(starts), [&](int n) {
      Corners corners = begin(starts[n], conditions);
      Limit limit;
      previews[n].start = starts[n];
      // A fluid needs no digits, but an order must be followed until it is sure to stay.
      for (const double slack : {kSlackOfPreview, 1.0}) {
        previews[n].left.reset();
        if (converge(corners, {kCutoffOfPreview, slack}, kSearchLevel - 1, limit) > Progress::kCreeping ||
            limit.is_blend())
          return;
        if (previews[n].left.emplace(crystal_, corners.occupation()).domains(crystal_) == 1) break;
      }
      corners.rest();
      previews[n].start.memory = std::make_shared<Corners>(std::move(corners));
    });
    return previews;
  }

  bool find_pressure(Observation& observation) override { return std::isfinite(observation.pressure.mean); }

  std::array<Decay, 2> decays(const Ordering& ordering, const std::array<Conditions, 2>& conditions,
                              int stage) override {
    std::array<Decay, 2> both;
    for_each_task(2, [&](int n) { both[n] = decay(ordering, conditions[n], stage); });
    return both;
  }

  // The scaling dimension of the order. It is 1/8 in the classes of Ising, Ashkin and Teller, and four Potts
  // states, and 2/15 for three.
  [[nodiscard]] double critical_exponent(const Ordering& ordering) const override {
    return ordering.domains == 3 ? 2.0 / 15 : 1.0 / 8;
  }

 private:
  void for_each_task(int tasks, const std::function<void(int)>& task) {
    allowance_.require();
    workshop_.limited([&] { lfmt::internal::for_each_index(tasks, true, task); });
    allowance_.spent += static_cast<double>(operations_.exchange(0)) / kOperationsOfSecond;
  }

  bool step(Corners& corners, double cutoff) const {
    operations_ += static_cast<std::int64_t>(corners.operations());
    return corners.step(cutoff);
  }

  [[nodiscard]] Corners fresh(const Occupation& edge) const {
    return {crystal_, *tilings_.best_for(edge.cell), edge};
  }

  void pulse(const Conditions& conditions) const {
    workshop_.pulse(fmt::format("corners at beta = {:.5g}, beta mu = {:.5g}", conditions.beta,
                                conditions.beta_mu + conditions.beta * crystal_.mu_origin));
  }

  enum class Progress { kConverged, kCreeping, kMoving, kLost };
  /// What is known of a state once it has converged.
  struct Limit {
    std::array<double, 2> lengths{};  // Of its correlations, in steps.
    double remainder = 0;

    [[nodiscard]] bool is_blend() const { return std::ranges::min(lengths) > kEndlessSteps; }
  };

  [[nodiscard]] Corners begin(const Observation& start, const Conditions& conditions) const {
    pulse(conditions);
    Corners corners = start.memory ? *start.memory : fresh(starting_occupation(crystal_, start.arrangement));
    corners.set_conditions(conditions.beta, conditions.beta_mu);
    return corners;
  }

  struct Aim {
    double cutoff = 0;
    double slack = 1;  // It multiplies the tolerance of the steps.
  };

  // With the work that this level may take.
  Progress converge(Corners& corners, const Aim& aim, int level, Limit& limit) const {
    constexpr double kCreep = 1e-3;  // A change of the densities in one step.
    const double most_steps = kStepsOfSearch * std::pow(2, level - kSearchLevel) * std::sqrt(effort_);
    double operations = kOperationsOfSearch * kWorkOfLevels[level] * effort_;
    const double tolerance = aim.slack * kToleranceOfSteps * std::sqrt(aim.cutoff);
    Approach approach;
    // The basis may be turning too, and a leap then does harm. So it is undone unless the changes have shrunk
    // some steps later, and the next one waits longer.
    constexpr int kStepsOfTrial = 4;
    std::optional<std::pair<Corners, Approach>> before_leap;
    int last_leap = 0;
    int wait = kStepsOfTrial + 2;
    for (int steps = 0; steps < most_steps && (operations -= corners.operations()) > 0; ++steps) {
      lfmt::internal::checkpoint();
      if (before_leap && steps == last_leap + kStepsOfTrial) {
        if (!(approach.last_change() < before_leap->second.last_change())) {
          std::tie(corners, approach) = std::move(*before_leap);
          wait *= 2;
        }
        before_leap.reset();
      }
      if (const std::optional<double> left = approach.steps_left();
          left && steps >= last_leap + wait && corners.can_extrapolate()) {
        before_leap.emplace(corners, approach);
        corners.extrapolate(*left);
        approach.restart();
        last_leap = steps;
      }
      const int before = corners.kept_states();
      if (!step(corners, aim.cutoff)) return Progress::kLost;
      approach.add(corners.occupation().densities);
      if (corners.kept_states() <= before && approach.is_within(tolerance)) {
        // The slowest mode may not have shown yet in the changes, above all after a start from nearby
        // conditions.
        limit.lengths = corners.correlation_steps();
        approach.expect_length(std::ranges::min(limit.lengths));
        limit.remainder = approach.remainder();
        if (approach.is_within(tolerance) || limit.is_blend()) return Progress::kConverged;
      }
      if (approach.swings()) return Progress::kLost;
    }
    return approach.last_change() < kCreep ? Progress::kCreeping : Progress::kMoving;
  }

  [[nodiscard]] Observation settle(const Observation& start, const Conditions& conditions, int level) const {
    Corners corners = begin(start, conditions);
    Limit limit;
    Progress progress = converge(corners, {kCutoffs[level]}, level, limit);
    // An edge of even densities can set a cold fluid swinging, where an empty or a full edge does not.
    if (const Occupation pattern = nearest_pattern(crystal_, start.arrangement);
        (progress == Progress::kLost || limit.is_blend()) && start.arrangement.domains(crystal_) == 1 &&
        !start.memory && pattern.densities != starting_occupation(crystal_, start.arrangement).densities) {
      corners = begin({Arrangement(crystal_, pattern)}, conditions);
      progress = converge(corners, {kCutoffs[level]}, level, limit = {});
    }
    Observation result{start.arrangement, conditions, level};
    const std::optional<CornerAverages> averages =
        progress > Progress::kCreeping ? std::nullopt : corners.averages();
    const double tolerance = kToleranceOfSteps * std::sqrt(kCutoffs[level]);
    const auto is_probability = [&](double density) { return std::abs(density - 0.5) < 0.5 + tolerance; };
    if (!averages || !std::ranges::all_of(averages->occupation.densities, is_probability)) return result;

    // A blend of ordered states that the period does not hold looks different from a vertex and from a face.
    const double mismatch = std::transform_reduce(
        averages->occupation.densities.begin(), averages->occupation.densities.end(),
        corners.occupation().densities.begin(), 0.0, [](double a, double b) { return std::max(a, b); },
        [](double a, double b) { return std::abs(a - b); });
    if (mismatch > kMismatch) return result;

    result.arrangement = Arrangement(crystal_, averages->occupation);
    const Occupation& occupation = result.arrangement.occupation;
    result.density.error = result.total_density.error = std::max(tolerance, limit.remainder) / 3;
    result.total_density.mean = result.arrangement.density(crystal_);
    for (int slot = 0; slot < count(occupation.densities); ++slot)
      result.density.mean += crystal_.amounts_of(occupation.cell.site(slot).basis).particles *
                             occupation.densities[slot] / result.arrangement.cell_sites(crystal_);
    result.energy = {averages->energy, result.density.error * crystal_.energy_scale()};
    result.pressure = {
        averages->beta_p,
        std::max(kLeastCutoffsInError, kCutoffsPerState * corners.kept_states()) * kCutoffs[level]};
    if (progress != Progress::kConverged) return result;

    // The parts of such a blend need not fit together from one vertex to the next, so its averages mean
    // nothing.
    if (limit.is_blend()) return {start.arrangement, conditions, level};
    result.is_settled =
        !is_faint(crystal_, result.arrangement) && !(must_turn_ && is_jammed(occupation, kCutoffs[level]));
    result.correlation_length.mean = longest_length(corners, limit.lengths);
    if (result.arrangement.has_symmetry_of(start.arrangement)) {
      corners.rest();
      result.memory = std::make_shared<Corners>(std::move(corners));
    }
    return result;
  }

  // A turn moves several particles at once. So no step can bring back an orientation that has been dropped,
  // or leave a packing that has no defects.
  [[nodiscard]] bool is_jammed(const Occupation& occupation, double cutoff) const {
    const auto is_frozen = [&](int slot) {
      return std::abs(occupation.densities[slot] - 0.5) > 0.5 - cutoff;
    };
    return std::ranges::any_of(orientations_in(crystal_, occupation), [&](const std::vector<int>& slots) {
      return std::ranges::all_of(slots, is_frozen);
    });
  }

  // A step along one axis of the grid advances by the distance between its lines along the other.
  [[nodiscard]] double longest_length(const Corners& corners, const std::array<double, 2>& steps) const {
    using lfmt::internal::length;
    const Vector a = lfmt::internal::cartesian(crystal_.model.lattice, corners.blocks().steps[0]);
    const Vector b = lfmt::internal::cartesian(crystal_.model.lattice, corners.blocks().steps[1]);
    const double area =
        std::sqrt(std::pow(length(a) * length(b), 2) - std::pow(lfmt::internal::dot(a, b), 2));
    return area * std::max(steps[0] / length(b), steps[1] / length(a));
  }

  // The order at the centre of squares whose edge is perfectly ordered. Their sides are multiples of the
  // period, so that all are cut from the pattern alike. Truncation acts as a shift of the conditions by about
  // the root of the cutoff, which must fall faster than the squares resolve it.
  [[nodiscard]] Decay decay(const Ordering& ordering, const Conditions& conditions, int stage) const {
    pulse(conditions);
    Corners corners = fresh(ordering.start);
    corners.set_conditions(conditions.beta, conditions.beta_mu);
    int period = 1;
    while (corners.period().index({period, 0, 0}) != 0 || corners.period().index({0, period, 0}) != 0)
      ++period;
    // Stage 3 reaches 16 steps or a few more, and a long period lacks the shortest lengths.
    const int skipped = period > 3 ? static_cast<int>(std::log2(period / 2.0)) : 0;
    const int first = std::max(2, period);
    const double cutoff =
        std::max(kCutoffs.back(), kCutoffs[2] * std::pow(0.125, stage - traits.first_stage));
    Decay decay{std::vector(stage, Estimate{NAN}), std::vector(stage, Estimate{NAN})};
    double operations = kOperationsOfDecay * effort_ * (is_one_of_many_ ? 0.25 : 1);
    double last = NAN;
    for (int doubling = skipped, steps = 0; doubling <= stage; ++doubling) {
      for (; steps < first << (doubling - skipped); ++steps) {
        lfmt::internal::checkpoint();
        // The steps only grow dearer, so one that cannot be finished is given up at once.
        const int steps_left = (first << (stage - skipped)) - steps;
        const bool is_too_dear = steps_left * corners.operations() > operations;
        operations -= corners.operations();
        if (is_too_dear || !step(corners, cutoff)) return {};
      }
      const Occupation occupation = corners.occupation();
      const double order = ordering.of(occupation);
      if (doubling > skipped) {
        decay.exponents[doubling - 1] = {order > 0 && last > 0 ? std::log2(last / order) : kHard, 0};
        decay.densities[doubling - 1] = {
            std::reduce(occupation.densities.begin(), occupation.densities.end()) / occupation.cell.cells() /
            crystal_.basis_sites()};
      }
      last = order;
      // What is left of an order that has been halved in one doubling is the bias of the blocks.
      if (doubling > skipped && decay.exponents[doubling - 1].mean > 1) {
        std::fill(decay.exponents.begin() + doubling, decay.exponents.end(), Estimate{kHard});
        break;
      }
    }
    return decay;
  }

  const Crystal& crystal_;
  const lfmt::internal::Tilings& tilings_;
  Workshop& workshop_;
  Allowance& allowance_;
  mutable std::atomic<std::int64_t> operations_ =
      0;  // Whole, so that their sum does not depend on the threads.
  double effort_;
  bool is_one_of_many_;
  bool must_turn_;
};

}  // namespace

std::unique_ptr<Method> corner_method(const Crystal& crystal, const lfmt::internal::Tilings& tilings,
                                      Workshop& workshop, const Demand& demand, Allowance& allowance) {
  return std::make_unique<CornerMethod>(crystal, tilings, workshop, demand, allowance);
}

}  // namespace lfmt::mc::internal
