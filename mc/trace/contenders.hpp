#pragma once

#include <span>
#include <vector>

#include "mc/measure/method.hpp"

namespace lfmt::mc::internal {

/// The phases that were tried under one set of conditions, and which of them is stable.
class Contenders {
 public:
  /// On the axis between particles and holes, a phase stands for its image too.
  Contenders(const Crystal& crystal, const Conditions& conditions, bool is_on_axis)
      : crystal_(&crystal), conditions_(conditions), is_on_axis_(is_on_axis) {}

  /// Tries those that have not been tried. Returns whether there were any.
  bool offer(Method& method, std::span<const Observation> starts);

  /// Tries what has been found again, at the next level.
  void raise_level(Method& method);

  [[nodiscard]] int level() const { return level_; }
  /// Null if none has settled, or one that has not may be better.
  [[nodiscard]] const Observation* stable() const { return is_decided_ ? &settled_.front() : nullptr; }
  /// The other phases that persist here.
  [[nodiscard]] std::span<const Observation> rivals() const {
    return std::span(settled_).subspan(settled_.empty() ? 0 : 1);
  }
  /// Whether one of those that is no more ordered form of the stable phase has its pressure, within the
  /// errors.
  [[nodiscard]] bool is_tied() const;

 private:
  /// Whether a start is like a phase that has settled, or like one of those in a list, to which it is added.
  bool is_known(const Arrangement& start, std::vector<Arrangement>& list) const;
  std::vector<Observation> worth_measuring(Method& method, const std::vector<Observation>& seeds);
  void rank(Method& method);

  const Crystal* crystal_;
  Conditions conditions_;
  bool is_on_axis_;
  int level_ = kSearchLevel;
  bool is_decided_ = false;
  std::vector<Arrangement> tried_;
  std::vector<Arrangement> previewed_;  // What has become of those that were.
  std::vector<Observation> settled_;
  std::vector<Observation> unsettled_;
};

/// Values that differ by fewer errors than this are tied.
inline constexpr double kErrorsOfTie = 3;

/// Whether two pressures agree within their errors.
bool are_tied(const Observation& a, const Observation& b);

/// The least and the most that a pressure can be. Without a measurement, the entropy lies between zero and
/// that of independent sublattices.
std::array<double, 2> range_of_pressure(const Crystal& crystal, const Observation& phase);

/// The image of a state where particles and holes are alike about the mu of `axis`.
Observation image_of(const Crystal& crystal, Observation state, double axis);

/// Phases that are still to be tried.
std::vector<Observation> starts_from(const std::vector<Arrangement>& phases);

}  // namespace lfmt::mc::internal
