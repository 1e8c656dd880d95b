#include <array>
#include <bit>
#include <limits>

#include "mc/kernels/neighbor_table.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {
namespace {

class PlainSweeper : public Sweeper {
 public:
  PlainSweeper(const Ensemble& ensemble, Microstate start)
      : ensemble_(ensemble),
        table_(ensemble.system),
        occupied_(std::move(start)),
        known_(ensemble.system.types()) {}

  std::int64_t sweep(std::int64_t /*number*/, Streams& streams) override {
    const int sites = ensemble_.system.places();
    Random random = streams.scalar;
    for (int site = 0; site < sites; ++site) {
      int blocked = 0;
      for (const int other : table_.excluded(site)) blocked |= occupied_[other];
      if (blocked != 0) continue;
      occupied_[site] =
          random.uniform() < probability(table_.type(site), table_.energy(site, occupied_)) ? 1 : 0;
    }
    streams.scalar = random;
    return sites;
  }

  [[nodiscard]] std::vector<Tally> tally() const override { return {tally_of(ensemble_, table_, occupied_)}; }

  [[nodiscard]] std::vector<Microstate> configurations() const override { return {occupied_}; }

 private:
  struct Known {
    double energy = std::numeric_limits<double>::infinity();
    double probability = 0;
  };

  /// A site has few distinct energies, so a small cache saves nearly every exponential.
  double probability(int type, double energy) {
    if (energy == kHard) return 0;
    Known& known = known_[type][std::bit_cast<std::uint64_t>(energy) * 0x9e3779b97f4a7c15 >> 56];
    if (known.energy != energy)
      known = {energy, heat_bath(ensemble_.system.beta_mu_of(type, ensemble_.beta_mu) -
                                 ensemble_.system.beta * energy)};
    return known.probability;
  }

  const Ensemble& ensemble_;
  NeighborTable table_;
  Microstate occupied_;
  std::vector<std::array<Known, 256>> known_;  // By type.
};

}  // namespace

std::unique_ptr<Sweeper> plain_sweeper(const Ensemble& ensemble, Microstate start) {
  return std::make_unique<PlainSweeper>(ensemble, std::move(start));
}

Tally tally_of(const Ensemble& ensemble, const NeighborTable& table, const Microstate& occupied) {
  Tally sums{std::vector<int>(ensemble.system.types())};
  for (const SublatticeOrder& order : ensemble.orders) sums.sublattices.emplace_back(order.sublattices());
  for (int place = 0; place < count(occupied); ++place) {
    if (occupied[place] == 0) continue;
    ++sums.particles[table.type(place)];
    sums.energy += table.share(place, occupied);
    for (std::size_t k = 0; k < ensemble.orders.size(); ++k)
      ++sums.sublattices[k][ensemble.orders[k].sublattice(ensemble.system.particle(place))];
  }
  return sums;
}

}  // namespace lfmt::mc::internal
