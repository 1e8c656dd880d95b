#pragma once

#include <array>
#include <vector>

#include "lfmt/text/lists.hpp"
#include "mc/analysis/series.hpp"
#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// One measurement, or the mean of several in succession.
struct Observation {
  double density = 0;   ///< Of the species that follow the common mu.
  double density2 = 0;  ///< Its square.
  double energy = 0;
  std::array<double, 2> order{};  ///< m, for the ensemble's order parameters.
  double order2 = 0;              ///< m^2 and m^4, for the first.
  double order4 = 0;
};

/// What the replicas of one run have measured.
struct Record {
  std::vector<std::vector<Observation>> readings;  ///< For each replica.
  std::vector<Microstate> ends;
  std::vector<Series> species;  ///< The density of each, if there are several.
  std::vector<Series> sums;     ///< Those that the run has asked for, per cell.
  double updates = 0;

  /// A member of Observation, or a function of it.
  template <class Quantity>
  [[nodiscard]] Series series(const Quantity& quantity) const {
    return mapped(readings,
                  [&](const std::vector<Observation>& replica) { return mapped(replica, quantity); });
  }
};

}  // namespace lfmt::mc::internal
