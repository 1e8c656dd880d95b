#pragma once

#include <list>
#include <vector>

#include "lfmt/diagram/scan.hpp"
#include "lfmt/diagram/trace.hpp"

namespace lfmt::internal {

/// A phase diagram as a graph: lines between special points.
struct Network {
  std::vector<std::pair<ScanOptions, Scan>> scans;  ///< The isotherms that seeded it, by rising beta.
  std::list<Trace> traces;
  std::vector<Problem> problems;  ///< By rising beta. Empty if it is complete.
  double complete_to_beta = 0;
};

/// The names of the phases of a boundary, below it in mu and above it.
using Succession = std::array<std::string, 2>;
Succession link_of(PhaseFinder& finder, const Boundary& boundary, int side_below);

/// A special point, with the number of lines that end there.
struct Vertex {
  Junction junction;
  int lines = 0;
  std::vector<const Boundary*> named{};  ///< Of each line: a point at which its phases are themselves.
};

/// The points at the ends of the traces, each once. Congruent points are nodes, and not among them.
std::vector<Vertex> vertices_of(Functionals& functionals, const Chart& chart, const std::list<Trace>& traces);

/// What is wrong with the lines themselves: an end that is not solved for, a point that breaks the phase
/// rule, a region that is modulated, or a transition that the circle theorem forbids.
std::vector<Problem> problems_of_lines(PhaseFinder& finder, const Chart& chart,
                                       const std::list<Trace>& traces);

/// Where a trace crosses an isotherm.
struct Crossing {
  const TracePoint* nearest = nullptr;
  double beta_mu = 0;               ///< Along the chord.
  const Boundary* named = nullptr;  ///< A point of the trace at which the phases are themselves.
};

/// By rising mu.
std::vector<Crossing> crossings_at(const std::list<Trace>& traces, double beta);

/// The crossings solved for, by rising mu. One that cannot be is left out.
std::vector<Boundary> transitions_at(const std::list<Trace>& traces, double beta);

/// Gives each line a node where it crosses an isotherm, if that can be solved for.
void add_nodes_at(std::list<Trace>& traces, double beta);

/// The values of beta at which a line ends or turns, in order. Between two, every isotherm crosses the same
/// lines.
std::vector<double> events_of(const std::list<Trace>& traces);

}  // namespace lfmt::internal
