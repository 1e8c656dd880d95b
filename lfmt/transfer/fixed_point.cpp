#include "lfmt/transfer/fixed_point.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// The steps end when the densities are this multiple of the cutoff's root from their limit. What that leaves
// in the pressure is of second order, and so about the cutoff.
constexpr double kToleranceOfSteps = 0.3;
// The densities at a vertex and at a face of a true fixed point differ by far less than this.
constexpr double kMismatch = 1e-3;
// A disturbance dies away over so many correlation lengths.
constexpr double kLengthsOfDecay = 3;

/// Tells from the changes of the densities how far the steps still have to go.
class ConvergenceMonitor {
 public:
  /// A change counts against the spread of an occupancy, since its square over the variance enters the
  /// pressure.
  void add(std::vector<double> densities) {
    ++depth_;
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
      decay_steps_ = ratio < 1 ? std::clamp(1 / (1 - ratio), least_steps_, kMostSteps) : kMostSteps;
    ratio_ = ratio;
    sizes_.push_back(last_.empty()
                         ? kInfinity
                         : std::abs(std::ranges::max(change, {}, [](double x) { return std::abs(x); })));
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

  /// The correlation length is given in steps.
  void expect_length(double steps) {
    least_steps_ = std::clamp(kLengthsOfDecay * steps, least_steps_, kMostSteps);
    decay_steps_ = std::max(decay_steps_, least_steps_);
  }

  [[nodiscard]] double last_change() const { return sizes_.empty() ? kInfinity : sizes_.back(); }

  /// How far the densities still are from their limit.
  [[nodiscard]] double remainder() const {
    constexpr int kQuietSteps = 3;
    return count(sizes_) > kQuietSteps
               ? decay_steps_ * *std::max_element(sizes_.end() - kQuietSteps, sizes_.end())
               : kInfinity;
  }

  /// A slow mode is a soft one, so the same error in the pressure allows it a larger remainder.
  [[nodiscard]] bool is_within(double tolerance) const {
    return remainder() < tolerance * std::sqrt(decay_steps_ / kLeastSteps);
  }

  /// How far the edge is, in steps. Those that were undone do not count.
  [[nodiscard]] int depth() const { return depth_; }

  /// Whether the energy is within the tolerance of its limit, to judge by its change since the last call. So
  /// the first call gives false.
  bool has_steady_energy(const std::optional<CornerAverages>& averages, double tolerance) {
    if (!averages) return true;
    const double change = std::abs(averages->energy - std::exchange(energy_, averages->energy));
    return decay_steps_ * change / (depth_ - std::exchange(depth_of_energy_, depth_)) <= tolerance;
  }

  /// A period that cannot hold the true order makes the densities oscillate for ever.
  [[nodiscard]] bool oscillates() const {
    constexpr int kWatchedSteps = 12;
    constexpr double kLargeAmplitude = 0.02;
    if (count(sizes_) <= 2 * kWatchedSteps || ratio_ > 0.5) return false;
    const auto middle = sizes_.end() - kWatchedSteps;
    return *std::max_element(middle, sizes_.end()) >
           std::max(kLargeAmplitude, 0.9 * *std::max_element(middle - kWatchedSteps, middle));
  }

  /// Aitken's sum of the steps that are left, if one slow mode decays, or alternates as rows that are free to
  /// slide do. It never leads to an unstable state.
  [[nodiscard]] std::optional<double> steps_left() const {
    constexpr double kSlowRatio = 0.7;
    constexpr double kMostStepsSkipped = 30;
    constexpr double kLargestChange = 0.01;  // In a density, so that the extrapolation stays linear.
    constexpr double kSmallAmplitude = 0.15;
    constexpr double kNeutralRatio = 1.001;
    if (!has_one_mode_ || std::abs(ratio_) < kSlowRatio || ratio_ >= 1) return std::nullopt;
    if (ratio_ < 0)
      return ratio_ > -kNeutralRatio && last_change() < kSmallAmplitude ? std::optional(ratio_ / (1 - ratio_))
                                                                        : std::nullopt;
    return std::min({ratio_ / (1 - ratio_), kMostStepsSkipped, kLargestChange / last_change()});
  }

 private:
  static constexpr double kLeastSteps = 4;
  static constexpr double kMostSteps = 200;

  std::vector<double> last_;
  std::vector<double> change_;
  std::vector<double> sizes_;
  double energy_ = NAN;
  int depth_ = 0;
  int depth_of_energy_ = 0;
  double ratio_ = 0;
  double least_steps_ = kLeastSteps;
  double decay_steps_ = kLeastSteps;
  bool has_one_mode_ = false;
};

enum class Progress { kConverged, kMoving, kLost };

struct Steps {
  std::array<double, 2> lengths{};  // Of the correlations, in steps.
  double remainder = 0;
  double operations = 0;
  int taken = 0;

