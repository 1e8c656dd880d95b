#include "lfmt/diagram/anomalies.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

#include "lfmt/numerics/parallel.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/phases/thermodynamics.hpp"

namespace lfmt::internal {
namespace {

// The step of a central difference, in the logarithm of beta. Its own error and that of rounding are then
// both near 1e-8, and a slope counts as having a sign if it is a hundred times that.
constexpr double kStepOfDifference = 1e-4;
constexpr double kLeastSlope = 1e-6;
// If the second difference of a logarithm is larger, the step is a tenth of the width of a peak, as it is
// only beside a critical point.
constexpr double kSharpestBend = 1e-2;

// Beta times the largest energy, below which no line is followed. Hotter still, a line only nears an isobar.
constexpr double kHottest = 0.02;
// The share of Chart::frozen_beta at which lines end. Colder, some are parted only by excitations rarer than
// 1e-5.
constexpr double kColdest = 0.65;
// The step of the gradient of a slope. A line that is nearer to an isobar than the angle which that resolves
// keeps its kind.
constexpr double kStepOfGradient = 5e-4;
constexpr double kLeastAngle = 3e-3;
// A slope that changes by more over that step is not linear there, so the step is shortened.
constexpr double kLargestChangeOfSlope = 0.1;

// Lengths in the chart are given as multiples of 1 - x, which makes them changes of ln(beta) in the cold.
constexpr double kShortestStride = 2e-4;
constexpr double kBesideBoundary = 0.01;  // A line that stops nearer to a phase boundary has reached it.

// How far a line may lie from the chord of a step, as a share of that. The bend of one leaves half of it.
constexpr double kOffChord = 0.05;

/// A point of a line, with the gradient of the slope in the chart.
struct AnomalyNode {
  Branch state;
  Point gradient;
  double angle = 0;  ///< The sine of that to the isobar. It is positive at a maximum.
  bool is_stable = true;
};

/// A state at which seeds are sought.
struct IsobarNode {
  explicit IsobarNode(Branch own) : state(std::move(own)), slopes(isobar_slopes(state)) {
    state.frame.reset();
  }

  Branch state;
  IsobarSlopes slopes;
};

/// The part of an isotherm between two transitions, with its state in the middle.
struct Stretch {
  Branch middle;
  std::array<double, 2> ends{};
};

// The steps are short in the occupancies. On a plateau they grow with the distance from its ends.
std::deque<IsobarNode> samples_of(const Stretch& stretch) {
  constexpr double kLongestChange = 0.06;
  constexpr double kShortestStep = 1e-3;
  std::deque samples{IsobarNode(stretch.middle)};
  for (const int side : {0, 1}) {
    Branch here = stretch.middle;
    for (double step = 1, left = 0;
         (left = stretch.ends[side] - here.beta_mu) != 0 && step > kShortestStep;) {
      checkpoint();
      step = std::min(step, std::abs(left) < 0.1 ? 0.9 * std::abs(left) : std::abs(left) / 2);
      const Attempt next = follow(here, here.beta, here.beta_mu + std::copysign(step, left));
      const double change = next.outcome == Descent::kMinimum ? aligned_distance(here, next.branch) : 1;
      if (change < kLongestChange)
        samples.emplace(side == 0 ? samples.begin() : samples.end(), here = next.branch);
      step *= change < kLongestChange / 3 ? 2 : change < kLongestChange ? 1 : 0.5;
    }
  }
  return samples;
}

class AnomalyTracer {
 public:
  AnomalyTracer(PhaseFinder& finder, const Chart& chart, const Network& network, double stride,
                bool metastable)
      : finder_(finder),
        chart_(chart),
        network_(network),
        stride_(stride),
        metastable_(metastable),
        coldest_(finder.set().largest_energy > 0
                     ? std::min(network.complete_to_beta, kColdest * chart.frozen_beta())
                     : network.complete_to_beta) {}

