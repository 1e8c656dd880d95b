#include "lfmt/diagram/network.hpp"

#include <algorithm>

#include <map>
#include "lfmt/functional/rounding.hpp"
#include "lfmt/phases/first_guess.hpp"

namespace lfmt::internal {
namespace {

bool is_at(const TracePoint& node, double beta) {
  return std::abs(node.boundary.state().beta - beta) <=
         1e-12 * (1 + beta);  // Newton's method leaves no more.
}

Crossing crossing_of(const Trace& trace, const TracePoint& nearest, double beta_mu) {
  return {&nearest, beta_mu, nearest.is_singular ? &trace.seed : &nearest.boundary};
}

std::optional<Boundary> solved_at(const Crossing& crossing, double beta) {
  Boundary boundary = crossing.nearest->boundary;
  if (is_at(*crossing.nearest, beta)) {
    for (Branch& phase : boundary.phases) phase.beta = beta;
    return boundary;
  }
  if (crossing.nearest->is_singular) return std::nullopt;
  for (Branch& phase : boundary.phases) phase.move_to(beta, crossing.beta_mu);
  if (!boundary.project(fixed_beta(beta)) ||
      boundary.side_below() != crossing.nearest->boundary.side_below() ||
      !is_resolved(boundary.state(), boundary.equation.by_beta_mu))
    return std::nullopt;
  return boundary;
}

// Between the nth node and the one before it.
std::optional<Crossing> crossing_before(const Trace& trace, int n, double beta) {
  const std::vector<TracePoint>& nodes = trace.nodes;
  if (n == 0 || is_at(nodes[n - 1], beta) || is_at(nodes[n], beta)) return std::nullopt;
  const Branch& from = nodes[n - 1].boundary.state();
  const Branch& to = nodes[n].boundary.state();
  const double share = (beta - from.beta) / (to.beta - from.beta);
  if (!(share > 0 && share < 1)) return std::nullopt;
  const TracePoint& nearest =
      nodes[nodes[n].is_plain() && (share > 0.5 || !nodes[n - 1].is_plain()) ? n : n - 1];
  return crossing_of(trace, nearest, std::lerp(from.beta_mu, to.beta_mu, share));
}

// Around a point, each region lies between two lines.
bool obeys_phase_rule(PhaseFinder& finder, const Chart& chart, const Vertex& vertex) {
  std::map<std::string, int> borders;
  for (const Boundary* line : vertex.named) {
    for (const std::string& name : link_of(finder, *line, 0)) ++borders[name];
  }
  return vertex.lines >= vertex.junction.least_lines(chart) &&
         (vertex.junction.is_halved(chart) ||
          std::all_of(borders.begin(), borders.end(),
                      [](const auto& entry) { return entry.second % 2 == 0; }));
}

}  // namespace

Succession link_of(PhaseFinder& finder, const Boundary& boundary, int side_below) {
  return {finder.names().structure_of(boundary.side(side_below)),
          finder.names().structure_of(boundary.side(1 - side_below))};
}

std::vector<Vertex> vertices_of(Functionals& functionals, const Chart& chart,
                                const std::list<Trace>& traces) {
  std::vector<Vertex> vertices;
  for (const Trace& trace : traces) {
    for (const TraceEnd& end : trace.ends) {
      if (!end.junction) continue;
      auto known = std::find_if(vertices.begin(), vertices.end(), [&](const Vertex& vertex) {
        return vertex.junction.coincides_with(chart, *end.junction);
      });
      if (known == vertices.end()) {
        known = vertices.insert(known, {*end.junction});
      } else {
        known->junction.absorb(functionals, *end.junction);
      }
      ++known->lines;
      known->named.push_back(&trace.seed);
    }
  }
  return vertices;
}

// By the circle theorem a ferromagnet has no transition in a field, and independent sites have none at all.
static bool is_forbidden(const PhaseFinder& finder, const Branch& typical, const Branch& hottest) {
  return (finder.particle_hole() && finder.particle_hole()->forbids_transition_at(typical)) ||
         (finder.set().hamiltonian().is_plain() && is_ideal_gas(finder.set(), hottest.beta));
}

std::vector<Problem> problems_of_lines(PhaseFinder& finder, const Chart& chart,
                                       const std::list<Trace>& traces) {
  std::vector<Problem> problems;
  for (const Trace& trace : traces) {
    const Boundary& hottest = std::min_element(trace.nodes.begin(), trace.nodes.end(), is_hotter)->boundary;
    if (trace.seed.has_wave()) {
      problems.push_back(modulated_at(hottest.state(), {hottest.onset.value().wave.value(), 0}));
    } else if (is_forbidden(finder, trace.seed.state(), hottest.state())) {
      problems.push_back(Problem::at(Cause::kForbiddenTransition, hottest.state()));
    }
    for (const TraceEnd& end : trace.ends) {
      if (end.kind == Ending::kProblem) problems.push_back(end.problem);
    }
    for (const TracePoint& node : trace.nodes) {
      if (node.is_unsolved_turn())
        problems.push_back(Problem::at(Cause::kUnsolvedPoint, node.boundary.state()));
    }
  }
  for (const Vertex& vertex : vertices_of(finder.functionals(), chart, traces)) {
    const Junction& junction = vertex.junction;
    if (!junction.solved) problems.push_back(Problem::at(Cause::kUnsolvedPoint, junction.state()));
    if (!obeys_phase_rule(finder, chart, vertex) && !chart.is_at_edge(junction.state()) &&
        !is_lost_in_rounding(junction.phases))
      problems.push_back(Problem::at(Cause::kInconsistent, junction.state()));
  }
  return problems;
}

std::vector<Crossing> crossings_at(const std::list<Trace>& traces, double beta) {
  std::vector<Crossing> crossings;
  for (const Trace& trace : traces) {
    const std::vector<TracePoint>& nodes = trace.nodes;
    for (int n = 0; n < count(nodes); ++n) {
      const Branch& to = nodes[n].boundary.state();
      if (is_at(nodes[n], beta)) {
        const bool repeats = n > 0 && (is_at(nodes[n - 1], beta) ||
                                       (n + 1 == count(nodes) && trace.ends[1].kind == Ending::kClosedLoop));
        if (!repeats && !nodes[n].is_singular) crossings.push_back(crossing_of(trace, nodes[n], to.beta_mu));
      } else if (const std::optional<Crossing> crossing = crossing_before(trace, n, beta)) {
        crossings.push_back(*crossing);
      }
    }
  }
  std::sort(crossings.begin(), crossings.end(),
            [](const Crossing& a, const Crossing& b) { return a.beta_mu < b.beta_mu; });
  return crossings;
}

std::vector<Boundary> transitions_at(const std::list<Trace>& traces, double beta) {
  std::vector<Boundary> transitions;
  for (const Crossing& crossing : crossings_at(traces, beta)) {
    if (std::optional<Boundary> boundary = solved_at(crossing, beta))
      transitions.push_back(std::move(*boundary));
  }
  std::sort(transitions.begin(), transitions.end(),
            [](const Boundary& a, const Boundary& b) { return a.state().beta_mu < b.state().beta_mu; });
  return transitions;
}

void add_nodes_at(std::list<Trace>& traces, double beta) {
  for (Trace& trace : traces) {
    for (int n = 1; n < count(trace.nodes); ++n) {
      const std::optional<Crossing> crossing = crossing_before(trace, n, beta);
      if (std::optional<Boundary> boundary = crossing ? solved_at(*crossing, beta) : std::nullopt)
        trace.nodes.insert(trace.nodes.begin() + n, {std::move(*boundary)});
    }
  }
}

std::vector<double> events_of(const std::list<Trace>& traces) {
  std::vector<double> events;
  for (const Trace& trace : traces) {
    for (const TracePoint& node : trace.nodes) {
      if (node.is_turn || &node == &trace.nodes.front() || &node == &trace.nodes.back())
        events.push_back(node.boundary.state().beta);
    }
  }
  std::sort(events.begin(), events.end());
  return events;
}

}  // namespace lfmt::internal
