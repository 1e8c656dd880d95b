#include "lfmt/functional/block.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

Block::Block(const CavitySet& set, int cavity_index, std::vector<int> columns)
    : cavity(cavity_index),
      column_of_group(std::move(columns)),
      groups_in_column(*std::max_element(column_of_group.begin(), column_of_group.end()) + 1) {
  const Cavity& source = set.cavities[cavity];
  groups_in_column[0] = 1;
  for (const int column : column_of_group) ++groups_in_column[column];
  site_columns = *std::max_element(column_of_group.begin(), column_of_group.begin() + count(source.sites));

  std::map<std::vector<int>, int> rows_by_content;
  std::vector<int> content;  // The columns of the occupied groups, sorted, and then the energy.
  for (std::size_t n = 0; n < source.configurations.size(); ++n) {
    checkpoint_at(n);
    const Configuration& configuration = source.configurations[n];
    content.assign(1, 0);
    for (int group = 0; group < count(source.groups); ++group) {
      if ((source.groups[group] & ~configuration.occupied) == 0) content.push_back(column_of_group[group]);
    }
    std::sort(content.begin(), content.end());
    content.push_back(configuration.energy);
    const auto [found, is_new] = rows_by_content.try_emplace(content, rows());
    if (is_new) {
      occupied.open();
      for (auto first = content.begin(); first + 1 != content.end();) {
        const auto last = std::upper_bound(first, content.end() - 1, *first);
        occupied.add(*first, static_cast<int>(last - first));
        first = last;
      }
      energy_entry.push_back(configuration.energy);
      example.push_back(configuration.occupied);
      const Amounts amounts = set.crystal.amounts_of(subset(source.sites, configuration.occupied),
                                                     set.energies.value(configuration.energy));
      energy.push_back(amounts.energy);
      particles.push_back(amounts.particles);
      log_weight.push_back(amounts.bias);
      multiplicity.push_back(0);
    }
    ++multiplicity[found->second];
  }
  for (int row = 0; row < rows(); ++row) log_weight[row] += std::log(multiplicity[row]);
}

}  // namespace lfmt::internal
