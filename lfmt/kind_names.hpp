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

inline constexpr std::array kAnomalyKindNames{"density-maximum",         "density-minimum",
                                              "compressibility-maximum", "compressibility-minimum",
                                              "heat-capacity-maximum",   "heat-capacity-minimum"};

/// The kind that has this word among `names`, if any has.
template <class Kind, std::size_t Count>
std::optional<Kind> kind_named(const std::array<const char*, Count>& names, const std::string& word) {
  for (std::size_t n = 0; n < Count; ++n) {
    if (word == names[n]) return static_cast<Kind>(n);
  }
  return std::nullopt;
}

inline std::string kind_name(TransitionKind kind) {
  return kTransitionKindNames.at(static_cast<std::size_t>(kind));
}
inline std::string kind_name(LineKind kind) { return kLineKindNames.at(static_cast<std::size_t>(kind)); }
inline std::string kind_name(AnomalyKind kind) {
  return kAnomalyKindNames.at(static_cast<std::size_t>(kind));
}
inline std::string kind_name(PointKind kind) { return kPointKindNames.at(static_cast<std::size_t>(kind)); }

}  // namespace lfmt
#pragma GCC visibility pop
