#include "lfmt/diagram/growth.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/diagram/critical_points.hpp"
#include "lfmt/diagram/tracer.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// More lines than this are the steps of a devil's staircase.
constexpr int kMaxLines = 300;

// In the chart: how far from a special point its lines are sought. Nearer ones are for points that lie close
// together, and the further one for lines that leave it slowly.
constexpr std::array kExitDistances{2e-3, 1e-2, 2e-4, 2e-5, 2e-6};

// A line that stalls within a short step of a point where phases merge, and heads for it with this cosine,
// ends there.
constexpr double kStraightOn = 0.999;

bool is_loose(const TraceEnd& end) {
  return end.kind == Ending::kProblem && end.problem.cause == Cause::kStall;
}

int bad_ends(const Trace& trace) {
  return static_cast<int>(std::count_if(trace.ends.begin(), trace.ends.end(), [](const TraceEnd& end) {
    return end.kind == Ending::kProblem || end.kind == Ending::kOpen;
  }));
}

// Drops the nodes that are not stable from the last end, and opens it towards `barrier`. False if none is
// left.
bool reopen(PhaseFinder& finder, const Chart& chart, Trace& trace, Point barrier) {
  for (int misses = 0; !trace.nodes.empty(); trace.nodes.pop_back()) {
    TracePoint& node = trace.nodes.back();
    // After the first few, every fourth node is tested, as in tracing.
    if (!node.is_plain()) continue;
    ++misses;
    if (misses > 2 && misses % 4 != 0 && trace.nodes.size() > 2) continue;
    const Point here = chart.at(node.boundary.state());
    if (Boundary copy = node.boundary;
        assess(finder, copy).is_stable() && copy.modulated == trace.seed.modulated) {
      const Point tangent = chart.tangent(node.boundary.equation, here);
      trace.ends[1] = {Ending::kOpen,
                       0,
                       std::nullopt,
                       {},
                       std::copysign(1.0, tangent.dot(barrier - here)) * tangent,
                       (barrier - here).norm(),
                       barrier};
      trace.seed = node.boundary;
      return true;
    }
    barrier = here;
  }
  return false;
}

// Two phases of one symmetry that fail to merge may have a third between them, to which no pattern leads.
void learn_phase_between(PhaseFinder& finder, const Boundary& boundary) {
  if (boundary.onset || boundary.phases[0].functional != boundary.phases[1].functional) return;
  Branch middle = boundary.state();
  middle.fields = (middle.fields + boundary.phases[1].fields) / 2;
  if (minimise(middle) == Descent::kMinimum && is_clearly_above(middle, boundary.state()) &&
      !finder.catalogue().is_blend(middle))
    finder.learn(with_full_symmetry(finder.functionals(), middle));
}

}  // namespace

bool Growth::is_traced(const Boundary& boundary) const {
  return std::any_of(traces_->begin(), traces_->end(), [&](const Trace& trace) {
    return trace.seed.borders_modulation() == boundary.borders_modulation() &&
           trace.locate(*chart_, boundary);
  });
}

bool Growth::plant(const Boundary& seed) {
  if ((seed.modulated[0] && seed.modulated[1]) || (seed.onset && lacks_walls(seed.state())) ||
      is_traced(seed))
    return false;
  if (++lines_started_ > kMaxLines) {
    problems_.push_back(Problem::at(Cause::kTooManyPhases, seed.state()));
    return false;
  }
  traces_->push_back(Trace::from(*chart_, seed, stride_ / 4));
  return true;
}

bool Growth::refute(const Boundary& boundary) {
  for (auto trace = traces_->begin(); trace != traces_->end(); ++trace) {
    const std::optional<int> next =
        have_same_sides(trace->seed, boundary) ? trace->locate(*chart_, boundary) : std::nullopt;
    if (!next) continue;
    std::array<Trace, 2> pieces{*trace, *trace};
    pieces[0].nodes.resize(*next);
    pieces[1].reverse();
    pieces[1].nodes.resize(trace->nodes.size() - *next);
    for (Trace& piece : pieces) {
      if (piece.ends[0].kind == Ending::kClosedLoop) {  // It is traced again from the other piece.
        piece =
            Trace::from(*chart_, piece.nodes.empty() ? piece.seed : piece.nodes.front().boundary, stride_);
        if (Boundary seed = piece.seed; assess(*finder_, seed).is_stable()) traces_->insert(trace, piece);
        break;
      }
      if (reopen(*finder_, *chart_, piece, chart_->at(boundary.state())))
        traces_->insert(trace, std::move(piece));
    }
    traces_->erase(trace);
    return true;
  }
  return false;
}

