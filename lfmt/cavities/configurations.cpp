#include "lfmt/cavities/configurations.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <random>

#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// For each site, the other sites whose pair energy with it is `energy`.
std::vector<Mask> partners_at(const Model& model, const Shape& sites, double energy) {
  std::vector<Mask> partners(sites.size());
  for (int a = 0; a < count(sites); ++a) {
    for (int b = 0; b < count(sites); ++b) {
      if (a != b && pair_energy(model, sites[a], sites[b]) == energy) partners[a] |= Mask{1} << b;
    }
  }
  return partners;
}

}  // namespace

EnergyTable::EnergyTable(const Model& model) : levels_(model.site_energies) {
  for (const Bond& bond : model.bonds) levels_.push_back(bond.energy);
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
double estimate_configurations(const Model& model, const Shape& sites) {
  constexpr int kWalks = 2000;
  checkpoint();
  const std::vector<Mask> excluded = partners_at(model, sites, kHard);
  std::mt19937_64 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the estimate must be repeatable
  double sum = 0;
  for (int walk = 0; walk < kWalks; ++walk) {
    const Mask wanted = random();
    Mask occupied = 0;
    double leaves = 1;
    for (int site = 0; site < count(sites); ++site) {
      if ((excluded[site] & occupied) != 0) continue;
      leaves *= 2;
      occupied |= wanted & (Mask{1} << site);
    }
    sum += leaves;
  }
  return sum / kWalks;
}

std::vector<Configuration> enumerate_configurations(const Model& model, const Shape& sites,
                                                    EnergyTable& energies) {
  const std::vector<double>& levels = energies.levels();
  const std::vector<Mask> excluded = partners_at(model, sites, kHard);
  std::vector<std::vector<Mask>> partners;
  partners.reserve(levels.size());
  for (const double level : levels) partners.push_back(partners_at(model, sites, level));

  std::vector<int> counts(levels.size());
  std::vector<Configuration> all{{0, energies.entry(counts)}};
  for (int site = 0; site < count(sites); ++site) {
    const double own = model.site_energies[sites[site].basis];
    for (std::size_t n = 0, known = all.size(); n < known; ++n) {
      checkpoint_at(n);
      const Mask occupied = all[n].occupied;
      if ((excluded[site] & occupied) != 0) continue;
      counts = energies.counts(all[n].energy);
      for (int level = 0; level < count(levels); ++level) {
        counts[level] += std::popcount(partners[level][site] & occupied) + (own == levels[level] ? 1 : 0);
      }
      all.push_back({occupied | Mask{1} << site, energies.entry(counts)});
    }
  }
  return all;
}

Shape subset(const Shape& sites, Mask mask) {
  Shape chosen;
  for (; mask != 0; mask &= mask - 1) chosen.push_back(sites[std::countr_zero(mask)]);
  return chosen;
}

}  // namespace lfmt::internal