  // A line ends on a phase boundary or at an edge, or else it is closed. So its seeds are sought along the
  // boundaries, and along isotherms that are close enough for all but a small loop.
  Anomalies run() {
    constexpr double kRatio = 1.3;
    const double scale = finder_.set().largest_energy;
    std::vector<Stretch> stretches;
    for (double beta = coldest_ - (coldest_ - chart_.beta_min()) / 50; beta > chart_.beta_min();) {
      report_progress("anomalies");
      add_stretches(beta, stretches);
      beta = scale > 0 && beta * scale > 0.2 ? beta / kRatio : 0;
    }
    std::vector<std::pair<const Trace*, int>> sides;
    for (const Trace& trace : network_.traces) {
      for (int phase = 0; phase < count(trace.seed.phases); ++phase) sides.emplace_back(&trace, phase);
      for (int n = 1; n < count(trace.nodes); ++n)
        chords_.push_back(
            {chart_.at(trace.nodes[n - 1].boundary.state()), chart_.at(trace.nodes[n].boundary.state())});
    }
    std::vector<std::deque<IsobarNode>> all(stretches.size() + sides.size());
    for_each_index(count(all), true, [&](int n) {
      all[n] = n < count(stretches) ? samples_of(stretches[n]) : samples_beside(sides[n - count(stretches)]);
    });
    for (const std::deque<IsobarNode>& samples : all) seed_along(samples);
    return std::move(result_);
  }

 private:
  [[nodiscard]] double unit_at(const Branch& state) const { return 1 - chart_.at(state).x; }
  [[nodiscard]] bool is_inside(const Branch& state) const {
    const double scale = finder_.set().largest_energy;
    return state.beta * (scale > 0 ? scale : 1) > kHottest && state.beta <= coldest_ &&
           chart_.contains(state.beta, state.beta_mu);
  }

  // The phase above or below a crossing, followed to a location. An order that has only just set in might
  // fall back into its parent.
  static std::optional<Branch> state_beside(const Crossing& crossing, bool is_above, double beta,
                                            double beta_mu) {
    const Boundary& boundary = crossing.nearest->boundary;
    const int side = is_above ? 1 - boundary.side_below() : boundary.side_below();
    if (!crossing.nearest->is_plain() || side >= count(boundary.phases)) return std::nullopt;
    const Attempt found = follow(boundary.phases[side], beta, beta_mu);
    return found.outcome == Descent::kMinimum ? std::optional(found.branch) : std::nullopt;
  }

  // The phases need no ranking where the lines to both sides lead to the same state.
  void add_stretches(double beta, std::vector<Stretch>& stretches) {
    constexpr double kSameState = 1e-6;
    const std::vector<Crossing> crossings = crossings_at(network_.traces, beta);
    for (int n = 0; n <= count(crossings); ++n) {
      const std::array ends{n == 0 ? chart_.beta_mu_min(beta) : crossings[n - 1].beta_mu,
                            n == count(crossings) ? chart_.beta_mu_max(beta) : crossings[n].beta_mu};
      const double middle = std::midpoint(ends[0], ends[1]);
      std::optional<Branch> state = n > 0 ? state_beside(crossings[n - 1], true, beta, middle) : std::nullopt;
      const std::optional<Branch> other =
          n < count(crossings) ? state_beside(crossings[n], false, beta, middle) : state;
      if (n == 0) state = other;
      if (!state || !other || state->functional != other->functional ||
          aligned_distance(*state, *other) > kSameState) {
        const Ranking ranking = finder_.catalogue().rank(beta, middle);
        state = ranking.empty() ? std::nullopt : std::optional(ranking.best());
      }
      if (state && !finder_.modulation_of(*state)) stretches.push_back({*state, ends});
    }
  }

  [[nodiscard]] std::deque<IsobarNode> samples_beside(const std::pair<const Trace*, int>& side) const {
    std::deque<IsobarNode> samples;
    for (const TracePoint& node : side.first->nodes) {
      checkpoint();
      if (!node.is_singular && !node.boundary.borders_modulation() && is_inside(node.boundary.state()))
        samples.emplace_back(node.boundary.phases[side.second]);
    }
    return samples;
  }

  void seed_along(const std::deque<IsobarNode>& samples) {
    std::array<std::pair<const Branch*, double>, kAnomalousQuantities> last{};
    for (const auto& [state, slopes] : samples) {
      checkpoint();
      for (quantity_ = 0; quantity_ < kAnomalousQuantities; ++quantity_) {
        auto& [before, slope] = last[quantity_];
        if (have_root_between(slope, slopes[quantity_]) && before->functional == state.functional)
          seed_between(*before, state, slope < 0 ? 1 : -1);
        if (!(std::abs(slopes[quantity_]) < kLeastSlope)) last[quantity_] = {&state, slopes[quantity_]};
      }
    }
  }