void Growth::grow_to(double front) {
  while (follow_open_end(front) || probe_loose_end() || leave_junction() || probe_turn()) tie_loose_ends();
}

bool Growth::follow_open_end(double front) {
  for (auto trace = traces_->begin(); trace != traces_->end(); ++trace) {
    for (const int side : {1, 0}) {
      const TraceEnd& end = trace->ends[side];
      const Branch& state = (side == 0 ? trace->nodes.front() : trace->nodes.back()).boundary.state();
      if (end.kind != Ending::kOpen) continue;
      if (end.waits_at == front) continue;
      report_progress(fmt::format("line through {}", location(finder_->set(), state.beta, state.beta_mu)));
      if (side == 0) trace->reverse();
      Tracer(*finder_, *chart_, stride_, *trace).run(front);
      trace->ends[1].waits_at = front;
      drop_duplicates(trace);
      return true;
    }
  }
  return false;
}

// Two seeds may lie on one line.
void Growth::drop_duplicates(std::list<Trace>::iterator trace) {
  for (auto other = traces_->begin(); other != traces_->end();) {
    const bool covers = other != trace && trace->covers(*chart_, *other);
    const bool is_covered =
        other != trace && bad_ends(*other) <= bad_ends(*trace) && other->covers(*chart_, *trace);
    if (is_covered) {
      traces_->erase(trace);
      return;
    }
    other = covers ? traces_->erase(other) : std::next(other);
  }
}

void Growth::probe(const Phases<double>& phases) {
  const Ranking ranking = finder_->catalogue().rank(phases[0].beta, phases[0].beta_mu);
  if (ranking.empty()) return;
  Phases<double> others;
  for (const Branch& phase : phases) {
    const auto is_same = [&](const Branch& known) {
      return is_same_state(finder_->functionals(), known, phase);
    };
    if (std::none_of(ranking.minima.begin(), ranking.minima.end(), is_same) && phases.size() > 1)
      finder_->learn(phase);
    if (!is_same(ranking.best()) && !ranking.beats(phase)) others.push_back(phase);
  }
  std::vector<std::optional<Problem>> found{finder_->probe(ranking, effort_)};
  for (const Branch& phase : others) found.push_back(finder_->probe_waves(phase, effort_));
  for (const std::optional<Problem>& problem : found) {
    if (problem) problems_.push_back(*problem);
  }
}

// A phase that is not yet known may be what stopped a line.
bool Growth::probe_loose_end() {
  for (auto trace = traces_->begin(); trace != traces_->end(); ++trace) {
    for (const int side : {1, 0}) {
      TraceEnd& end = trace->ends[side];
      if (end.kind != Ending::kProblem || end.problem.cause == Cause::kModulated ||
          end.revision == finder_->revision())
        continue;
      if (side == 0) trace->reverse();
      const Boundary last = trace->nodes.back().boundary;
      const int revision = finder_->revision();
      learn_phase_between(*finder_, last);
      probe(last.phases);
      trace->ends[1].revision = finder_->revision();
      if (Boundary copy = last;
          !assess(*finder_, copy).is_stable() || copy.modulated != trace->seed.modulated) {
        if (!reopen(*finder_, *chart_, *trace, chart_->at(last.state()))) traces_->erase(trace);
      } else if (finder_->revision() != revision) {
        trace->ends[1] = {Ending::kOpen, 0, std::nullopt, {}, trace->ends[1].direction, stride_ / 4};
      }
      return true;
    }
  }
  return false;
}

// At the top of a dome, the phase around it is closest to any other order that it may have.
bool Growth::probe_turn() {
  for (Trace& trace : *traces_) {
    for (TracePoint& node : trace.nodes) {
      if (!node.is_turn || trace.seed.borders_modulation() || std::exchange(node.is_probed, true)) continue;
      const Boundary turn = node.boundary;
      const int revision = finder_->revision();
      probe(turn.phases);
      if (Boundary copy = turn; finder_->revision() != revision &&
                                (!assess(*finder_, copy).is_stable() || copy.borders_modulation()))
        refute(turn);
      return true;
    }
  }
  return false;
}

int Growth::lines_at(const Junction& junction) const {
  int lines = 0;
  for (const Trace& trace : *traces_) {
    for (const TraceEnd& end : trace.ends)
      lines += end.junction && end.junction->coincides_with(*chart_, junction) ? 1 : 0;
  }
  return lines;
}