  /// A correlation length that is far beyond what the steps can have built up, along both axes, shows that
  /// the matrices hold several ordered states at once.
  [[nodiscard]] bool is_mixed_state() const {
    constexpr double kInfiniteSteps = 500;
    return std::ranges::min(lengths) > kInfiniteSteps + 2 * taken;
  }
};

// If it `extrapolates`, `plain` is left with the matrices as they were before the first time.
Progress step_to_the_end(Corners& corners, const CornerAim& aim, double energy_scale, bool extrapolates,
                         std::optional<Corners>& plain, Steps& result) {
  const double tolerance = kToleranceOfSteps * std::sqrt(aim.cutoff);
  ConvergenceMonitor monitor;
  // The basis may be turning too, and Aitken's extrapolation then does harm. So it is undone unless the
  // changes have shrunk some steps later, and the next one waits longer. A trace of states that belong to no
  // boundary may take longer to grow, so the last one is also undone if they soon become many times as large.
  constexpr int kStepsOfTrial = 4;
  constexpr int kStepsOfWatch = 24;
  constexpr double kRunaway = 10;
  std::optional<std::pair<Corners, ConvergenceMonitor>> before_aitken;
  int last_aitken = 0;
  double next_test = 0;
  int wait = kStepsOfTrial + 2;
  for (int steps = 0;
       steps < aim.most_steps && (result.operations += corners.operations()) < aim.most_operations; ++steps) {
    checkpoint();
    if (const int since = steps - last_aitken; before_aitken && since >= kStepsOfTrial) {
      const bool has_failed = !(monitor.last_change() < (since == kStepsOfTrial ? 1 : kRunaway) *
                                                            before_aitken->second.last_change());
      if (has_failed) {
        std::tie(corners, monitor) = std::move(*before_aitken);
        last_aitken = steps - kStepsOfTrial;
        wait *= 2;
      }
      if (has_failed || since == kStepsOfWatch) before_aitken.reset();
    }
    if (const std::optional<double> left = monitor.steps_left();
        extrapolates && left && steps >= last_aitken + wait && corners.can_extrapolate()) {
      if (!plain) plain.emplace(corners);
      before_aitken.emplace(corners, monitor);
      corners.extrapolate(*left);
      monitor.restart();
      last_aitken = steps;
    }
    const int before = corners.bond_dimension();
    ++result.taken;
    if (!corners.step(aim.cutoff)) return Progress::kLost;
    monitor.add(corners.occupation().densities);
    if (steps >= next_test && corners.bond_dimension() <= before && monitor.is_within(tolerance)) {
      // The slowest mode may not have shown yet in the changes, above all after a start from nearby
      // conditions.
      result.lengths = corners.correlation_steps();
      const double length = std::ranges::min(result.lengths);
      monitor.expect_length(length);
      result.remainder = monitor.remainder();
      if (result.is_mixed_state()) return Progress::kConverged;
      // A symmetry may fix the densities while the correlations are still spreading. So until the edge is far
      // enough off to have faded, the energy must stand still too. That test takes the work of many steps.
      if (monitor.is_within(tolerance)) {
        if (std::exp(-monitor.depth() / length) < tolerance ||
            monitor.has_steady_energy(corners.averages(), tolerance * energy_scale))
          return Progress::kConverged;
        next_test = steps + std::min(length, aim.most_steps / 10.0);
      }
    }
    if (monitor.oscillates()) return Progress::kLost;
  }
  return Progress::kMoving;
}

// A step along one axis of the grid advances by the distance between its lines along the other.
double longest_length(const Lattice& lattice, const Blocks& blocks, const std::array<double, 2>& steps) {
  const Vector a = cartesian(lattice, blocks.steps[0]);
  const Vector b = cartesian(lattice, blocks.steps[1]);
  const double area = std::sqrt(std::pow(length(a) * length(b), 2) - std::pow(dot(a, b), 2));
  return area * std::max(steps[0] / length(b), steps[1] / length(a));
}

}  // namespace

