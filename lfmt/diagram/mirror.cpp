#include "lfmt/diagram/mirror.hpp"

#include <algorithm>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// An outline has the image's location, pressure and densities, and no more. By symmetry, beta p - beta mu / 2
// is even.
Boundary image_of(const ParticleHole& symmetry, Boundary boundary, bool is_outline = false) {
  for (Branch& phase : boundary.phases) {
    const double beta_mu = symmetry.image(phase.beta, phase.beta_mu);
    const double pressure = phase.pressure + (beta_mu - phase.beta_mu) / 2;
    phase = is_outline ? Branch{phase.functional, phase.beta, beta_mu, {}, {}, pressure, 1 - phase.density}
                       : symmetry.image(phase);
  }
  if (boundary.onset && !is_outline) boundary.onset->ordered = symmetry.image(boundary.onset->ordered);
  Equation<double>& equation = boundary.equation;
  equation = {equation.value, equation.by_beta + 2 * symmetry.axis(1) * equation.by_beta_mu,
              -equation.by_beta_mu};
  return boundary;
}

Trace image_of(const ParticleHole& symmetry, Trace trace, bool is_outline) {
  trace.seed = image_of(symmetry, std::move(trace.seed));
  for (TracePoint& node : trace.nodes)
    node.boundary = image_of(symmetry, std::move(node.boundary), is_outline && !node.is_turn);
  for (TraceEnd& end : trace.ends) {
    if (end.edge > Chart::kColdEdge) end.edge = Chart::kDenseEdge;
    end.problem.beta_mu = symmetry.image(end.problem.beta, end.problem.beta_mu);
    if (!end.junction) continue;
    for (Branch& phase : end.junction->phases) phase = symmetry.image(phase);
    for (auto& onset : end.junction->onsets) onset.second.ordered = symmetry.image(onset.second.ordered);
  }
  return trace;
}

// The stretches of a trace that do not lie above the axis. A line can only cross it where it turns.
std::vector<Trace> lower_parts(const ParticleHole& symmetry, const Trace& trace) {
  const std::vector<TracePoint>& nodes = trace.nodes;
  const auto is_above = [&](const TracePoint& node) { return symmetry.side_of(node.boundary.state()) > 0; };
  std::vector<Trace> parts;
  for (auto first = std::find_if_not(nodes.begin(), nodes.end(), is_above); first != nodes.end();) {
    const auto last = std::find_if(first, nodes.end(), is_above);
    Trace part{trace.seed, {first, last}, trace.ends};
    if (first != nodes.begin()) {
      part.ends[0] = {Ending::kAxis};
      part.nodes.front().is_turn = true;
    }
    if (last != nodes.end()) {
      part.ends[1] = {Ending::kAxis};
      part.nodes.back().is_turn = true;
    }
    const auto plain = std::find_if(first, last, [](const TracePoint& node) { return node.is_plain(); });
    if (plain != last) {
      if (symmetry.side_of(trace.seed.state()) > 0) part.seed = plain->boundary;
      parts.push_back(std::move(part));
    }
    first = std::find_if_not(last, nodes.end(), is_above);
  }
  return parts;
}

}  // namespace

void mirror(const ParticleHole& symmetry, ScanOptions& options, Scan& scan) {
  options.beta_mu_max = symmetry.image(options.beta, options.beta_mu_min);
  std::erase_if(scan.states, [&](const StableState& state) { return symmetry.side_of(state.branch) > 0; });
  std::erase_if(scan.transitions,
                [&](const Boundary& boundary) { return symmetry.side_of(boundary.state()) > 0; });
  for (int n = count(scan.states) - 1; n >= 0; --n) {
    if (symmetry.side_of(scan.states[n].branch) < 0)
      scan.states.push_back({symmetry.image(scan.states[n].branch), scan.states[n].is_modulated});
  }
  for (int n = count(scan.transitions) - 1; n >= 0; --n) {
    if (symmetry.side_of(scan.transitions[n].state()) == 0) continue;
    scan.transitions.push_back(image_of(symmetry, scan.transitions[n]));
    scan.transitions.back().put_lower_side_first();
  }
}

void check_turns_on_axis(const ParticleHole& symmetry, Network& network) {
  for (const Trace& trace : network.traces) {
    for (const Trace& part : lower_parts(symmetry, trace)) {
      for (const int side : {0, 1}) {
        const TracePoint& top = side == 0 ? part.nodes.front() : part.nodes.back();
        if (part.ends[side].kind != Ending::kAxis || !top.is_unsolved_turn() || !network.problems.empty())
          continue;
        network.problems.push_back(Problem::at(Cause::kUnsolvedPoint, top.boundary.state()));
        network.complete_to_beta =
            std::min(part.nodes.front().boundary.state().beta, part.nodes.back().boundary.state().beta);
      }
    }
  }
}

void mirror(const ParticleHole& symmetry, Network& network, bool is_outline) {
  std::list<Trace> traces;
  for (const Trace& trace : network.traces) {
    for (Trace& part : lower_parts(symmetry, trace)) {
      const auto is_on_axis = [&](const TracePoint& node) {
        return symmetry.side_of(node.boundary.state()) == 0;
      };
      traces.push_back(part);
      if (!std::all_of(part.nodes.begin(), part.nodes.end(), is_on_axis))
        traces.push_back(image_of(symmetry, std::move(part), is_outline));
    }
  }
  network.traces = std::move(traces);
}

Scan scan_with_symmetry(PhaseFinder& finder, const ScanOptions& options) {
  const std::optional<ParticleHole>& symmetry = finder.particle_hole();
  if (!symmetry || options.density ||
      std::abs(symmetry->image(options.beta, options.beta_mu_min) - options.beta_mu_max) > kResolution ||
      options.beta_mu_max - options.beta_mu_min < 1)
    return scan_isotherm(finder, options);
  ScanOptions half = options;
  half.beta_mu_max = symmetry->axis(options.beta) + kBesideAxis;
  half.extra_probes = (options.extra_probes + 1) / 2;
  half.probes_ends[1] = false;
  Scan scan = scan_isotherm(finder, half);
  if (!scan.problems.has(Cause::kOutOfTime)) {
    Scan whole = scan;
    try {
      mirror(*symmetry, half, whole);
      return whole;
    } catch (const OutOfTime&) {
      scan.problems.add({Cause::kOutOfTime, options.beta});
    }
  }
  return scan;
}

}  // namespace lfmt::internal
