#include "lfmt/diagram/stepping.hpp"

#include <algorithm>

#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// What one step may change, for each unit of the longest stride, and at the most. These set how smooth the
// drawn lines are, and keep Newton's method from landing on another solution.
struct StepLimit {
  double per_stride;
  double most;
  [[nodiscard]] double at(double stride) const { return std::min(most, per_stride * stride); }
};
constexpr StepLimit kAngle{8, 0.3};
constexpr StepLimit kOccupancy{2.5, 0.1};
constexpr StepLimit kCooling{12, 0.5};  // As a share of the temperature.

// A small order parameter keeps this share in a step, so that no step passes through its zero.
constexpr double kOrderKept = 0.45;

}  // namespace

double Stepper::shortest_stride(const Branch& state) const { return kResolution * (1 - chart_->at(state).x); }

std::optional<Step> Stepper::next(Trace& trace, const std::vector<OrderParameter>& orders,
                                  double front) const {
  TraceEnd& end = trace.ends[1];
  const Branch& state = trace.nodes.back().boundary.state();
  const Point here = chart_->at(state);
  const double cooling = state.beta > chart_->frozen_beta() ? kCooling.most : kCooling.at(longest_stride_);
  end.stride = std::min({end.stride, longest_stride_,
                         cooling * (1 - here.x) / std::max(std::abs(end.direction.x), kResolution)});
  if (end.barrier) {
    const double room = (*end.barrier - here).dot(end.direction);
    if (room < shortest_stride(state) / 2) {
      end.barrier.reset();
    } else {
      end.stride = std::min(end.stride, room);
    }
  }
  for (; end.stride > shortest_stride(state); end.stride /= 2) {
    std::optional<Step> step = try_step(trace, front);
    if (step && is_smooth(trace, orders, *step)) return step;
  }
  return std::nullopt;
}

std::optional<Step> Stepper::try_step(const Trace& trace, double front) const {
  const TraceEnd& end = trace.ends[1];
  const Boundary& here = trace.nodes.back().boundary;
  const Point target = chart_->at(here.state()) + end.stride * end.direction;
  Step step{here};
  for (Branch& phase : step.boundary.phases) chart_->move(phase, target);
  const Branch& state = step.boundary.state();
  if (state.beta < front && !step.boundary.project(chart_->cut(target, end.direction))) return std::nullopt;
  // A step that leaves the window goes back to its edge.
  const auto stop_at = [&](const Equation<double>& line) {
    const Edge edge{line, {}};
    const double before = edge.clearance(here.state().beta, here.state().beta_mu);
    const double share = before / (before - edge.clearance(state.beta, state.beta_mu));
    const double beta = std::lerp(here.state().beta, state.beta, share);
    const double beta_mu = std::lerp(here.state().beta_mu, state.beta_mu, share);
    for (Branch& phase : step.boundary.phases) phase.move_to(beta, beta_mu);
    return step.boundary.project(on_line(line));
  };
  if (state.beta >= front) {
    if (!stop_at({front, -1, 0})) return std::nullopt;
    step.is_at_front = true;
  }
  for (int n = 0; n < count(chart_->edges()); ++n) {
    const Edge& edge = chart_->edges()[n];
    if (n == Chart::kColdEdge || edge.clearance(state.beta, state.beta_mu) >= 0) continue;
    if (!stop_at(edge.line)) return std::nullopt;
    step.edge = n;
    step.is_at_front = false;
  }
  step.direction = chart_->tangent(step.boundary.equation, chart_->at(state));
  if (step.direction.dot(end.direction) < 0) step.direction = -1 * step.direction;
  return step;
}

bool Stepper::is_smooth(const Trace& trace, const std::vector<OrderParameter>& orders, Step& step) const {
  const TraceEnd& end = trace.ends[1];
  const Boundary& here = trace.nodes.back().boundary;
  const Point chord = chart_->at(step.boundary.state()) - chart_->at(here.state());
  const double angle = kAngle.at(longest_stride_);
  if (!(step.direction.dot(end.direction) > std::cos(angle))) return false;
  if ((chord - chord.dot(end.direction) * end.direction).norm() > angle * end.stride ||
      chord.norm() > 2 * end.stride)
    return false;
  for (int n = 0; n < count(here.phases); ++n) {
    if (aligned_distance(here.phases[n], step.boundary.phases[n]) > kOccupancy.at(longest_stride_))
      return false;
  }
  const auto collapses = [&](const OrderParameter& order) {
    return order(step.boundary.phases) < kOrderKept * std::min(order(here.phases), kFadingOrder);
  };
  return std::none_of(orders.begin(), orders.end(), collapses) &&
         step.boundary.is_sound(finder_->functionals());
}

void Stepper::take(Trace& trace, Step step) {
  constexpr double kStraight = 0.997;  // The cosine of half the usual angle.
  constexpr double kGrowth = 1.6;
  TraceEnd& end = trace.ends[1];
  if (step.direction.dot(end.direction) > kStraight) end.stride *= kGrowth;
  end.direction = step.direction;
  trace.nodes.back().boundary.shrink();
  trace.nodes.push_back({std::move(step.boundary)});
}

}  // namespace lfmt::internal
