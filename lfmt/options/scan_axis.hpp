#pragma once

#include <vector>

#include "lfmt/scan.hpp"

namespace lfmt {

enum class Scanned { kBetaMu, kMu, kDensity, kVoltage, kGasPressure, kBetaP, kP };

/// The list of a scan that is not its temperatures, whichever that is.
struct ScanAxis {
  /// Throws InputError unless there are temperatures and exactly one other list, which suits the model.
  ScanAxis(const ScanPoints& points, const Model& model);

  [[nodiscard]] bool is_pressure() const { return quantity >= Scanned::kBetaP; }

  Scanned quantity = Scanned::kBetaMu;
  bool is_by_species = false;  ///< Whether the model has several species, and a row a value for each.
  std::vector<std::vector<double>> rows;  ///< Or else each has one value.
};

}  // namespace lfmt