bool Growth::leave_junction() {
  for (const Vertex& vertex : vertices_of(finder_->functionals(), *chart_, *traces_)) {
    const Junction& junction = vertex.junction;
    const auto is_same = [&](const Visit& visit) { return visit.junction.coincides_with(*chart_, junction); };
    auto visit = std::find_if(visits_.begin(), visits_.end(), is_same);
    const bool is_new = visit == visits_.end();
    if (!is_new &&
        (vertex.lines >= junction.least_lines(*chart_) ||
         (visit->junction.phases.size() == junction.phases.size() && visit->revision == finder_->revision())))
      continue;
    if (is_new) {
      probe(junction.phases);
      visit = visits_.insert(visits_.end(), {junction});
    }
    *visit = {junction, finder_->revision()};
    const Branch& state = junction.state();
    const auto is_modulated = [&](const Branch& phase) { return finder_->modulation_of(phase).has_value(); };
    if (finder_->catalogue().rank(state.beta, state.beta_mu, junction.phases).beats(state) ||
        std::any_of(junction.phases.begin(), junction.phases.end(), is_modulated)) {
      dissolve(junction);
    } else {
      find_exits(junction);
    }
    return true;
  }
  return false;
}

// Opens the lines that end at a point which a new phase has made metastable, or that lies in modulated order.
void Growth::dissolve(const Junction& junction) {
  for (auto trace = traces_->begin(); trace != traces_->end();) {
    bool is_left = true;
    for (int pass = 0; pass < 2 && is_left; ++pass) {
      trace->reverse();
      if (trace->ends[1].junction && trace->ends[1].junction->coincides_with(*chart_, junction))
        is_left = reopen(*finder_, *chart_, *trace, chart_->at(junction.state()));
    }
    trace = is_left ? std::next(trace) : traces_->erase(trace);
  }
}

void Growth::find_exits(const Junction& junction) {
  const Point where = chart_->at(junction.state());
  const double scale = std::min(1.0, 3 * (1 - where.x));
  std::vector<Boundary> boundaries = junction.boundaries();
  for (Boundary& boundary : boundaries) {
    // A cubic term may vanish at this very point, so it is looked for some way off.
    if (junction.kind != PointKind::kMulticritical || !boundary.onset || boundary.onset->is_even) continue;
    for (const double length : {stride_, -stride_, stride_ / 5}) {
      const std::optional<Boundary> off =
          boundary.advanced(*chart_, chart_->tangent(boundary.equation, where), scale * length);
      const std::optional<Landau> landau = off ? landau_expansion(*off) : std::nullopt;
      if (!landau) continue;
      boundary.onset->is_even = !landau->has_cubic_term();
      break;
    }
  }
  for (const double distance : kExitDistances) {
    for (const Boundary& boundary : boundaries) {
      for (const double sign : {1, -1}) {
        if (lines_at(junction) >= junction.least_lines(*chart_)) return;
        const Point direction = sign * chart_->tangent(boundary.equation, where);
        if (std::optional<Boundary> exit = boundary.advanced(*chart_, direction, scale * distance))
          try_exit(junction, std::move(*exit), direction, scale * distance, true);
      }
    }
  }
}

// Whether a line of the boundary's phases already leaves the point in its direction.
bool Growth::is_left_along(const Junction& junction, const Boundary& exit) const {
  const Point where = chart_->at(junction.state());
  const auto is_same = [&](const Trace& trace, int side) {
    const std::optional<Junction>& end = trace.ends[side].junction;
    const Boundary& next = trace.nodes[side == 0 ? 1 : trace.nodes.size() - 2].boundary;
    const auto mean_density = [](const Boundary& boundary) {
      return boundary.phases.front().density + boundary.phases.back().density;
    };
    return end->coincides_with(*chart_, junction) && have_same_sides(trace.seed, exit) &&
           (chart_->at(next.state()) - where).dot(chart_->at(exit.state()) - where) > 0 &&
           std::abs(mean_density(next) - mean_density(exit)) < kFaintOrder &&
           (next.side(0).functional == next.side(1).functional ||
            next.side(next.side_below()).functional == exit.side(exit.side_below()).functional);
  };
  return std::any_of(traces_->begin(), traces_->end(), [&](const Trace& trace) {
    return (trace.ends[0].junction && is_same(trace, 0)) || (trace.ends[1].junction && is_same(trace, 1));
  });
}

