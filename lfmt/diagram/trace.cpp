#include "lfmt/diagram/trace.hpp"

#include <algorithm>

#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {

bool is_on_step(const Point& point, const Point& from, const Point& to) {
  constexpr double kSagitta =
      0.08;  // Of the chord: twice that of an arc through the largest angle of a step.
  const Point chord = to - from;
  const double slack = kResolution / 10;
  return point.distance_to_segment(from, to) <= kSagitta * chord.norm() + slack &&
         (point - from).dot(chord) >= -slack * chord.norm() &&
         (to - point).dot(chord) >= -slack * chord.norm();
}

bool have_same_sides(const Boundary& a, const Boundary& b) {
  if (a.onset.has_value() != b.onset.has_value() ||
      a.modulated[0] + a.modulated[1] != b.modulated[0] + b.modulated[1])
    return false;
  if (a.side(0).functional == a.side(1).functional)
    return b.side(0).functional == a.side(0).functional && b.side(1).functional == a.side(0).functional;
  const int turned = a.side(0).functional == b.side(0).functional ? 0 : 1;
  return a.side(0).functional == b.side(turned).functional &&
         a.side(1).functional == b.side(1 - turned).functional;
}

// Phases whose densities agree to all digits change sides by rounding alone.
bool TracePoint::is_unsolved_turn() const {
  return is_turn && !is_congruent && !boundary.onset &&
         std::abs(boundary.equation.by_beta_mu) > kResolution && !is_lost_in_rounding(boundary.phases);
}

Trace Trace::from(const Chart& chart, Boundary seed, double stride) {
  const Point tangent = chart.tangent(seed.equation, chart.at(seed.state()));
  seed.shrink();
  Trace trace{seed, {{seed}}, {}};
  for (const int end : {0, 1}) {
    trace.ends[end].direction = ((tangent.x < 0) == (end == 0) ? 1 : -1) * tangent;
    trace.ends[end].stride = stride;
  }
  return trace;
}

void Trace::reverse() {
  std::reverse(nodes.begin(), nodes.end());
  std::swap(ends[0], ends[1]);
}

void Trace::end_at(const Chart& chart, Junction junction) {
  // Nodes past the point were not stable.
  const Point where = chart.at(junction.state());
  Point direction = ends[1].direction;
  while (nodes.size() > 1 && (chart.at(nodes.back().boundary.state()) - where).dot(direction) > 0) {
    const Point dropped = chart.at(nodes.back().boundary.state());
    nodes.pop_back();
    direction = dropped - chart.at(nodes.back().boundary.state());
  }
  TracePoint last{nodes.back().boundary, false, false, true};
  for (Branch& phase : last.boundary.phases) {
    const auto gap = [&](const Branch& other) {
      return std::pair(other.functional != phase.functional, std::abs(other.density - phase.density));
    };
    const auto is_nearer = [&](const Branch& a, const Branch& b) {
      // A phase that has lost its order is there under its parent's symmetry.
      return gap(a).first && gap(b).first ? gap(a).second < gap(b).second : gap(a) < gap(b);
    };
    phase = *std::min_element(junction.phases.begin(), junction.phases.end(), is_nearer);
  }
  if (Phases<double>& pair = last.boundary.phases;
      pair.size() == 2 && junction.phases.size() == 2 && pair[0].density == pair[1].density) {
    const int own = nodes.back().boundary.phases[0].functional == pair[0].functional ? 0 : 1;
    pair[1 - own] = junction.phases[junction.phases[0].density == pair[own].density ? 1 : 0];
  }
  nodes.back().boundary.shrink();
  nodes.push_back(std::move(last));
  ends[1] = {Ending::kJunction, 0, std::move(junction)};
}

std::optional<int> Trace::locate(const Chart& chart, const Boundary& boundary) const {
  if (seed.onset.has_value() != boundary.onset.has_value() || seed.has_wave() != boundary.has_wave())
    return std::nullopt;
  const Point where = chart.at(boundary.state());
  const bool is_alike = have_same_sides(seed, boundary);
  for (int n = std::min(1, count(nodes) - 1); n < count(nodes); ++n) {
    const TracePoint& from = nodes[std::max(n - 1, 0)];
    const TracePoint& to = nodes[n];
    if (!is_on_step(where, chart.at(from.boundary.state()), chart.at(to.boundary.state()))) continue;
    if (seed.has_wave() || (from.is_singular && to.is_singular)) {
      if (is_alike) return n;
      continue;
    }
    // Another line between the same phases may run close by. And phases that the functional cannot tell apart
    // share their boundaries exactly.
    Boundary same = (to.is_singular ? from : to).boundary;
    for (Branch& phase : same.phases) chart.move(phase, where);
    const bool is_solved =
        same.project(chart.cut(where, chart.tangent(boundary.equation, where))) &&
        (same.onset || std::abs(same.equation.by_beta_mu) + std::abs(same.equation.by_beta) > kResolution);
    const double gap = (chart.at(same.state()) - where).norm();
    if (is_alike ? !is_solved || gap < 10 * kResolution : is_solved && gap < kResolution / 10 && !seed.onset)
      return n;
  }
  return std::nullopt;
}

bool Trace::covers(const Chart& chart, const Trace& other) const {
  if (!have_same_sides(seed, other.seed)) return false;
  std::vector<const TracePoint*> regular;
  for (const TracePoint& node : other.nodes) {
    if (node.is_plain()) regular.push_back(&node);
  }
  if (regular.empty()) return false;
  // The outermost nodes of two traces of one line differ.
  const int margin = count(regular) > 4 ? 1 : 0;
  const std::array picks{count(regular) / 2, margin, count(regular) - 1 - margin};
  return std::all_of(picks.begin(), picks.end(),
                     [&](int n) { return locate(chart, regular[n]->boundary).has_value(); });
}

}  // namespace lfmt::internal
