#include "lfmt/engine/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/diagram/metastable.hpp"
#include "lfmt/diagram/mirror.hpp"
#include "lfmt/engine/anomalies.hpp"
#include "lfmt/phases/relations.hpp"
#include "lfmt/reports/lines.hpp"

namespace lfmt::internal {
namespace {

// With only hard cores, each transition of one isotherm holds at every temperature.
Network athermal_network(Solver& solver, const Chart& chart, const Window& window) {
  const double beta = chart.beta_max();
  const ScanOptions range = isotherm_range(solver.finder, beta, window.beta_mu_min, window.beta_mu_max);
  const Scan scan = scan_window(solver, range);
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

Network sweep_lower_half(PhaseFinder& finder, const Chart& chart, const SweepOptions& options) {
  const ParticleHole& symmetry = finder.particle_hole().value();
  Network network = sweep(finder, chart.up_to(symmetry.axis(1)), options);
  check_turns_on_axis(symmetry, network);
  return network;
}

// The nodes that lie in the window, and a point of each step that passes right through it.
std::vector<Boundary> seeds_inside(const Chart& chart, const std::list<Trace>& traces) {
  std::vector<Boundary> seeds;
  const auto side_of = [&](const TracePoint& node) {
    const Branch& state = node.boundary.state();
    return state.beta_mu <= chart.beta_mu_min(state.beta)   ? -1
           : state.beta_mu >= chart.beta_mu_max(state.beta) ? 1
                                                            : 0;
  };
  for (const Trace& trace : traces) {
    for (int n = 0; n < count(trace.nodes); ++n) {
      const TracePoint& node = trace.nodes[n];
      if (!node.is_plain()) continue;
      const auto is_across = [&](int other) {
        return other >= 0 && other < count(trace.nodes) && side_of(trace.nodes[other]) != side_of(node) &&
               (side_of(trace.nodes[other]) != 0 || !trace.nodes[other].is_plain());
      };
      Boundary seed = node.boundary;
      const Equation<double>& low = chart.edges()[Chart::kDiluteEdge].line;
      const Equation<double>& high = chart.edges()[Chart::kDenseEdge].line;
      if (side_of(node) != 0 &&
          !((is_across(n - 1) || is_across(n + 1)) &&
            seed.project(on_line<double>({low.value - high.value, low.by_beta - high.by_beta, 2}))))
        continue;
      if (chart.contains(seed.state().beta, seed.state().beta_mu)) seeds.push_back(std::move(seed));
    }
  }
  return seeds;
}

// The whole range of mu is swept first, so that the window has all the phases and lines that reach into it. A
// problem outside it does not count, unless other cavities are to take over from there.
Network sweep_window(PhaseFinder& finder, const Chart& chart, Window window, const SweepOptions& options) {
  const Chart whole(finder.set(), finder.patterns(), {window.beta_min, window.beta_max});
  Network beside;
  finder.search_aside([&] {
    beside =
        finder.particle_hole() ? sweep_lower_half(finder, whole, options) : sweep(finder, whole, options);
  });
  const bool hands_over = options.stops_at_problem && !beside.problems.empty();
  if (hands_over && beside.complete_to_beta <= chart.beta_min())
    return {{}, {}, beside.problems, chart.beta_min()};
  if (finder.particle_hole()) mirror(*finder.particle_hole(), beside, false);
  if (hands_over) window.beta_max = beside.complete_to_beta;
  const Chart inside(finder.set(), finder.patterns(), window);
  Network network = sweep(
      finder, inside, {options.stride, options.stops_at_problem, {}, seeds_inside(inside, beside.traces)});
  if (hands_over && network.problems.empty()) network.problems = beside.problems;
  return network;
}

// The ends of the lines, and their congruent points, by kind and then from hot to cold.
std::vector<Junction> special_points(PhaseFinder& finder, const Chart& chart, const Network& network) {
  std::vector<Junction> points;
  for (Vertex& vertex : vertices_of(finder.functionals(), chart, network.traces))
    points.push_back(std::move(vertex.junction));
  for (const Trace& trace : network.traces) {
    for (const TracePoint& node : trace.nodes) {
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

TracedDiagram::TracedDiagram(std::shared_ptr<Solver> solver, const Window& window, Diagram frame,
                             const SweepOptions& options)
    : solver_(std::move(solver)),
      chart_(solver_->finder.set(), solver_->finder.patterns(), window),
      frame_(std::move(frame)),

      stride_(options.stride) {
  PhaseFinder& finder = solver_->finder;
  if (!frame_.plane) frame_.beta_max = chart_.beta_max();
  frame_.athermal = finder.set().largest_energy == 0;
  const bool is_limited = window.beta_mu_min || window.beta_mu_max;
  is_halved_ = finder.particle_hole() && !frame_.athermal && !is_limited;
  if (frame_.athermal) {
    network_ = athermal_network(*solver_, chart_, window);
  } else if (is_limited && !frame_.plane) {
    network_ = sweep_window(finder, chart_, window, options);
  } else {
    network_ = is_halved_ ? sweep_lower_half(finder, chart_, options) : sweep(finder, chart_, options);
  }
  if (finder.patterns().ground_states.size() == 1) network_.complete_to_beta = chart_.beta_min();
}

std::string TracedDiagram::first_problem() const {
  return message(problems().at(0), solver_->finder.set(), solver_->finder.patterns().max_cell_sites);
}

void TracedDiagram::write(const std::vector<double>& marks, const DiagramOptions& options,
                          Diagram& result) const {
  Solver& solver = *solver_;
  PhaseFinder& finder = solver.finder;
  const std::optional<ParticleHole>& symmetry = finder.particle_hole();
  const bool is_late = !problems().empty() && problems().back().cause >= Cause::kOutOfTime;
  Network network = network_;
  result = frame_;
  allow_time_to_report();
  {
    const TimeLimit::Scope unlimited(nullptr);
    for (const double mark : marks) add_nodes_at(network.traces, mark - origin());
    if (is_halved_) mirror(*symmetry, network, is_late || !(options.metastable || options.anomalies));
    solver.reporter.write(network.problems, result.status);
    result.search = finder.summary();
    note_rounding_limit(finder.set(), network, result.status);
    for (const Trace& trace : network.traces) add_lines(finder, chart_, trace, result.lines);
  }
  for (const Junction& junction : special_points(finder, chart_, network))
    result.points.push_back(solver.reporter.point(junction, result.status));
  result.complete_to_beta = network.complete_to_beta;
  if (result.plane) {
    result.plane->complete_to_beta_mu = reach();
    result.complete_to_beta = network.complete_to_beta == chart_.beta_max() ? result.beta_max : 0;
  }

  result.phases = typical_states(solver, network, {});
  for (auto& [range, scan] : network.scans) {
    if (is_halved_) mirror(*symmetry, range, scan);
    solver.reporter.write(range, scan, result.isotherms.emplace_back());
    for (const StableState& state : scan.states) finder.note_if_beatable(state.branch, result.status);
  }
  result.phases = typical_states(solver, network, result.isotherms);
  if (options.anomalies && !is_late) add_anomalies(finder, chart_, network, options, result);
  if (!options.metastable || is_late) return;

  report_progress("metastable lines and spinodals");
  const int stable = count(result.lines);
  for (const Trace& trace : metastable_extensions(finder, chart_, network.traces, stride_))
    add_lines(finder, chart_, trace, result.lines);
  for (int n = stable; n < count(result.lines); ++n) result.lines[n].stable = false;
  for (const auto& curve : spinodals(finder, chart_, network.traces))
    result.lines.push_back(spinodal_line(finder, curve));
}

std::array<double, 3> extent_of_sweep(const Diagram& diagram) {
  if (const auto& plane = diagram.plane)
    return {plane->beta_mu_min[1], plane->complete_to_beta_mu, plane->beta_mu_max[1]};
  return {diagram.beta_min, diagram.complete_to_beta, diagram.beta_max};
}

}  // namespace lfmt::internal