// Either the boundary is stable a little way from the point, or the phase that beats it there has one that
// is.
void Growth::try_exit(const Junction& junction, Boundary exit,
                      const Point& direction,  // NOLINT(misc-no-recursion)
                      double distance, bool may_branch) {
  const Point outwards = chart_->at(exit.state()) - chart_->at(junction.state());
  if (outwards.norm() > 20 * distance || !chart_->contains(exit.state().beta, exit.state().beta_mu) ||
      !exit.is_sound(finder_->functionals()))
    return;
  const Assessment assessment =
      assess(*finder_, exit, junction.phases.size() > 1 ? junction.phases : Phases<double>{});
  if (assessment.is_stable()) {
    if (is_left_along(junction, exit) || !plant(exit)) return;
    Trace& trace = traces_->back();
    if (trace.ends[1].direction.dot(outwards) > 0) trace.reverse();
    if (junction.holds(finder_->functionals(), exit.phases.back())) {
      trace.end_at(*chart_, junction);
    } else {
      trace.ends[1].barrier = chart_->at(junction.state());
    }
    return;
  }
  refute(exit);
  if (!may_branch) return;
  const Condition<double> cut = chart_->cut(chart_->at(exit.state()), direction);
  const Branch& rival = assessment.rival.value();
  if (auto weak =
          exit.onset ? weak_coexistence(finder_->functionals(), exit.state(), rival, cut) : std::nullopt) {
    try_exit(junction, std::move(*weak), direction, distance, false);
    return;
  }
  for (const Branch& phase : exit.phases) {
    Boundary other{{phase, rival}};
    other.phases[1].move_to(phase.beta, phase.beta_mu);
    if (other.project(cut)) try_exit(junction, std::move(other), direction, distance, false);
  }
}

void Growth::close_in() {
  std::vector<std::pair<Trace*, int>> loose;
  for (Trace& trace : *traces_) {
    for (const int side : {0, 1}) {
      if (is_loose(trace.ends[side])) loose.emplace_back(&trace, side);
    }
  }
  const auto last_of = [](const std::pair<Trace*, int>& end) -> const Boundary& {
    return (end.second == 0 ? end.first->nodes.front() : end.first->nodes.back()).boundary;
  };
  for (const auto& end : loose) {
    const Boundary& last = last_of(end);
    const Point here = chart_->at(last.state());
    const auto is_near = [&](const std::pair<Trace*, int>& other) {
      return (chart_->at(last_of(other).state()) - here).norm() < kLooseEndReach * (1 - here.x);
    };
    if (!is_loose(end.first->ends[end.second]) || std::count_if(loose.begin(), loose.end(), is_near) < 3)
      continue;
    const std::vector<OrderParameter> orders = order_parameters(*finder_, last);
    const auto is_faint = [&](const OrderParameter& order) { return order(last.phases) < kFadingOrder / 10; };
    if (!last.onset && std::none_of(orders.begin(), orders.end(), is_faint)) continue;
    if (end.second == 0) end.first->reverse();
    end.first->end_at(*chart_,
                      {PointKind::kMulticritical, {end.first->nodes.back().boundary.state()}, {}, false});
    if (end.second == 0) end.first->reverse();
    tie_loose_ends();
  }
}

// A line that stalls where phases merge ends at the point that another line has solved for there.
void Growth::tie_loose_ends() {
  const std::vector<Vertex> vertices = vertices_of(finder_->functionals(), *chart_, *traces_);
  for (Trace& trace : *traces_) {
    for (int pass = 0; pass < 2; ++pass) {
      trace.reverse();
      if (!is_loose(trace.ends[1])) continue;
      const Boundary& last = trace.nodes.back().boundary;
      const Point here = chart_->at(last.state());
      for (const Vertex& vertex : vertices) {
        const auto is_there = [&](const Branch& phase) {
          return vertex.junction.holds(finder_->functionals(), phase);
        };
        const Point ahead = chart_->at(vertex.junction.state()) - here;
        const bool is_heading_there = vertex.junction.solved && vertex.junction.phases.size() == 1 &&
                                      ahead.norm() < stride_ / 4 &&
                                      ahead.dot(trace.ends[1].direction) > kStraightOn * ahead.norm();
        if ((ahead.norm() > kLooseEndReach * (1 - here.x) && !is_heading_there) ||
            !std::all_of(last.phases.begin(), last.phases.end(), is_there))
          continue;
        trace.end_at(*chart_, vertex.junction);
        break;
      }
    }
  }
}

}  // namespace lfmt::internal
