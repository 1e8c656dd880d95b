#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "lfmt/model/amounts.hpp"
#include "mc/kernels/neighbor_table.hpp"
#include "mc/kernels/random.hpp"
#include "mc/system/order_parameter.hpp"
#include "mc/system/system.hpp"

namespace lfmt::mc::internal {

/// The heat-bath probability of the one of two states whose weight is exp(field) times the other's.
inline double heat_bath(double field) { return 1 / (1 + std::exp(-field)); }

/// The ensemble that a kernel samples, and what it counts there.
struct Ensemble {
  System system;
  double beta_mu = 0;
  std::vector<SublatticeOrder> orders;
  lfmt::internal::FixedAmounts amounts{};  ///< Only the plain kernel keeps these.
};

struct Tally {
  std::vector<int> particles;  ///< By type.
  double energy = 0;
  std::vector<std::vector<int>> sublattices;  ///< The particles on each, for each order parameter.
};

/// A kernel, with the configurations of one or more replicas.
class Sweeper {
 public:
  virtual ~Sweeper() = default;

  /// Updates every site of every replica, and returns the number of updates. Sweeps are numbered from 0.
  virtual std::int64_t sweep(std::int64_t number, Streams& streams) = 0;

  [[nodiscard]] virtual std::vector<Tally> tally() const = 0;
  [[nodiscard]] virtual std::vector<Microstate> configurations() const = 0;
};

/// One replica, one site at a time. It keeps a reference to the ensemble, as the tuned kernel does.
std::unique_ptr<Sweeper> plain_sweeper(const Ensemble& ensemble, Microstate start);

/// One replica, a whole line of particles at a time, for particles that cover several sites.
std::unique_ptr<Sweeper> line_sweeper(const Ensemble& ensemble, Microstate start);

/// Takes out and puts in particles at random, until the fixed amounts are right. Throws InputError if it
/// finds no room.
void fix_amounts(const Ensemble& ensemble, Microstate& occupied, Random random);

/// For those two.
Tally tally_of(const Ensemble& ensemble, const NeighborTable& table, const Microstate& occupied);

/// 1, 2, 4, 8 or 16 replicas, in vector registers.
std::unique_ptr<Sweeper> tuned_sweeper(const Ensemble& ensemble, const std::vector<Microstate>& starts,
                                       bool hopping);

/// How many of the replicas each tuned kernel should take to fill its registers. It divides `replicas`.
int replicas_per_sweeper(const System& system, int replicas);

}  // namespace lfmt::mc::internal
