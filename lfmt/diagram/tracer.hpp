#pragma once

#include <optional>

#include "lfmt/diagram/assessment.hpp"
#include "lfmt/diagram/stepping.hpp"

namespace lfmt::internal {

/// Follows a boundary for as long as it is stable, and says why it ends.
class Tracer {
 public:
  /// Works on the trace's last end, which must be open.
  Tracer(PhaseFinder& finder, const Chart& chart, double longest_stride, Trace& trace);

  /// Leaves the end open only if it reaches `front`, a value of beta, or if the time runs out.
  void run(double front);

 private:
  // The last node that was compared with the other phases.
  struct Verified {
    int node = 0;
    Point direction;
    std::vector<Equation<double>>
        leads;  // Over each close rival, in pressure, as a function of beta and beta mu.
  };

  [[nodiscard]] const Boundary& here() const { return trace_->nodes.back().boundary; }
  [[nodiscard]] TraceEnd& end() const { return trace_->ends[1]; }
  [[nodiscard]] double unverified_length(const Branch& next) const;
  [[nodiscard]] bool is_due(const Step& step) const;
  bool leaves_window(double front);
  void advance(Step step, const std::vector<OrderParameter>& orders);
  bool verify(Boundary& boundary);
  void remember(const Ranking& ranking);
  void retreat(const Boundary& refuted, const Problem& problem);
  void mark_turn(const Boundary& next);
  bool end_where_order_vanishes(const std::vector<OrderParameter>& orders, const Boundary* before);
  void stall();

  PhaseFinder* finder_;
  const Chart* chart_;
  double longest_stride_;
  Trace* trace_;
  Stepper stepper_;
  JunctionSolver junctions_;
  Verified verified_;
  Ranking last_ranking_;
  Phases<double> suspects_;          // The rival that was last seen ahead.
  std::optional<Problem> obstacle_;  // What was wrong at the barrier.
};

}  // namespace lfmt::internal
