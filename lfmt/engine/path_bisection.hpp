#pragma once

#include <optional>

namespace lfmt::internal {

/// Finds the transitions within one step of a scan, by halving it up to `depth` times. Each function is given
/// the two ends of a part of the step, and the depth that is left. `may_change` says whether a transition may
/// lie there, `middle_of` gives the state halfway if it can be found, and `report` gets the parts that are
/// left.
template <class Sample>
void bisect_step(const Sample& from, const Sample& to, int depth,  // NOLINT(misc-no-recursion)
                 const auto& may_change, const auto& middle_of, const auto& report) {
  if (!may_change(from, to, depth)) return;
  const std::optional<Sample> middle = depth > 0 ? middle_of(from, to, depth) : std::nullopt;
  if (!middle) return report(from, to, depth);
  bisect_step(from, *middle, depth - 1, may_change, middle_of, report);
  bisect_step(*middle, to, depth - 1, may_change, middle_of, report);
}

}  // namespace lfmt::internal
