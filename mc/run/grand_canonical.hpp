#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "mc/analysis/record.hpp"
#include "mc/kernels/sweeper.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

/// Independent replicas of one ensemble.
struct Run {
  std::string name;  ///< With the seed, it picks the random streams.
  Ensemble ensemble;
  std::vector<Microstate> starts;  ///< One for each replica.
  std::int64_t equilibration = 0;
  std::int64_t sweeps = 1;
  std::int64_t readings = 512;  ///< The most that a replica keeps, evenly spaced.
  bool snapshots = false;       ///< Each reading is one measurement, so that it can be reweighted.
  Kernel kernel = Kernel::kHopping;
  std::vector<std::vector<lfmt::internal::Shape>> sums{};  ///< Groups to count, as in PairShells.
};

/// One record for each run. All their replicas share the session's threads.
std::vector<Record> simulate(Session& session, const std::vector<Run>& runs, std::uint64_t seed);

}  // namespace lfmt::mc::internal
