#pragma once

#include <optional>

#include "lfmt/engine/solver.hpp"
#include "lfmt/scan.hpp"

namespace lfmt::internal {

/// One point of a scan: a temperature, and mu, beta mu or a density.
struct ScanPoint {
  enum class Fixed { kBetaMu, kMu, kDensity };
  Fixed fixed = Fixed::kBetaMu;
  double beta = 0;
  double value = 0;

  [[nodiscard]] double beta_mu() const { return fixed == Fixed::kMu ? beta * value : value; }
};

/// Appends the states along one line of points, and the transitions between them.
void add_path(Solver& solver, const std::vector<ScanPoint>& points, StateScan& result);

}  // namespace lfmt::internal