  // The state is carried there, and left there.
  double slope_at(Branch& state, const Point& location) const {
    chart_.move(state, location);
    return make_stationary(state) ? isobar_slopes(state, quantity_)[quantity_] : NAN;
  }

  // Whether a line that has been traced passes between two locations, or close to one. Its slope must rise in
  // the same direction, since that of a close neighbour falls.
  [[nodiscard]] bool is_known(const Branch& state, const Point& from, const Point& to, const Point& rising) {
    const auto side = [](const Point& a, const Point& b, const Point& c) {
      return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
    };
    return std::ranges::any_of(steps_[{quantity_, state.functional}], [&](const std::array<Point, 3>& step) {
      const auto& [a, b, gradient] = step;
      const bool crosses = side(a, b, from) * side(a, b, to) < 0 && side(from, to, a) * side(from, to, b) < 0;
      return gradient.dot(rising) > 0 &&
             (crosses || ((to - from).norm() == 0 &&
                          from.distance_to_segment(a, b) <
                              kOffChord * (b - a).norm() + 10 * kShortestStride * unit_at(state)));
    });
  }

  void seed_between(const Branch& first, const Branch& second, double sign) {
    const std::array ends{chart_.at(first), chart_.at(second)};
    if (is_known(first, ends[0], ends[1], sign * (ends[1] - ends[0]))) return;
    Branch state = first;
    const auto slope = [&](double share) {
      const Attempt found = follow(share < 0.5 ? first : second, std::lerp(first.beta, second.beta, share),
                                   std::lerp(first.beta_mu, second.beta_mu, share));
      state = found.branch;
      return found.outcome == Descent::kMinimum ? isobar_slopes(state, quantity_)[quantity_] : NAN;
    };
    // A chord may leave the phase, and a slope may change its sign through a pole at a critical point.
    const std::optional<double> root = root_between(slope, 0, 1, 1e-7);
    const double left = root ? slope(*root) : NAN;
    if (std::isnan(left)) return;
    const std::optional<AnomalyNode> seed = node_at(state, left, false);
    const auto is_on_known_line = [&](const AnomalyNode& node) {
      return is_known(node.state, chart_.at(node.state), chart_.at(node.state), node.gradient);
    };
    if (!seed || is_on_known_line(*seed)) return;
    std::deque nodes{*seed};
    if (!extend(nodes, 1)) {
      std::ranges::reverse(nodes);
      extend(nodes, -1);
    }
    // A seed can lie off the chord of its line where that bends, but most of its nodes cannot.
    if (2 * std::ranges::count_if(nodes, is_on_known_line) > count(nodes)) return;
    for (int n = 0; n < count(nodes); ++n)
      steps_[{quantity_, state.functional}].push_back(
          {chart_.at(nodes[std::max(n - 1, 0)].state), chart_.at(nodes[n].state), nodes[n].gradient});
    add_lines(nodes);
  }

  // A maximum becomes a minimum where the pressure along the line turns round. The node at which it does so
  // belongs to neither, unless its angle tells.
  void add_lines(const std::deque<AnomalyNode>& nodes) {
    std::vector<double> signs(nodes.size());
    const auto pressure = [](const AnomalyNode& node) { return node.state.pressure / node.state.beta; };
    for (int n = 0, last = -1; n < count(nodes); ++n) {
      const double sign = std::copysign(1.0, nodes[n].angle);
      if (std::abs(nodes[n].angle) < kLeastAngle && (last >= 0 || n + 1 < count(nodes))) continue;
      std::fill(signs.begin() + last + 1, signs.end(), sign);
      if (last >= 0 && signs[last] != sign) {
        const auto [least, most] =
            std::minmax_element(nodes.begin() + last, nodes.begin() + n + 1,
                                [&](const auto& a, const auto& b) { return pressure(a) < pressure(b); });
        const auto turn = (pressure(nodes[last + 1]) > pressure(nodes[last]) ? most : least) - nodes.begin();
        std::fill(signs.begin() + last, signs.begin() + turn, -sign);
        if (turn > last && turn < n) signs[turn] = 0;
      }
      last = n;
    }
    for (int n = 0; n < count(nodes); ++n) {
      if (signs[n] == 0) continue;
      if (n == 0 || signs[n] != signs[n - 1] || nodes[n].is_stable != nodes[n - 1].is_stable)
        result_.lines.push_back({anomaly_kind(quantity_, signs[n] > 0), nodes[n].is_stable});
      result_.lines.back().states.emplace_back(nodes[n].state).frame.reset();
    }
  }

