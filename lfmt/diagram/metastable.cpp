#include "lfmt/diagram/metastable.hpp"

#include <algorithm>

#include "lfmt/diagram/stepping.hpp"
#include "lfmt/numerics/roots.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

constexpr double kExtensionLength = 0.25;  // As a fraction of the diagram.

// Follows a phase along an isotherm by arc length in (rho, beta mu), which passes the folds of either.
class IsothermWalk {
 public:
  IsothermWalk(Functionals& functionals, Branch start, double sign, const ScanOptions& range)
      : functionals_(functionals),
        here_(std::move(start)),
        range_(range),
        direction_(tangent(here_, {sign, sign})) {}

  [[nodiscard]] const Branch& here() const { return here_; }

  /// The state at `distance` along the present direction.
  [[nodiscard]] std::optional<Branch> ahead(double distance) const {
    Phases<double> next{here_};
    const Point target = location_of(here_) + distance * direction_;
    const Condition<double> cut = [&](const Phases<double>& phases) {
      const Equation<double> density = density_equation(phases[0]);
      const double by_density = direction_.x / kDensityUnit;
      return Equation<double>{
          direction_.dot(Point{density.value / kDensityUnit, phases[0].beta_mu / mu_unit()} - target), 0,
          by_density * density.by_beta_mu + direction_.y / mu_unit()};
    };
    if (!solve(next, fixed_beta(here_.beta), cut)) return std::nullopt;
    return next[0];
  }

  /// Takes one step of at most `longest`, and returns its length; zero if the phase ends here.
  double advance(double longest = 1) {
    if (++steps_ * longest > 1000 || here_.beta_mu < range_.beta_mu_min || here_.beta_mu > range_.beta_mu_max)
      return 0;
    // A step that changes an occupancy by more, or turns by more than this cosine, has landed on another
    // branch.
    constexpr double kLongestChange = 0.04;
    constexpr double kSharpestTurn = 0.9;
    for (stride_ = std::min(longest, 2 * stride_); stride_ > 1e-4; stride_ /= 2) {
      std::optional<Branch> next = ahead(stride_);
      if (!next || aligned_distance(*next, here_) > kLongestChange ||
          tangent(*next, direction_).dot(direction_) < kSharpestTurn)
        continue;
      if (with_full_symmetry(functionals_, *next, 0.01).functional != here_.functional) return 0;
      direction_ = tangent(*next, direction_);
      here_ = std::move(*next);
      return stride_;
    }
    return 0;
  }

 private:
  static constexpr double kDensityUnit = 0.004;

  [[nodiscard]] double mu_unit() const { return (range_.beta_mu_max - range_.beta_mu_min) / 60; }
  [[nodiscard]] Point location_of(const Branch& state) const {
    return {state.density / kDensityUnit, state.beta_mu / mu_unit()};
  }
  [[nodiscard]] Point tangent(const Branch& state, const Point& along) const {
    const Point slope{state.density_slopes.by_beta_mu / kDensityUnit, 1 / mu_unit()};
    return std::copysign(1 / slope.norm(), slope.dot(along)) * slope;
  }

  Functionals& functionals_;
  Branch here_;
  ScanOptions range_;
  Point direction_;
  double stride_ = 0.5;
  int steps_ = 0;
};

std::optional<Branch> spinodal_from(PhaseFinder& finder, const Chart& chart, const Branch& phase,
                                    double sign) {
  const auto margin = [&](Branch state) {
    return std::min(stability_margin(state), margin_against_order(finder, state));
  };
  const ScanOptions range{phase.beta, chart.beta_mu_min(phase.beta), chart.beta_mu_max(phase.beta)};
  IsothermWalk walk(finder.functionals(), phase, sign, range);
  for (;;) {
    const IsothermWalk before = walk;
    const double stride = walk.advance();
    if (stride == 0) return std::nullopt;
    if (margin(walk.here()) > 0) continue;
    const auto margin_ahead = [&](double distance) {
      const std::optional<Branch> state = before.ahead(distance);
      return state ? margin(*state) : NAN;
    };
    const std::optional<double> root = root_between(margin_ahead, 0, stride, 1e-7);
    return root ? before.ahead(*root) : std::nullopt;
  }
}

