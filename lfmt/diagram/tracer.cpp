#include "lfmt/diagram/tracer.hpp"

#include <algorithm>

#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// The other phases are minimised once in this many steps, and sooner if one of them draws near.
constexpr int kStepsPerRanking = 4;

// In the chart. The edge of a region that is modulated, or in which the functional fails, is closed in on to
// this.
constexpr double kRegionEdge = 1e-3;

// At a fold the margin is about the root of the distance to it, and the steps end within kResolution of it.
constexpr double kFoldMargin = 3e-3;

// An order parameter that falls to this share in one step may vanish in the next few.
constexpr double kFadingShare = 0.85;

// A special point may lie this many times further than the steps that passed it.
constexpr double kOvershoot = 1.3;

// In lengths of the diagram. No line winds so far.
constexpr double kLongestLine = 40;

// The wave of a boundary that borders modulated order, as a problem at `where`.
Problem modulation_at(PhaseFinder& finder, const Boundary& boundary, const Branch& where) {
  const Branch& state = boundary.side(boundary.modulated[0] || boundary.has_wave() ? 0 : 1);
  const SoftMode mode = boundary.has_wave() ? SoftMode{boundary.onset.value().wave.value(), 0}
                                            : finder.modulation_of(state).value_or(SoftMode{});
  return {Cause::kModulated, where.beta, where.beta_mu, modulated_at(state, mode).wave};
}

}  // namespace

Tracer::Tracer(PhaseFinder& finder, const Chart& chart, double longest_stride, Trace& trace)
    : finder_(&finder),
      chart_(&chart),
      longest_stride_(longest_stride),
      trace_(&trace),
      stepper_(finder, chart, longest_stride),
      junctions_(finder, chart),
      verified_{count(trace.nodes) - 1, trace.ends[1].direction, {}} {}

void Tracer::run(double front) {
  try {
    for (int steps = 0; end().kind == Ending::kOpen && !leaves_window(front); ++steps) {
      const std::vector<OrderParameter> orders = order_parameters(*finder_, here());
      std::optional<Step> step =
          steps * longest_stride_ < kLongestLine ? stepper_.next(*trace_, orders, front) : std::nullopt;
      if (step) {
        advance(std::move(*step), orders);
      } else if (verified_.node + 1 == count(trace_->nodes)) {
        stall();
      } else if (Boundary last = here(); verify(last)) {
        remember(last_ranking_);
      }
    }
  } catch (const OutOfTime&) {
    trace_->nodes.resize(std::min(count(trace_->nodes), verified_.node + 1));
    throw;
  }
  trace_->nodes.back().boundary.shrink();
}

bool Tracer::leaves_window(double front) {
  Branch ahead = here().state();
  chart_->move(ahead, chart_->at(ahead) + stepper_.shortest_stride(ahead) * end().direction);
  for (int n = 0; n < count(chart_->edges()); ++n) {
    if (chart_->edges()[n].clearance(ahead.beta, ahead.beta_mu) >= 0) continue;
    end() = {Ending::kEdge, n};
    return true;
  }
  return ahead.beta > front && end().direction.x > 0;
}

double Tracer::unverified_length(const Branch& next) const {
  return (chart_->at(next) - chart_->at(trace_->nodes[verified_.node].boundary.state())).norm();
}

bool Tracer::is_due(const Step& step) const {
  const Branch& from = trace_->nodes[verified_.node].boundary.state();
  const Branch& to = step.boundary.state();
  const auto is_halved = [&](const Equation<double>& lead) {
    return lead.value / 2 + lead.by_beta * (to.beta - from.beta) +
               lead.by_beta_mu * (to.beta_mu - from.beta_mu) <
           0;
  };
  // The order of a continuous line is a rival too: it starts to jump where its quartic term turns negative.
  const auto may_jump = [&] {
    return step.boundary.onset && !step.boundary.borders_modulation() &&
           landau_expansion(step.boundary).value_or(Landau{}).quartic < 0;
  };
  return count(trace_->nodes) - verified_.node >= kStepsPerRanking || end().barrier || step.edge ||
         step.is_at_front || std::ranges::any_of(verified_.leads, is_halved) || may_jump();
}