  // Nothing if the phase is no longer a minimum, or no longer itself. `own` is its slope.
  std::optional<AnomalyNode> node_at(Branch state, double own, bool is_known_stable) {
    if (is_unstable(state) || with_full_symmetry(finder_.functionals(), state).functional != state.functional)
      return std::nullopt;
    double step = kStepOfGradient * unit_at(state) * std::min(1.0, 4 * chart_.at(state).x);

    const auto slope_along = [&](const Point& direction) {
      Branch other = state;
      return (slope_at(other, chart_.at(state) + step * direction) - own) / step;
    };
    Point gradient{slope_along({1, 0}), slope_along({0, 1})};
    for (int n = 0; n < 3 && !(gradient.norm() * step < kLargestChangeOfSlope); ++n) {
      step /= 10;
      gradient = {slope_along({1, 0}), slope_along({0, 1})};
    }
    if (!(gradient.norm() * unit_at(state) > kLeastSlope)) return std::nullopt;
    Branch colder = state;
    colder.beta *= 1 + kStepOfDifference;
    colder.beta_mu += kStepOfDifference * (state.pressure + cooling_of(state).energy) / state.density;
    if (finder_.modulation_of(state)) return std::nullopt;
    bool is_stable = true;
    if (!is_known_stable) {
      const Ranking ranking = finder_.catalogue().rank(state.beta, state.beta_mu, {state});
      if (ranking.empty() || ranking.continued[0] < 0 ||
          ranking.minima[ranking.continued[0]].functional != state.functional)
        return std::nullopt;
      is_stable = !ranking.beats(state);
    }
    if (!is_stable && margin_against_order(finder_, state) < 0) return std::nullopt;
    const Point isobar = chart_.at(colder) - chart_.at(state);
    return AnomalyNode{state, gradient, -gradient.dot(isobar) / gradient.norm() / isobar.norm(), is_stable};
  }

  // Pseudo-arclength continuation, as for a phase boundary, but with the secant method across the line.
  std::optional<AnomalyNode> ahead(const AnomalyNode& here, double sign, double length) {
    constexpr double kTolerance = 1e-6;
    const Point across = 1 / here.gradient.norm() * here.gradient;
    const Point target = chart_.at(here.state) + sign * length * Point{across.y, -across.x};
    Branch state = here.state;
    if (!(target.x > 0 && target.x < 1)) return std::nullopt;
    const double first = slope_at(state, target);
    double last = first;
    const auto slope = [&](double offset) {
      return offset == 0 ? first : last = slope_at(state, target + offset * across);
    };
    const double step = -first / here.gradient.norm();
    const double tolerance = kTolerance * unit_at(state);
    if (!(std::abs(step) < tolerance) &&
        !(std::abs(step) < length && root_near_zero(slope, step, length / 4, tolerance)))
      return std::nullopt;
    if (!is_inside(state) || aligned_distance(state, here.state) > 2.5 * stride_) return std::nullopt;
    // A phase stays stable up to one of its boundaries.
    const std::array ends{chart_.at(here.state), chart_.at(state)};
    std::optional<AnomalyNode> next = node_at(
        state, last,
        here.is_stable && !is_near_boundary(0.5 * (ends[0] + ends[1]), (ends[1] - ends[0]).norm() / 2));
    const bool is_smooth =
        next && next->gradient.dot(across) > std::cos(std::min(0.4, 10 * stride_)) * next->gradient.norm();
    return is_smooth ? next : std::nullopt;
  }

