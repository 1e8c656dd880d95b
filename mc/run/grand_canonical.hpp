#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "mc/analysis/series.hpp"
#include "mc/kernels/sweeper.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

/// One measurement, or the mean of several in succession.
struct Reading {
  double density = 0;   ///< Of the species that follow the common mu.
  double density2 = 0;  ///< Its square.
  double energy = 0;
  std::array<double, 2> order{};  ///< m, for the ensemble's order parameters.
  double order2 = 0;              ///< m^2 and m^4, for the first.
  double order4 = 0;
};

/// Independent replicas of one ensemble.
struct Run {
  std::string name;  ///< With the seed, it picks the random streams.
  Ensemble ensemble;
  std::vector<Configuration> starts;  ///< One for each replica.
  std::int64_t equilibration = 0;
  std::int64_t sweeps = 1;
  std::int64_t readings = 512;  ///< The most that a replica keeps, evenly spaced.
  bool snapshots = false;       ///< Each reading is one measurement, so that it can be reweighted.
  Kernel kernel = Kernel::kHopping;
};

struct Record {
  std::vector<std::vector<Reading>> readings;  ///< For each replica.
  std::vector<Configuration> ends;
  std::vector<Series> species;  ///< The density of each, if there are several.
  double updates = 0;
  double cpu_seconds = 0;

  /// A member of Reading, or a function of it.
  template <class Quantity>
  [[nodiscard]] Series series(const Quantity& quantity) const {
    Series result;
    for (const auto& replica : readings) {
      result.emplace_back();
      for (const Reading& reading : replica) result.back().push_back(std::invoke(quantity, reading));
    }
    return result;
  }
};

/// One record for each run. All their replicas share the session's threads.
std::vector<Record> simulate(Session& session, const std::vector<Run>& runs, std::uint64_t seed);

}  // namespace lfmt::mc::internal
