#pragma once

#include <string>
#include <vector>

#include "lfmt/model.hpp"
#include "mc/system/torus.hpp"

namespace lfmt::mc::internal {

inline constexpr int kMaxPatternSites = 1024;

/// A perfect phase: a supercell and its particles. The fluid has none.
struct PerfectPhase {
  std::string name;
  Torus cell;
  std::vector<Site> occupied;
  /// If so, those are only the places that the phase favours, as of a nematic, and they exclude each other.
  bool is_partly_filled = false;
  /// For mixtures and shapes: a number for each type, the same for those that symmetry relates.
  std::vector<int> kinds{};

  [[nodiscard]] bool holds(const Site& site) const;
};

/// Reads a phase, as mc/options.hpp describes it.
PerfectPhase parse_pattern(const Model& model, const std::string& text);

/// Says that the box does not fit the phase, and names a box that does.
std::string misfit_message(const Torus& box, const PerfectPhase& pattern, int dimension);

}  // namespace lfmt::mc::internal
