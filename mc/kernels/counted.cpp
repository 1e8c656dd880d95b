#include "mc/kernels/counted.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <span>

#include "lfmt/model.hpp"

namespace lfmt::mc::internal {

CountedTerms::CountedTerms(const std::vector<Term>& terms, double field, std::vector<int>& places) {
  constexpr std::size_t kMostInGroup = 255;
  std::map<std::tuple<bool, std::size_t, double>, std::vector<std::vector<int>>> alike;
  std::map<int, int> numbers;
  for (const auto& [own, energy] : terms) {
    if (own.size() > 1 || energy == kHard) {
      for (const int place : own) numbers.emplace(place, 0);
    }
    alike[{energy == kHard, own.size(), energy}].push_back(own);
  }
  for (auto& [place, number] : numbers) number = partners++;
  if (partners > std::numeric_limits<std::uint16_t>::max())
    throw InputError("interactions: the clusters of one particle reach more than 65535 others");

  std::vector<int> sizes;
  for (const auto& [key, all] : alike) {
    const auto [is_forbidden, size, energy] = key;
    for (std::size_t first = 0; first < all.size(); first += kMostInGroup) {
      const auto part = std::span(all).subspan(first, std::min(all.size() - first, kMostInGroup));
      std::vector<std::vector<int>> some(part.begin(), part.end());
      sizes.push_back(static_cast<int>(some.size()));
      if (size == 1 && !is_forbidden) {
        groups.push_back({energy, 0, sizes.back()});
        for (const std::vector<int>& pair : some) places.push_back(pair.front());
        continue;
      }
      for (std::vector<int>& cluster : some) {
        for (int& place : cluster) place = numbers.at(place);
      }
      add_clusters(energy, std::move(some));
    }
  }
  for (const auto& [place, number] : numbers) places.push_back(place);
  tabulate(field, sizes);
}

// The partner that most of them share comes out of their sum as a factor, and so on with the rest.
void CountedTerms::add_clusters(double energy, std::vector<std::vector<int>> clusters) {
  Group group{energy, static_cast<int>(clusters.front().size())};
  std::vector<int> uses(partners);
  for (const std::vector<int>& cluster : clusters) {
    for (const int partner : cluster) ++uses[partner];
  }
  for (; !clusters.empty(); ++group.runs) {
    const auto shared = static_cast<int>(std::ranges::max_element(uses) - uses.begin());
    program.insert(program.end(),
                   {static_cast<std::uint16_t>(shared), static_cast<std::uint16_t>(uses[shared])});
    std::erase_if(clusters, [&](const std::vector<int>& cluster) {
      if (std::ranges::find(cluster, shared) == cluster.end()) return false;
      for (const int partner : cluster) {
        --uses[partner];
        if (partner != shared) program.push_back(static_cast<std::uint16_t>(partner));
      }
      return true;
    });
  }
  groups.push_back(group);
}

void CountedTerms::tabulate(double field, const std::vector<int>& sizes) {
  constexpr double kHighestLevel = 1 << 30;
  double total = 1;
  for (std::size_t n = 0; n < groups.size(); ++n)
    total += groups[n].energy == kHard ? 0 : sizes[n] * std::abs(groups[n].energy);
  const double unit = total / kHighestLevel;
  double rounding = 1;  // How far a level can lie from the true sum of energies, in units.
  for (std::size_t n = 0; n < groups.size(); ++n) {
    if (groups[n].energy == kHard) continue;
    groups[n].weight = static_cast<std::int32_t>(std::lround(groups[n].energy / unit));
    rounding += sizes[n] * std::abs(groups[n].energy / unit - groups[n].weight);
  }
  // The level at which the probability is so many 256ths.
  const auto level_of = [&](int share, double shift) {
    const double level = (field - std::log(share / (256.0 - share))) / unit + shift;
    return static_cast<std::int32_t>(
        std::clamp(std::round(level), -1.5 * kHighestLevel, 1.5 * kHighestLevel));
  };
  for (int random = 0; random < 256; ++random) {
    yes_below[random] = level_of(random + 1, -rounding);
    no_above[random] = level_of(random, rounding);
  }
}

}  // namespace lfmt::mc::internal
