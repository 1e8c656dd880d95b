#pragma once

#include <optional>
#include <vector>

#include "mc/trace/cut.hpp"

namespace lfmt::mc::internal {

/// One border of one cut in a stack.
struct Knot {
  int cut = 0;
  int border = 0;

  friend bool operator==(const Knot&, const Knot&) = default;
};

/// What happens to some lines between two cuts.
enum class EventKind {
  kDome,      ///< A phase closes, inside another.
  kWedge,     ///< A phase closes between two others, which then meet.
  kCritical,  ///< A jump between phases of one symmetry ends.
  kOrder,     ///< A line changes from first order to continuous.
  kEdge,      ///< A line leaves the range of mu.
  kTangle     ///< Several of those at once.
};

struct Event {
  EventKind kind = EventKind::kTangle;
  /// The borders on the side that has more of them, or the jump; and those on the other side.
  std::vector<Knot> before;
  std::vector<Knot> after;
  int before_cut = 0;
  int after_cut = 0;
};

/// Isotherms by rising beta, with the borders of each joined to those of the next.
class Stack {
 public:
  /// The cuts must outlive it.
  explicit Stack(std::vector<const Cut*> cuts);

  [[nodiscard]] const std::vector<const Cut*>& cuts() const { return cuts_; }
  [[nodiscard]] const Border& operator[](const Knot& knot) const {
    return cuts_[knot.cut]->borders[knot.border];
  }
  [[nodiscard]] double beta(int cut) const { return cuts_[cut]->beta; }

  /// The same line on the next cut in a direction, which is 1 for colder and -1 for hotter.
  [[nodiscard]] std::optional<Knot> next(const Knot& knot, int direction) const;

  /// The order at a knot, or else at the nearest one of its line in a direction that has a known order.
  [[nodiscard]] std::optional<TransitionKind> kind_towards(const Knot& knot, int direction) const;

  /// Each line, from hot to cold.
  [[nodiscard]] const std::vector<std::vector<Knot>>& lines() const { return lines_; }
  /// It has none where a cut is undecided.
  [[nodiscard]] const std::vector<Event>& events() const { return events_; }

 private:
  using Links = std::vector<std::array<int, 2>>;

  [[nodiscard]] bool are_alike(const Knot& a, int side_a, const Knot& b, int side_b) const;
  [[nodiscard]] Links matched(int hot) const;
  void unlink_absorbed_jumps(int hot, Links& links) const;
  void add_events(int hot, const std::array<int, 2>& first, const std::array<int, 2>& end);
  void add_changes_of_order(const std::vector<Knot>& line);

  std::vector<const Cut*> cuts_;
  std::vector<Links> links_;  // From each cut to the next.
  std::vector<std::vector<Knot>> lines_;
  std::vector<Event> events_;
};

}  // namespace lfmt::mc::internal
