#include <fmt/format.h>

#include <algorithm>

#include "lfmt/diagram/metastable.hpp"
#include "lfmt/diagram/mirror.hpp"
#include "lfmt/diagram/sweep.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/reports/engine.hpp"
#include "lfmt/reports/lines.hpp"

namespace lfmt::internal {
namespace {

Window overridden(Window window, const Window& overrides) {
  for (const auto limit :
       {&Window::beta_min, &Window::beta_max, &Window::beta_mu_min, &Window::beta_mu_max}) {
    if (overrides.*limit) window.*limit = overrides.*limit;
  }
  return window;
}

// With only hard cores, each transition of one isotherm holds at every temperature.
Network athermal_network(PhaseFinder& finder, const Chart& chart) {
  ScanOptions range = isotherm_range(finder, chart.beta_max(), std::nullopt, std::nullopt);
  range.beta_mu_min = chart.beta_mu_min(range.beta);
  range.beta_mu_max = chart.beta_mu_max(range.beta);
  const Scan scan = scan_isotherm(finder, range);
  Network network{
      {{range, scan}}, {}, scan.problems.all(), scan.problems.empty() ? chart.beta_max() : chart.beta_min()};
  for (const Boundary& transition : scan.transitions) {
    Boundary hottest = transition;
    for (Branch& phase : hottest.phases) phase.beta = chart.beta_min();
    network.traces.push_back(
        {transition,
         {{hottest}, {transition}},
         {TraceEnd{Ending::kEdge, Chart::kHotEdge}, TraceEnd{Ending::kEdge, Chart::kColdEdge}}});
  }
  return network;
}

// The ends of the lines, and their congruent points, by kind and then from hot to cold.
std::vector<Junction> special_points(PhaseFinder& finder, const Chart& chart, const Network& network) {
  std::vector<Junction> points;
  for (Vertex& vertex : vertices_of(finder.functionals(), chart, network.traces))
    points.push_back(std::move(vertex.junction));
  for (const Trace& trace : network.traces) {
    for (const Node& node : trace.nodes) {
      if (!node.is_congruent && !node.is_unsolved_turn()) continue;
      const Junction point{PointKind::kCongruent, node.boundary.phases, {}, node.is_congruent};
      const auto is_same = [&](const Junction& known) { return known.coincides_with(chart, point); };
      if (!trace.seed.borders_modulation() && std::none_of(points.begin(), points.end(), is_same))
        points.push_back(point);
    }
  }
  std::stable_sort(points.begin(), points.end(), [](const Junction& a, const Junction& b) {
    return std::tuple(a.kind, static_cast<float>(a.state().beta), a.state().beta_mu) <
           std::tuple(b.kind, static_cast<float>(b.state().beta), b.state().beta_mu);
  });
  return points;
}

void note_rounding_limit(const CavitySet& set, const Network& network, Status& status) {
  double hottest = HUGE_VAL;
  for (const Trace& trace : network.traces) {
    if (trace.ends[0].kind == Ending::kRounding)
      hottest = std::min(hottest, trace.nodes.front().boundary.state().beta);
    if (trace.ends[1].kind == Ending::kRounding)
      hottest = std::min(hottest, trace.nodes.back().boundary.state().beta);
  }
  if (hottest == HUGE_VAL) return;
  const std::optional<SecondAxis>& axis = set.crystal.plane.second_axis();
  status.notes.push_back(fmt::format(
      "from {} on, some phases differ by less than rounding errors, and no line parts them",
      axis
          ? fmt::format("beta mu = {:.4g} for {}", set.hamiltonian().species[axis->species].beta_mu + hottest,
                        set.hamiltonian().species[axis->species].name)
          : fmt::format("beta = {:.4g}", hottest)));
}

// For each phase, the state in which its order shows best short of being frozen.
std::vector<State> typical_states(Solver& solver, const Network& network,
                                  const std::vector<Isotherm>& isotherms) {
  std::vector<State> typical;
  const auto consider = [&](const State& state) {
    const auto contrast = [](const State& s) {
      if (s.particles.empty())
        return std::abs(s.sublattice_densities.front() - s.sublattice_densities.back() - 0.9);
      return std::abs(s.sublattice_densities.front() - 0.9);
    };
    const auto known = std::find_if(typical.begin(), typical.end(),
                                    [&](const State& s) { return s.phase.name == state.phase.name; });
    if (known == typical.end()) {
      typical.push_back(state);
    } else if (contrast(state) < contrast(*known) - 1e-9) {
      *known = state;
    }
  };
  for (const Trace& trace : network.traces) {
    for (const int side : {0, 1})
      consider(solver.reporter.state(trace.seed.side(side), trace.seed.modulated[side]));
  }
  for (const Isotherm& isotherm : isotherms)
    std::for_each(isotherm.states.begin(), isotherm.states.end(), consider);
  std::stable_sort(typical.begin(), typical.end(),
                   [](const State& a, const State& b) { return a.phase.cell_sites < b.phase.cell_sites; });
  return typical;
}

}  // namespace

void find_diagram(Solver& solver, const DiagramOptions& options, Diagram& result) {
  PhaseFinder& finder = solver.finder;
  const Window window = overridden(finder.set().model().window, options.window);
  const Chart chart(finder.set(), finder.patterns(), window);
  result.beta_max = chart.beta_max();
  result.athermal = finder.set().largest_energy == 0;
  const std::optional<ParticleHole>& symmetry = finder.particle_hole();
  const bool is_halved = symmetry && !result.athermal && !window.beta_mu_min && !window.beta_mu_max;
  Network network = result.athermal
                        ? athermal_network(finder, chart)
                        : sweep(finder, is_halved ? chart.up_to(symmetry->axis(1)) : chart, options.step);
  const bool is_late = !network.problems.empty() && network.problems.back().cause == Cause::kOutOfTime;
  allow_time_to_report();
  {
    const TimeLimit::Scope unlimited(nullptr);
    if (is_halved) mirror(*symmetry, network, is_late || !options.metastable);
    solver.reporter.write(network.problems, result.status);
    result.search = finder.summary();
    note_rounding_limit(finder.set(), network, result.status);
    for (const Trace& trace : network.traces) add_lines(finder, chart, trace, result.lines);
  }
  for (const Junction& junction : special_points(finder, chart, network))
    result.points.push_back(solver.reporter.point(junction, result.status));
  if (finder.patterns().ground_states.size() > 1) result.complete_to_beta = network.complete_to_beta;
  result.phases = typical_states(solver, network, {});
  for (auto& [range, scan] : network.scans) {
    if (is_halved) mirror(*symmetry, range, scan);
    Isotherm isotherm;
    solver.reporter.write(range, scan, isotherm);
    result.isotherms.push_back(std::move(isotherm));
  }
  result.phases = typical_states(solver, network, result.isotherms);
  if (!options.metastable || is_late) return;

  report_progress("metastable lines and spinodals");
  const int stable = count(result.lines);
  for (const Trace& trace : metastable_extensions(finder, chart, network.traces, options.step))
    add_lines(finder, chart, trace, result.lines);
  for (int n = stable; n < count(result.lines); ++n) result.lines[n].stable = false;
  for (const auto& curve : spinodals(finder, chart, network.traces))
    result.lines.push_back(spinodal_line(finder, curve));
}

}  // namespace lfmt::internal
