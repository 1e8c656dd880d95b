#include "mc/kernels/neighbor_table.hpp"

#include <algorithm>

namespace lfmt::mc::internal {

NeighborTable::NeighborTable(const System& system, bool with_overlaps) {
  const Hamiltonian& hamiltonian = *system.hamiltonian;
  std::vector<std::array<std::vector<Site>, 2>> offsets(system.types());
  double entries = 0;
  for (int type = 0; type < system.types(); ++type) {
    auto& [hard, partners] = offsets[type];
    Kind& kind =
        kinds_.emplace_back(Kind{system.own_energy(type), hamiltonian.species_of(type).beta_mu, {}, {}});
    std::ranges::copy_if(system.hard[type], std::back_inserter(hard), [&](const Site& other) {
      const std::vector<Site>& own = hamiltonian.types[type].sites;
      return with_overlaps || std::ranges::find_first_of(own, hamiltonian.covered_by(other)) == own.end();
    });
    for (const auto& [particles, energy] : system.terms[type]) {
      partners.insert(partners.end(), particles.begin(), particles.end());
      if (particles.size() == 1) kind.pairs.push_back(energy);
      if (particles.size() > 1) kind.clusters.emplace_back(energy, count(particles));
    }
    entries += count(hard) + count(partners) + 4;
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
