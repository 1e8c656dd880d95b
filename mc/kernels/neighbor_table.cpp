#include "mc/kernels/neighbor_table.hpp"

#include <algorithm>

namespace lfmt::mc::internal {

NeighborTable::NeighborTable(const System& system, bool with_overlaps) {
  const Hamiltonian& hamiltonian = *system.hamiltonian;
  std::vector<std::array<std::vector<Site>, 3>> offsets(system.types());
  double entries = 0;
  for (int type = 0; type < system.types(); ++type) {
    auto& [hard, soft, clusters] = offsets[type];
    Kind& kind =
        kinds_.emplace_back(Kind{system.own_energy(type), hamiltonian.species_of(type).beta_mu, {}, {}});
    std::ranges::copy_if(system.hard[type], std::back_inserter(hard), [&](const Site& other) {
      const std::vector<Site>& own = hamiltonian.types[type].sites;
      return with_overlaps || std::ranges::find_first_of(own, hamiltonian.covered_by(other)) == own.end();
    });
    for (const Neighbor& neighbor : system.soft[type]) {
      soft.push_back(neighbor.site);
      kind.pairs.push_back(neighbor.energy);
    }
    for (const Interaction& cluster : system.clusters[type]) {
      clusters.insert(clusters.end(), cluster.particles.begin(), cluster.particles.end());
      kind.clusters.emplace_back(cluster.energy, count(cluster.particles));
    }
    entries += count(hard) + count(soft) + count(clusters) + 4;
  }
  check_memory(sizeof(int) * entries * system.box.size(), system);

  for (int place = 0; place < system.places(); ++place) {
    const Site particle = system.particle(place);
    for (const std::vector<Site>& list : offsets[particle.basis]) {
      for (const Site& offset : list) places_.push_back(system.index(particle.cell, offset));
      starts_.push_back(count(places_));
    }
    types_.push_back(static_cast<std::uint16_t>(particle.basis));
  }
}

}  // namespace lfmt::mc::internal