FixedPoint find_fixed_point(const Crystal& crystal, Corners& corners, const CornerAim& aim) {
  Steps steps;
  std::optional<Corners> plain;
  Progress progress = step_to_the_end(corners, aim, crystal.energy_scale(), true, plain, steps);
  // An extrapolation can leave a trace of states that belong to no boundary, which grows until it takes over.
  // So a failure counts only if plain steps meet it too.
  if (plain && (progress == Progress::kLost || steps.is_mixed_state())) {
    corners = std::move(*plain);
    progress = step_to_the_end(corners, aim, crystal.energy_scale(), false, plain, steps);
  }
  FixedPoint result{.operations = steps.operations};
  if (progress == Progress::kLost || steps.is_mixed_state()) return result;
  const double tolerance = kToleranceOfSteps * std::sqrt(aim.cutoff);
  const auto is_probability = [&](double density) { return std::abs(density - 0.5) < 0.5 + tolerance; };
  const std::optional<CornerAverages> averages = corners.averages();
  if (!averages || !std::ranges::all_of(averages->occupation.densities, is_probability)) return result;

  // A mixture of ordered states that the period does not hold differs between a vertex and a face.
  const double mismatch = largest_difference(averages->occupation.densities, corners.occupation().densities);
  if (progress == Progress::kConverged && mismatch > std::max(kMismatch, 3 * tolerance)) return result;
  result.averages = averages;
  result.has_converged = progress == Progress::kConverged;
  result.correlation_steps = result.has_converged ? std::ranges::min(steps.lengths) : aim.most_steps / 4;
  result.correlation_length = longest_length(crystal.model.lattice, corners.blocks(), steps.lengths);

  // The pressure lacks the weight of the states just below the cutoff, of which there are more where more are
  // kept. A density is its slope, and changes over a field of about the length to the power -2.
  constexpr double kLeastCutoffs = 6;
  constexpr double kFieldsPerLength = 5;
  constexpr double kCutoffsPerState = 0.25;
  result.pressure_error = std::max(kLeastCutoffs, kCutoffsPerState * corners.bond_dimension()) * aim.cutoff;
  const double of_steps = std::max(tolerance / 3, steps.remainder / 2);
  const double of_truncation =
      kFieldsPerLength * result.pressure_error * std::pow(result.correlation_steps, 2);
  result.density_error = std::hypot(of_steps, of_truncation);
  result.is_limited_by_truncation = of_truncation > of_steps;
  return result;
}

// The states that come in fill within a few steps and a correlation length. What is left then decays as
// slowly as the correlations have become.
double change_at_cutoff(Corners& corners, double cutoff, FixedPoint& point) {
  constexpr double kLeastSteps = 6;
  // One level lengthens the correlations by less. A longer length is that of a trace of another phase.
  constexpr double kMostGrowth = 6;
  const std::vector<double> before = corners.occupation().densities;
  std::vector<double> last = before;
  std::vector<double> now = before;
  for (int steps = 0; steps < kLeastSteps + point.correlation_steps; ++steps) {
    checkpoint();
    point.operations += corners.operations();
    if (!corners.step(cutoff)) break;
    last = std::exchange(now, corners.occupation().densities);
  }
  const double steps_left =
      kLengthsOfDecay * std::clamp(std::ranges::min(corners.correlation_steps()), 1.0,
                                   kMostGrowth * std::max(1.0, point.correlation_steps));
  return largest_difference(now, before) + steps_left * largest_difference(now, last);
}

}  // namespace lfmt::internal
