#include "lfmt/cavities/configurations.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <random>

#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// For each particle of a cavity, its interactions with those before it.
class EarlierPartners {
 public:
  EarlierPartners(const Hamiltonian& hamiltonian, const Shape& particles)
      : excluded_(particles.size()), forbidden_(particles.size()), soft_(particles.size()) {
    for (const auto& [mask, energy] : hamiltonian.within(particles)) {
      const int last = kMaskBits - 1 - std::countl_zero(mask);
      const Mask others = mask & ~(Mask{1} << last);
      if (energy != kHard) {
        soft_[last].push_back({others, energy});
      } else if (std::has_single_bit(others)) {
        excluded_[last] |= others;
      } else {
        forbidden_[last].push_back(others);
      }
    }
  }

  [[nodiscard]] bool allow(int particle, Mask occupied) const {
    return (excluded_[particle] & occupied) == 0 &&
           std::ranges::none_of(forbidden_[particle], [&](Mask others) { return (others & ~occupied) == 0; });
  }
  [[nodiscard]] const std::vector<MaskedInteraction>& soft(int particle) const { return soft_[particle]; }

 private:
  std::vector<Mask> excluded_;
  std::vector<std::vector<Mask>> forbidden_;
  std::vector<std::vector<MaskedInteraction>> soft_;
};

}  // namespace

EnergyTable::EnergyTable(const Hamiltonian& hamiltonian) {
  for (const ParticleType& type : hamiltonian.types) levels_.push_back(type.energy);
  for (const Interaction& interaction : hamiltonian.interactions()) levels_.push_back(interaction.energy);
  std::erase_if(levels_, [](double level) { return level == 0 || level == kHard; });
  std::sort(levels_.begin(), levels_.end());
  levels_.erase(std::unique(levels_.begin(), levels_.end()), levels_.end());
}

int EnergyTable::entry(const std::vector<int>& counts) {
  const auto [found, is_new] = entries_.try_emplace(counts, count(values_));
  if (is_new) {
    counts_.push_back(counts);
    values_.push_back(std::inner_product(counts.begin(), counts.end(), levels_.begin(), 0.0));
  }
  return found->second;
}

// Knuth's estimate of a tree's size: walk down at random and multiply the numbers of choices.
double estimate_configurations(const Hamiltonian& hamiltonian, const Shape& particles) {
  constexpr int kWalks = 2000;
  checkpoint();
  const EarlierPartners partners(hamiltonian, particles);
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the estimate must be repeatable
  double sum = 0;
  for (int walk = 0; walk < kWalks; ++walk) {
    const Mask wanted = random();
    Mask occupied = 0;
    double leaves = 1;
    for (int particle = 0; particle < count(particles); ++particle) {
      if (!partners.allow(particle, occupied)) continue;
      leaves *= 2;
      occupied |= wanted & (Mask{1} << particle);
    }
    sum += leaves;
  }
  return sum / kWalks;
}

std::vector<Configuration> enumerate_configurations(const Hamiltonian& hamiltonian, const Shape& particles,
                                                    EnergyTable& energies) {
  const std::vector<double>& levels = energies.levels();
  const EarlierPartners partners(hamiltonian, particles);
  const auto level_of = [&](double energy) {
    return std::ranges::lower_bound(levels, energy) - levels.begin();
  };

  std::vector<int> counts(levels.size());
  std::vector<Configuration> all{{0, energies.entry(counts)}};
  for (int particle = 0; particle < count(particles); ++particle) {
    const double own = hamiltonian.types[particles[particle].basis].energy;
    for (std::size_t n = 0, known = all.size(); n < known; ++n) {
      checkpoint_at(n);
      const Mask occupied = all[n].occupied;
      if (!partners.allow(particle, occupied)) continue;
      counts = energies.counts(all[n].energy);
      if (own != 0) ++counts[level_of(own)];
      for (const auto& [others, energy] : partners.soft(particle)) {
        if ((others & ~occupied) == 0) ++counts[level_of(energy)];
      }
      all.push_back({occupied | Mask{1} << particle, energies.entry(counts)});
    }
  }
  return all;
}

}  // namespace lfmt::internal
