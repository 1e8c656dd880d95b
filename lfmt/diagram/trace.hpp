#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lfmt/diagram/junctions.hpp"

namespace lfmt::internal {

/// Why a line stops.
enum class Ending {
  kOpen,  ///< It has not been followed further yet.
  kEdge,  ///< Of the window.
  kJunction,
  kClosedLoop,
  kRounding,  ///< It is so cold that the phases differ by less than rounding errors.
  kProblem,
  kAxis,       ///< Of the symmetry between particles and holes, where the line turns into its image.
  kUnstable,   ///< Of a metastable line: a phase is no longer a minimum.
  kFarEnough,  ///< Of a metastable line.
};

struct TraceEnd {
  Ending kind = Ending::kOpen;
  int edge = 0;  ///< Among Chart::edges.
  std::optional<Junction> junction{};
  Problem problem{};

  // How an open end goes on.
  Point direction{};
  double stride = 0;
  std::optional<Point> barrier{};  ///< A location ahead at which the line is known not to be stable.
  double waits_at = -1;            ///< The front that it has reached.
  int revision = -1;               ///< Of the finder, when the end was last probed.

  void stop_for(const Problem& reason) { *this = {Ending::kProblem, 0, std::nullopt, reason, direction}; }
};

struct TracePoint {
  Boundary boundary;
  bool is_turn = false;       ///< The line turns round in temperature, so its phases change sides in mu.
  bool is_congruent = false;  ///< A turn of a first-order line that has been solved for.
  bool is_singular = false;   ///< A special point: no step can start from here.
  bool is_probed = false;

  /// Neither a turn nor a special point, so that its phases are themselves and have sides.
  [[nodiscard]] bool is_plain() const { return !is_turn && !is_singular; }

  /// Whether this stands for a congruent point that was only closed in on.
  [[nodiscard]] bool is_unsolved_turn() const;
};

inline bool is_hotter(const TracePoint& a, const TracePoint& b) {
  return a.boundary.state().beta < b.boundary.state().beta;
}

/// One phase boundary from end to end.
struct Trace {
  Boundary seed;  ///< A point at which the phases are plainly themselves.
  std::vector<TracePoint> nodes;
  std::array<TraceEnd, 2> ends;  ///< At the first node and at the last.

  /// One node, with both ends open. The last leads to lower temperatures.
  static Trace from(const Chart& chart, Boundary seed, double stride);

  void reverse();

  /// Ends the trace, after its last node, at a point.
  void end_at(const Chart& chart, Junction junction);

  /// If `boundary` is a point of this trace, the node that follows it.
  [[nodiscard]] std::optional<int> locate(const Chart& chart, const Boundary& boundary) const;

  /// Whether most of `other` runs along this trace.
  [[nodiscard]] bool covers(const Chart& chart, const Trace& other) const;
};

/// Whether two boundaries are of one kind, with the same symmetries on the same sides.
bool have_same_sides(const Boundary& a, const Boundary& b);

/// Whether a point lies along the chord of one step.
bool is_on_step(const Point& point, const Point& from, const Point& to);

}  // namespace lfmt::internal
