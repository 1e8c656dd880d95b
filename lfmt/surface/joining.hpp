#pragma once

#include <map>
#include <set>
#include <span>

#include "lfmt/surface/isotherm.hpp"

namespace lfmt::surface {

/// A transition, by the numbers of its isotherm and of itself in that.
struct TransitionIndex {
  int isotherm = 0;
  int number = 0;

  friend auto operator<=>(const TransitionIndex&, const TransitionIndex&) = default;
};

/// How lines begin or end between two isotherms.
enum class JunctionKind {
  kDome,      ///< Two meet, around a phase that lies within another.
  kWedge,     ///< Two meet, and one goes on.
  kCritical,  ///< One between two states of the same symmetry ends.
  kOrder,     ///< One goes on, and changes from first order to continuous.
  kEdge,      ///< One leaves the range of mu.
  kUnclear,
};

struct Junction {
  JunctionKind kind = JunctionKind::kUnclear;
  std::vector<TransitionIndex> closing{};  ///< Those that end in it, on the side that has more.
  std::vector<TransitionIndex> leaving{};  ///< That of the other side, if there is one.
  int far_isotherm = 0;                    ///< The nearest on the other side that is known there.
};

/// A gap that its neighbours do not make up for.
struct OpenGap {
  int isotherm = 0;
  Gap gap;
};

struct AlignmentStep;

/// The transitions of isotherms, joined into lines. A line passes over a gap if the isotherms to both sides
/// are known there, and are no more than `widest_bridge` apart, as a ratio of their temperatures.
class Joining {
 public:
  /// The isotherms come by rising beta, and must outlive it.
  Joining(const std::vector<Isotherm>& all, double widest_bridge);

  const std::vector<Isotherm>& isotherms;
  std::vector<Junction> junctions;
  std::vector<OpenGap> open;
  std::set<TransitionIndex> open_brackets;  ///< Those in open gaps.
  int bridged_gaps = 0;

  [[nodiscard]] const Transition& operator[](const TransitionIndex& at) const {
    return isotherms[at.isotherm].transitions[at.number];
  }
  /// The same line on its next colder isotherm, or for a direction of -1 on its next hotter one.
  [[nodiscard]] std::optional<TransitionIndex> next(const TransitionIndex& at, int direction) const;

  /// The next isotherm in that direction that covers the point, or else the same one.
  [[nodiscard]] int next_covering(int isotherm, int direction, const Point& point) const;

 private:
  struct Item;
  using Alignment = std::vector<std::vector<AlignmentStep>>;
  [[nodiscard]] int nearest_clear(int isotherm, int direction, const std::array<double, 2>& densities,
                                  const Point& point) const;
  [[nodiscard]] Alignment aligned(std::span<const Item> front, std::span<const Item> items,
                                  int isotherm) const;
  [[nodiscard]] std::vector<Item> items_of(int isotherm, double widest_bridge);
  std::vector<Item> advance(const std::vector<Item>& front, const std::vector<Item>& items, int isotherm);
  void find_changes_of_order();

  std::array<std::map<TransitionIndex, TransitionIndex>, 2> links_;  // To the hotter and the colder.
};

}  // namespace lfmt::surface
