#include <algorithm>
#include <array>
#include <bit>

#include "mc/kernels/neighbor_table.hpp"
#include "mc/kernels/sweeper.hpp"

namespace lfmt::mc::internal {
namespace {

int amount_at(const Ensemble& ensemble, int place) {
  return ensemble.amounts.of(ensemble.system.hamiltonian->types[place % ensemble.system.types()].species);
}

class PlainSweeper : public Sweeper {
 public:
  PlainSweeper(const Ensemble& ensemble, Microstate start)
      : ensemble_(ensemble),
        table_(ensemble.system),
        occupied_(std::move(start)),
        known_(ensemble.system.types()) {}

  std::int64_t sweep(std::int64_t /*number*/, Streams& streams) override {
    const int sites = ensemble_.system.places();
    const bool has_amounts = !ensemble_.amounts.densities.empty();
    Random random = streams.scalar;
    for (int site = 0; site < sites; ++site) {
      int blocked = 0;
      for (const int other : table_.excluded(site)) blocked |= occupied_[other];
      if (blocked != 0 || (has_amounts && amount_at(ensemble_, site) >= 0)) continue;
      occupied_[site] =
          random.uniform() < probability(table_.type(site), table_.energy(site, occupied_)) ? 1 : 0;
    }
    const int exchanges = has_amounts ? exchange(random) : 0;
    streams.scalar = random;
    return exchanges > 0 ? exchanges : sites;
  }

  [[nodiscard]] std::vector<Tally> tally() const override { return {tally_of(ensemble_, table_, occupied_)}; }

  [[nodiscard]] std::vector<Microstate> configurations() const override { return {occupied_}; }

 private:
  struct Known {
    double energy = kInfinity;
    double probability = 0;
  };

  // The logarithm of its weight is returned, and is minus infinity if it may not be there.
  double put(int place) {
    const bool is_blocked =
        occupied_[place] != 0 ||
        std::ranges::any_of(table_.excluded(place), [&](int other) { return occupied_[other] != 0; });
    const double energy = is_blocked ? kHard : table_.energy(place, occupied_);
    occupied_[place] = 1;
    return energy == kInfinity ? -kInfinity
                               : ensemble_.system.beta_mu_of(table_.type(place), ensemble_.beta_mu) -
                                     ensemble_.system.beta * energy;
  }

  // The type of a species that has just these sites, and the place of that in the cell of `place`; -1 if
  // there is none.
  [[nodiscard]] int beside(int place, const auto& is_wanted) const {
    const auto& types = ensemble_.system.hamiltonian->types;
    for (int type = 0, first = place - table_.type(place); type < count(types); ++type) {
      if (types[type].sites == types[table_.type(place)].sites &&
          is_wanted(first + type, types[type].species))
        return first + type;
    }
    return -1;
  }

  // Kawasaki exchange over any distance: a particle goes to any place of its amount, by Metropolis' rule. One
  // of another amount that has just those sites takes its old ones.
  int exchange(Random& random) {
    std::vector<int> particles;
    std::vector<int> entries(occupied_.size());
    std::vector<std::vector<int>> types(ensemble_.amounts.densities.size());
    for (int place = 0; place < count(occupied_); ++place) {
      const int amount = amount_at(ensemble_, place);
      if (amount >= 0 && place < ensemble_.system.types()) types[amount].push_back(place);
      entries[place] = count(particles);
      if (amount >= 0 && occupied_[place] != 0) particles.push_back(place);
    }
    for (int attempt = 0; attempt < ensemble_.system.sites() && !particles.empty(); ++attempt) {
      const int from = particles[random.below(count(particles))];
      const std::vector<int>& own = types[amount_at(ensemble_, from)];
      const int to = random.below(ensemble_.system.box.size()) * ensemble_.system.types() +
                     own[random.below(count(own))];
      const int other =
          beside(to, [&](int place, int /*species*/) { return occupied_[place] != 0 && place != from; });
      const int back = other < 0 ? -1 : beside(from, [&](int /*place*/, int species) {
        return species == ensemble_.system.hamiltonian->types[table_.type(other)].species;
      });
      if (other >= 0 && (back < 0 || amount_at(ensemble_, other) == amount_at(ensemble_, from))) continue;
      const auto weigh = [&](int first, int second) {
        const double weight = put(first);
        return second < 0 ? weight : weight + put(second);
      };
      const auto clear = [&](int first, int second) {
        occupied_[first] = occupied_[second < 0 ? first : second] = 0;
      };
      clear(from, other);
      const double before = weigh(from, other);
      clear(from, other);
      if (random.uniform() < std::exp(weigh(to, back) - before)) {
        const int entry = entries[from];
        if (other >= 0 && amount_at(ensemble_, other) >= 0) particles[entries[back] = entries[other]] = back;
        particles[entries[to] = entry] = to;
        continue;
      }
      clear(to, back);
      occupied_[from] = occupied_[other < 0 ? from : other] = 1;
    }
    return ensemble_.system.sites();
  }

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

void fix_amounts(const Ensemble& ensemble, Microstate& occupied, Random random) {
  constexpr int kTriesOfPlace = 50;
  const System& system = ensemble.system;
  std::vector<int> lacking(ensemble.amounts.densities.size());
  for (int n = 0; n < count(lacking); ++n) lacking[n] = ensemble.amounts.particles(n, system.sites());
  for (int place = 0; place < system.places(); ++place) {
    if (amount_at(ensemble, place) >= 0) lacking[amount_at(ensemble, place)] -= occupied[place];
  }
  for (long tries = 0; std::ranges::count(lacking, 0) < count(lacking); ++tries) {
    if (tries > 1L * kTriesOfPlace * system.places())
      throw InputError(
          "density: so many particles find no room at random; start from a phase that is at least as dense, "
          "with --phase");
    const int place = random.below(system.places());
    const int amount = amount_at(ensemble, place);
    if (amount < 0 || lacking[amount] == 0 || (occupied[place] != 0) == (lacking[amount] > 0) ||
        (occupied[place] == 0 && system.is_forbidden(place, occupied)))
      continue;
    lacking[amount] += occupied[place] != 0 ? 1 : -1;
    occupied[place] ^= 1;
  }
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
