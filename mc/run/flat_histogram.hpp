#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "mc/analysis/particle_distribution.hpp"
#include "mc/kernels/walker.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

struct FlatRun {
  std::string name;
  System system;
  int top = 0;                      ///< The largest N, or 0 for as far as the walk gets.
  std::vector<Microstate> perfect;  ///< The other end of cyclic jumps; empty for none.
  std::int64_t sweeps = 1;
  int replicas = 2;
};

/// Finds the weights by Wang and Landau's method, and then samples with them fixed. One result for each run.
std::vector<FlatHistograms> simulate(Session& session, const std::vector<FlatRun>& runs, std::uint64_t seed);

}  // namespace lfmt::mc::internal
