#pragma once

#include "mc/measure/method.hpp"

namespace lfmt::mc::internal {

/// Two observations under the same conditions are of one phase if their separation is below this.
inline constexpr double kSamePhase = 1;

/// Whether two states have one symmetry, and differ by less than this separation or by no more than their
/// noise.
bool are_alike(const Crystal& crystal, const Observation& a, const Observation& b, double most = kSamePhase);

/// Whether `found` is the phase `own`, and not `other`.
bool continues(const Crystal& crystal, const Observation& found, const Observation& own,
               const Observation& other);

/// The order between two phases, and which of them has it; nothing if neither symmetry holds the other.
std::optional<std::pair<Ordering, int>> ordering_of(const Crystal& crystal,
                                                    const std::array<Observation, 2>& phases);

struct CoexistenceSearch {
  std::optional<Border> border;         ///< It is of first order.
  std::optional<Observation> stranger;  ///< A third phase that one of the two turned into.
  int level = 0;                        ///< The last at which the pressures were equal.
};

/// Finds where two phases have the same pressure on an isotherm, level after level. A truncation or a box
/// makes a continuous transition look like a small jump, but that shrinks at each level, and a true jump
/// stays.
CoexistenceSearch locate_coexistence(Method& method, const Crystal& crystal,
                                     std::array<Observation, 2> phases, double guess,
                                     const std::array<double, 2>& limits, int first_level);

/// The same phase at higher levels, up to `last_level` or until its errors meet the method's goal. Its errors
/// then hold the systematic ones. Nothing unless two successive levels settle in one phase.
std::optional<Observation> refined_state(Method& method, Observation state, int last_level);

}  // namespace lfmt::mc::internal
