#pragma once

#include <list>

#include "lfmt/diagram/network.hpp"

namespace lfmt::internal {

/// In the chart. This close to a point where phases merge they can hardly be told apart, so a stall or an
/// unsolved transition there belongs to that point.
inline constexpr double kLooseEndReach = 1e-3;

/// Grows the lines of a diagram from seeds, and from the special points that they reach.
class Growth {
 public:
  Growth(PhaseFinder& finder, const Chart& chart, double stride, const SearchDepth& effort,
         std::list<Trace>& traces)
      : finder_(&finder), chart_(&chart), stride_(stride), effort_(effort), traces_(&traces) {}

  [[nodiscard]] bool is_traced(const Boundary& boundary) const;

  /// Starts a line through a stable boundary, unless there is one. True if it is new.
  bool plant(const Boundary& seed);

  /// Cuts the stretch around a boundary that is not stable out of the line that holds it. True if one does.
  bool refute(const Boundary& boundary);

  /// Follows every line, and every line that leaves a special point, until it ends or reaches `front`.
  void grow_to(double front);

  /// Where several lines have stalled as their phases merge, ends them at a point that is marked as unsolved.
  void close_in();

  /// What the probes at the special points have met.
  [[nodiscard]] const std::vector<Problem>& problems() const { return problems_; }

 private:
  struct Visit {
    Junction junction;
    int revision = 0;
  };

  bool follow_open_end(double front);
  void drop_duplicates(std::list<Trace>::iterator trace);
  bool probe_loose_end();
  bool probe_turn();
  bool leave_junction();
  void dissolve(const Junction& junction);
  void find_exits(const Junction& junction);
  void try_exit(const Junction& junction, Boundary exit, const Point& direction, double distance,
                bool may_branch);
  [[nodiscard]] bool is_left_along(const Junction& junction, const Boundary& exit) const;
  [[nodiscard]] int lines_at(const Junction& junction) const;
  void tie_loose_ends();
  void probe(const Phases<double>& phases);

  PhaseFinder* finder_;
  const Chart* chart_;
  double stride_;
  SearchDepth effort_;
  std::list<Trace>* traces_;
  std::vector<Visit> visits_;
  std::vector<Problem> problems_;
  int lines_started_ = 0;
};

}  // namespace lfmt::internal
