#pragma once

#include <array>
#include <cstddef>
#include <string>

#include "lfmt/results.hpp"

#pragma GCC visibility push(default)
namespace lfmt {

// The words for kinds in every table and JSON object, in the order of their enumerations.
inline constexpr std::array kTransitionKindNames{"first", "continuous"};
inline constexpr std::array kLineKindNames{"first", "continuous", "spinodal"};
inline constexpr std::array kPointKindNames{"triple",      "congruent",    "critical",
                                            "tricritical", "critical-end", "multicritical"};

inline std::string kind_name(TransitionKind kind) {
  return kTransitionKindNames.at(static_cast<std::size_t>(kind));
}
inline std::string kind_name(LineKind kind) { return kLineKindNames.at(static_cast<std::size_t>(kind)); }
inline std::string kind_name(PointKind kind) { return kPointKindNames.at(static_cast<std::size_t>(kind)); }

}  // namespace lfmt
#pragma GCC visibility pop