void Tracer::advance(Step step, const std::vector<OrderParameter>& orders) {
  const Boundary before = here();
  const Boundary& start = trace_->nodes.front().boundary;
  const bool closes =
      trace_->nodes.size() > 5 && trace_->ends[0].kind == Ending::kOpen &&
      step.direction.dot(trace_->ends[0].direction) < 0 &&
      is_on_step(chart_->at(start.state()), chart_->at(before.state()), chart_->at(step.boundary.state()));
  if (closes) step.boundary = start;
  // The two come apart only where a line crosses another between the same phases.
  const bool turns =
      before.side_below() != step.boundary.side_below() || end().direction.x * step.direction.x < 0;
  const bool is_lost = step.boundary.is_resolved() ? before.onset && lacks_walls(step.boundary.state())
                                                   : is_lost_in_rounding(step.boundary.phases);
  if (is_lost && step.direction.x > 0) {
    if (Boundary last = before; verified_.node + 1 == count(trace_->nodes) || verify(last))
      end() = {Ending::kRounding};
    return;
  }
  const bool is_checked = turns || closes || is_due(step);
  if (is_checked && !verify(step.boundary)) return;
  if (turns) mark_turn(step.boundary);
  const std::optional<int> edge = step.edge;
  Stepper::take(*trace_, std::move(step));
  if (is_checked) remember(last_ranking_);
  if (closes) {
    trace_->ends.fill({Ending::kClosedLoop});
  } else if (edge) {
    end() = {Ending::kEdge, *edge};
  } else {
    end_where_order_vanishes(orders, &before);
  }
}

// If the boundary is not stable, ends the trace or goes back.
bool Tracer::verify(Boundary& boundary) {
  Assessment assessment = assess(*finder_, boundary, suspects_);
  if (assessment.rival) {
    const double length = unverified_length(boundary.state());
    // Modulated order has no free energy here, so no point can be solved for at its border.
    const Branch& rival = *assessment.rival;
    if (trace_->seed.borders_modulation()) {
      retreat(boundary, modulation_at(*finder_, trace_->seed, boundary.state()));
    } else if (const std::optional<SoftMode> mode = finder_->modulation_of(rival)) {
      retreat(boundary, modulated_at(rival, *mode));
    } else if (std::optional<Junction> junction = junctions_.overtaken(boundary, rival, kOvershoot * length);
               junction &&
               unverified_length(junction->state()) < length + kUnseenStretch) {  // Not a later one.
      trace_->end_at(*chart_, std::move(*junction));
    } else {
      suspects_ = {rival};
      retreat(boundary, Problem::at(Cause::kStall, boundary.state()));
    }
    return false;
  }
  if (boundary.modulated != trace_->seed.modulated) {
    retreat(boundary, modulation_at(*finder_, boundary.borders_modulation() ? boundary : trace_->seed,
                                    boundary.state()));
    return false;
  }
  if (assessment.flaw && !boundary.borders_modulation()) {
    retreat(boundary, *assessment.flaw);
    return false;
  }
  last_ranking_ = std::move(assessment.ranking);
  return true;
}

void Tracer::remember(const Ranking& ranking) {
  verified_ = {count(trace_->nodes) - 1, end().direction, {}};
  for (int n = 1; n < count(ranking.minima); ++n) {
    const Branch& own = ranking.best();
    const Branch& rival = ranking.minima[n];
    if (std::count(ranking.continued.begin(), ranking.continued.end(), n) == 0 &&
        is_clearly_above(own, rival))
      verified_.leads.push_back(
          {own.pressure - rival.pressure, rival.energy - own.energy, own.density - rival.density});
  }
}

void Tracer::retreat(const Boundary& refuted, const Problem& problem) {
  const double length = unverified_length(refuted.state());
  const Point barrier = chart_->at(refuted.state());
  trace_->nodes.resize(verified_.node + 1);
  obstacle_ = problem;
  end().direction = verified_.direction;
  end().barrier = barrier;
  end().stride = length / 2;
  if (problem.cause != Cause::kStall && length < kRegionEdge) end().stop_for(problem);
}