// With no regard for other phases.
void extend(PhaseFinder& finder, const Chart& chart, double stride, Trace& trace) {
  const Stepper stepper(finder, chart, stride);
  TraceEnd end{Ending::kFarEnough};
  for (double length = 0; length < kExtensionLength && end.kind == Ending::kFarEnough;) {
    std::optional<Step> step =
        stepper.next(trace, order_parameters(finder, trace.nodes.back().boundary), chart.beta_max());
    if (!step) {
      end = {Ending::kUnstable};
      break;
    }
    if (step->edge || step->is_at_front) end = {Ending::kEdge, step->edge.value_or(Chart::kColdEdge)};
    length += trace.ends[1].stride;
    Stepper::take(trace, std::move(*step));
  }
  trace.ends[1] = end;
}

}  // namespace

std::list<Trace> metastable_extensions(PhaseFinder& finder, const Chart& chart,
                                       const std::list<Trace>& traces, double stride) {
  std::list<Trace> extensions;
  for (const Trace& trace : traces) {
    for (const int end : {0, 1}) {
      const std::optional<Junction>& junction = trace.ends[end].junction;
      if (trace.seed.onset || !junction || junction->kind != PointKind::kTriple) continue;
      Boundary start = (end == 0 ? trace.nodes.front() : trace.nodes.back()).boundary;
      const Point inwards = chart.at(trace.nodes[end == 0 ? 1 : trace.nodes.size() - 2].boundary.state()) -
                            chart.at(start.state());
      start.equation = start.condition()(start.phases);
      Trace extension = Trace::from(chart, start, stride / 4);
      if (extension.ends[1].direction.dot(inwards) > 0) extension.reverse();
      extension.ends[0] = trace.ends[end];
      extend(finder, chart, stride, extension);
      if (extension.nodes.size() > 1) extensions.push_back(std::move(extension));
    }
  }
  return extensions;
}

std::vector<std::vector<Branch>> spinodals(PhaseFinder& finder, const Chart& chart,
                                           const std::list<Trace>& traces) {
  std::vector<std::vector<Branch>> curves;
  for (const Trace& trace : traces) {
    for (int phase = 0; phase < 2 && !trace.seed.onset; ++phase) {
      curves.emplace_back();
      for (const TracePoint& node : trace.nodes) {
        const Branch& state = node.boundary.phases[phase];
        const double gap = node.boundary.phases[1 - phase].density - state.density;
        std::optional<Branch> limit;
        if (!node.is_turn && state.beta < chart.frozen_beta()) {
          limit = gap == 0 ? state : spinodal_from(finder, chart, state, std::copysign(1.0, gap));
        }
        // Where another instability comes first, the limit jumps, by more than a smooth curve moves in a
        // step.
        constexpr double kJumpOfDensity = 0.05;

        const bool jumps = limit && !curves.back().empty() &&
                           std::abs(limit->density - curves.back().back().density) > kJumpOfDensity;
        if (!limit || jumps) curves.emplace_back();
        if (limit) curves.back().emplace_back(std::move(*limit)).frame.reset();
      }
    }
  }
  std::erase_if(curves, [](const std::vector<Branch>& curve) { return curve.size() < 2; });
  return curves;
}

std::vector<Branch> whole_branch(Functionals& functionals, const Branch& start, const ScanOptions& range) {
  // A narrow gap is drawn much enlarged, so the steps are short, unless each costs more than so many
  // operations.
  constexpr double kCostOfFineCurve = 2e4;
  const double stride = start.functional->cost > kCostOfFineCurve ? 0.5 : 0.15;
  std::vector<Branch> states{start};
  for (const double sign : {-1, 1}) {
    for (IsothermWalk walk(functionals, start, sign, range); walk.advance(stride) > 0;) {
      if (sign * (walk.here().density - states.back().density) < -1e-12) break;
      states.push_back(walk.here());
      states.back().frame.reset();
    }
    if (sign < 0) std::reverse(states.begin(), states.end());
  }
  return states;
}

}  // namespace lfmt::internal
