#pragma once

#include <optional>
#include <vector>

#include "mc/trace/stack.hpp"

namespace lfmt::mc::internal {

/// Relative to beta: the error at which an event needs no more cuts.
inline constexpr double kPlacedEvent = 1e-3;

/// Where an event takes place.
struct EventPlace {
  Estimate beta;
  Estimate beta_mu;
  double beta_p = 0;
  std::vector<Estimate>
      densities;               ///< Of the phases on either side of the event's first borders, by rising mu.
  std::vector<double> wanted;  ///< The isotherms that would place it better.
};

/// Each event has a gap that closes linearly in beta: the width of a wedge, the square of that of a dome, or
/// the jump to a power that follows from its symmetry. All else is extrapolated in that gap from the last
/// three cuts, and the difference from the last two is the error. Without such a gap the event is only closed
/// in on. `failed` has the betas at which a cut was not settled.
EventPlace place_of(const Crystal& crystal, const Stack& stack, const Event& event,
                    const std::vector<double>& failed);

/// Nothing for an event that is no special point.
std::optional<TruePointKind> point_kind_of(const Stack& stack, const Event& event);

}  // namespace lfmt::mc::internal
