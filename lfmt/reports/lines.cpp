#include "lfmt/reports/lines.hpp"

#include <algorithm>

#include "lfmt/kind_names.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/phases/thermodynamics.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

std::string point_name(PointKind kind, bool solved) {
  return replace_all(kind_name(kind), "-", " ") + (solved ? " point" : " point, only closed in on");
}

std::string end_text(PhaseFinder& finder, const Chart& chart, const TraceEnd& end) {
  switch (end.kind) {
    case Ending::kEdge:
      return chart.edges()[end.edge].name;
    case Ending::kJunction:
      return point_name(end.junction.value().kind, end.junction.value().solved);
    case Ending::kClosedLoop:
      return "closed loop";
    case Ending::kRounding:
      return "so cold that the phases differ by less than rounding errors";
    case Ending::kProblem:
      return end.problem.cause == Cause::kModulated
                 ? "the border of modulated order"
                 : message(end.problem, finder.set(), finder.summary().max_cell_sites);
    case Ending::kUnstable:
      return "a phase loses its stability";
    case Ending::kFarEnough:
      return "not followed further";
    case Ending::kOpen:
    case Ending::kAxis:
      break;
  }
  return "the time or the work allowed ran out";
}

std::string turn_text(const TracePoint& node) {
  return node.is_congruent || node.is_unsolved_turn() ? point_name(PointKind::kCongruent, node.is_congruent)
         : node.boundary.state().functional->set->crystal.plane.second_axis()
             ? "the line turns round"
             : "the line turns round in temperature";
}

bool is_finished(const TraceEnd& end) {
  return end.kind != Ending::kOpen &&
         (end.kind != Ending::kProblem || end.problem.cause == Cause::kModulated);
}

LinePoint line_point(const Boundary& boundary, int below) {
  const Branch& state = boundary.state();
  std::array sides{composition_of(state), composition_of(boundary.phases.back())};
  if (below == 1) std::swap(sides[0], sides[1]);
  LinePoint point{sides[0].beta,
                  sides[0].beta_mu,
                  state.pressure,
                  {sides[0].density, sides[1].density},
                  std::nullopt,
                  sides[0].species_beta_mu,
                  {sides[0].species_densities, sides[1].species_densities}};
  if (boundary.has_wave())
    point.wave = primitive_fractions(*state.functional, boundary.onset.value().wave.value());
  return point;
}

}  // namespace

void add_lines(PhaseFinder& finder, const Chart& chart, Trace trace, std::vector<Line>& lines) {
  const std::vector<TracePoint>& nodes = trace.nodes;
  if (nodes.front().boundary.state().beta > nodes.back().boundary.state().beta) trace.reverse();
  for (int first = 0, last = 1; last < count(nodes); ++last) {
    if (!nodes[last].is_turn && last + 1 < count(nodes)) continue;
    // At a turn or a special point the phases have no sides.
    const TracePoint& typical = last - first > 1
                                    ? nodes[(first + last) / 2]
                                    : nodes[nodes[first].is_plain() || nodes[last].is_turn ? first : last];
    const int below = typical.boundary.side_below();

    Line& line = lines.emplace_back();
    line.kind = trace.seed.onset ? LineKind::kContinuous : LineKind::kFirst;
    // Beside modulated order, only the instability itself is known exactly.
    line.complete = (first > 0 || is_finished(trace.ends[0])) &&
                    (last + 1 < count(nodes) || is_finished(trace.ends[1])) &&
                    (trace.seed.has_wave() || !trace.seed.borders_modulation());
    for (const int position : {0, 1}) {
      const int side = position == 0 ? below : 1 - below;
      const Phase phase = finder.names().phase_of(trace.seed.side(side));
      line.phases[position] = trace.seed.modulated[side] ? kModulatedName : phase.name;
      line.cell_sites[position] = trace.seed.modulated[side] ? 0 : phase.cell_sites;
    }
    const auto text_at = [&](int node, const TraceEnd& end) {
      return nodes[node].is_turn ? turn_text(nodes[node]) : end_text(finder, chart, end);
    };
    line.ends = {text_at(first, trace.ends[0]), text_at(last, trace.ends[1])};
    for (int n = first; n <= last; ++n) line.points.push_back(line_point(nodes[n].boundary, below));
    first = last;
  }
}

Line spinodal_line(PhaseFinder& finder, const std::vector<Branch>& states) {
  const Phase phase = finder.names().phase_of(states[states.size() / 2]);
  Line line{LineKind::kSpinodal,
            false,
            true,
            {phase.name, phase.name},
            {phase.cell_sites, phase.cell_sites},
            {},
            {}};
  line.ends.fill("the end of its range");
  for (const Branch& limit : states) line.points.push_back(line_point({{limit}}, 0));
  return line;
}

}  // namespace lfmt::internal
