#pragma once

#include <optional>

#include "lfmt/diagram/trace.hpp"

namespace lfmt::internal {

struct Step {
  Boundary boundary;
  Point direction{};
  std::optional<int> edge{};  ///< If the step ends on one of the window.
  bool is_at_front = false;   ///< If it ends at the lowest temperature that is wanted for now.
};

/// Pseudo-arclength continuation (Keller, 1977): a step along the tangent, and Newton's method across it. The
/// stride is halved until the step is smooth, and grows while the line is straight.
class Stepper {
 public:
  Stepper(PhaseFinder& finder, const Chart& chart, double longest_stride)
      : finder_(&finder), chart_(&chart), longest_stride_(longest_stride) {}

  /// From the trace's last node, to no colder than `front`. Nothing if no stride is short enough.
  /// `orders` are those of that node.
  std::optional<Step> next(Trace& trace, const std::vector<OrderParameter>& orders, double front) const;

  static void take(Trace& trace, Step step);

  /// The least stride. A line that needs a shorter one has stalled.
  [[nodiscard]] double shortest_stride(const Branch& state) const;

 private:
  [[nodiscard]] std::optional<Step> try_step(const Trace& trace, double front) const;
  [[nodiscard]] bool is_smooth(const Trace& trace, const std::vector<OrderParameter>& orders,
                               Step& step) const;

  PhaseFinder* finder_;
  const Chart* chart_;
  double longest_stride_;
};

}  // namespace lfmt::internal