bool Tracer::end_where_order_vanishes(const std::vector<OrderParameter>& orders, const Boundary* before) {
  if (trace_->seed.borders_modulation()) return false;
  return std::any_of(orders.begin(), orders.end(), [&](const OrderParameter& order) {
    const double size = order(here().phases);
    if (size > kFadingOrder) return false;
    if (before != nullptr) {  // It vanishes no sooner than as a square root would.
      const double length = (chart_->at(here().state()) - chart_->at(before->state())).norm();
      const double earlier = order(before->phases);
      if (size > kFadingShare * earlier ||
          size * size * length > longest_stride_ * (earlier * earlier - size * size))
        return false;
    }
    std::optional<Junction> junction = junctions_.vanishing(here(), order, 2 * longest_stride_);
    if (!junction ||
        (chart_->at(junction->state()) - chart_->at(here().state())).dot(end().direction) < -kRegionEdge)
      return false;
    trace_->end_at(*chart_, std::move(*junction));
    return true;
  });
}

// Where the boundary turns round in temperature, its two phases change sides.
void Tracer::mark_turn(const Boundary& next) {
  const double reach = kOvershoot * (chart_->at(next.state()) - chart_->at(here().state())).norm();
  const std::optional<ParticleHole>& symmetry = finder_->particle_hole();
  const bool crosses_axis = symmetry && symmetry->side_of(here().state()) != symmetry->side_of(next.state());
  TracePoint turn{here(), true};
  if (here().onset) {
    const auto slope = [](const Boundary& boundary) {
      return boundary.condition()(boundary.phases).by_beta_mu;
    };
    Boundary top = here();
    if (crosses_axis && top.project(on_axis(*symmetry))) {
      turn.boundary = std::move(top);
    } else if (std::optional<Boundary> root =
                   here().has_wave() ? std::nullopt : root_on_boundary(*chart_, here(), reach, slope)) {
      turn.boundary = std::move(*root);
    }
  } else if (std::optional<Junction> junction = junctions_.congruent(here(), reach)) {
    turn.boundary.phases = std::move(junction->phases);
    turn.is_congruent = true;
  }
  turn.boundary.shrink();
  trace_->nodes.back().boundary.shrink();
  trace_->nodes.push_back(std::move(turn));
}

// No step is short enough. The halving has then closed in on whatever is in the way.
void Tracer::stall() {
  const Boundary last = here();
  const Branch& state = last.state();
  const bool is_cooling = end().direction.x > 0;
  const bool are_alike =
      !last.onset && differ_by_rounding(finder_->functionals(), last.phases[0], last.phases[1]);
  // Layers that only soft bonds join come apart at beta = 0, and their stackings are alike just before.
  if (!is_cooling && chart_->at(state).x < (are_alike ? kRegionEdge : 10 * kResolution)) {
    end() = {Ending::kEdge, Chart::kHotEdge};
    return;
  }
  const std::vector<OrderParameter> orders = order_parameters(*finder_, last);
  if (end_where_order_vanishes(orders, nullptr)) return;
  if ((is_cooling && state.beta > chart_->frozen_beta()) || is_lost_in_rounding(last.phases) || are_alike) {
    end() = {Ending::kRounding};
    return;
  }
  const auto is_faint = [&](const OrderParameter& order) { return order(last.phases) < kFadingOrder; };
  const auto is_at_fold = [](Branch phase) { return stability_margin(phase) < kFoldMargin; };
  Problem problem = Problem::at(Cause::kStall, state);
  if (last.borders_modulation()) {
    problem = modulation_at(*finder_, last, state);
  } else if (obstacle_ && end().barrier) {
    problem = *obstacle_;
  } else if (std::none_of(orders.begin(), orders.end(), is_faint) &&
             std::any_of(last.phases.begin(), last.phases.end(), is_at_fold)) {
    problem.cause = Cause::kFold;
  }
  end().stop_for(problem);
}

}  // namespace lfmt::internal