  // The stride is halved down to a change of kind or of stability, and to the end. True if the line has
  // closed.
  bool extend(std::deque<AnomalyNode>& nodes, double sign) {
    constexpr std::size_t kMostNodes = 20000;
    const Point start = chart_.at(nodes.front().state);
    double stride = stride_;
    double room = kInfinity;  // Up to a location that has failed.
    while (stride > kShortestStride && nodes.size() < kMostNodes) {
      checkpoint();
      const AnomalyNode& here = nodes.back();
      const std::optional<AnomalyNode> next = ahead(here, sign, stride * unit_at(here.state));
      const bool changes =
          next && ((next->angle * here.angle < 0 && std::abs(next->angle - here.angle) > 4 * kLeastAngle) ||
                   next->is_stable != here.is_stable);
      if (!next || (changes && stride > 4 * kShortestStride)) {
        room = stride;
        stride /= 2;
        continue;
      }
      if (!next->is_stable && !metastable_ && here.is_stable) return false;
      const std::array ends{chart_.at(here.state), chart_.at(next->state)};
      if (sign > 0 && nodes.size() > 2 && is_on_step(start, ends[0], ends[1])) {
        nodes.push_back(nodes.front());
        return true;
      }
      nodes.push_back(*next);
      room = room - stride > kShortestStride ? room - stride : kInfinity;
      stride = std::min({2 * stride, 8 * stride_, room});
    }
    if (!has_reason_to_end(nodes.back())) result_.stalls.push_back(nodes.back().state);
    return false;
  }

  // A metastable line ends at its spinodal, and any line where its quantity has become too flat to show it.
  [[nodiscard]] bool has_reason_to_end(const AnomalyNode& node) const {
    constexpr double kFlat = 1e3 * kLeastSlope;
    const Point location = chart_.at(node.state);
    const double reach = kBesideBoundary * unit_at(node.state);
    if (!node.is_stable || node.gradient.norm() * unit_at(node.state) < kFlat) return true;
    for (const Point& side : {Point{reach, 0}, Point{-reach, 0}, Point{0, reach}, Point{0, -reach}}) {
      Branch other = node.state;
      chart_.move(other, location + side);
      if (!is_inside(other)) return true;
    }
    return is_near_boundary(location, reach);
  }

  [[nodiscard]] bool is_near_boundary(const Point& location, double reach) const {
    return std::ranges::any_of(chords_, [&](const std::array<Point, 2>& ends) {
      return location.distance_to_segment(ends[0], ends[1]) < reach + kOffChord * (ends[1] - ends[0]).norm();
    });
  }

  PhaseFinder& finder_;
  const Chart& chart_;
  const Network& network_;
  double stride_;
  bool metastable_;
  double coldest_;
  int quantity_ = 0;
  std::vector<std::array<Point, 2>> chords_;  // Of the phase boundaries.
  // By quantity and phase: the two ends of each step, and the gradient there.
  std::map<std::pair<int, const Functional*>, std::vector<std::array<Point, 3>>> steps_;
  Anomalies result_;
};

}  // namespace

// The two neighbours lie on the tangent of the isobar. They miss it alike, which drops out of their
// difference.
IsobarSlopes isobar_slopes(const Branch& state, int last) {
  const double enthalpy = (state.pressure + cooling_of(state).energy) / state.density;
  const auto logarithms = [](const Branch& any, State& responses) {
    describe_response(any, responses);
    return std::array{std::log(any.beta * responses.compressibility),
                      std::log(responses.heat_capacity_p / any.density)};
  };
  State responses;
  const std::array own = logarithms(state, responses);
  IsobarSlopes slopes{responses.thermal_expansion, NAN, NAN};
  if (last == 0) return slopes;
  std::array<std::array<double, 2>, 2> beside{};
  for (const int side : {0, 1}) {
    const double step = (2 * side - 1) * kStepOfDifference;
    Branch other = state;
    other.move_to(state.beta * (1 + step), state.beta_mu + step * enthalpy);
    if (!make_stationary(other)) return slopes;
    beside[side] = logarithms(other, responses);
  }
  for (const int n : {0, 1}) {
    if (std::abs(beside[0][n] + beside[1][n] - 2 * own[n]) < kSharpestBend)
      slopes[1 + n] = (beside[1][n] - beside[0][n]) / (2 * kStepOfDifference);
  }
  return slopes;
}

bool have_root_between(double first, double second) {
  return std::min(first, second) < -kLeastSlope && std::max(first, second) > kLeastSlope &&
         !std::isnan(first + second);
}

Anomalies trace_anomalies(PhaseFinder& finder, const Chart& chart, const Network& network, double stride,
                          bool metastable) {
  Anomalies all = AnomalyTracer(finder, chart, network, stride, metastable).run();
  std::erase_if(all.lines, [&](const Anomaly& line) { return !line.is_stable && !metastable; });
  return all;
}

}  // namespace lfmt::internal
