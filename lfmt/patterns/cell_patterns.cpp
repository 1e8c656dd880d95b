#include "lfmt/patterns/cell_patterns.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

// Patterns that break hard cores seed phases with partly filled sublattices, such as a dense fluid or
// columns.
constexpr int kMaxCellsWithOverlaps = 2;
constexpr int kMaxPlacesWithOverlaps = 6;

std::vector<Superlattice> distinct_superlattices(const Crystal& crystal, int cells) {
  std::set<Superlattice> seen;
  std::vector<std::pair<double, Superlattice>> distinct;
  for (const Superlattice& cell : Superlattice::all_of_size(crystal.model.lattice.dimension, cells)) {
    if (seen.contains(cell)) continue;
    checkpoint();
    Superlattice least = cell;
    for (const Operation& operation : crystal.operations)
      least = std::min(least, *seen.insert(cell.rotated(operation.rotation)).first);
    distinct.emplace_back(least.size_and_elongation(crystal.model.lattice), least);
  }
  std::sort(distinct.begin(), distinct.end());
  std::vector<Superlattice> sorted;
  sorted.reserve(distinct.size());
  for (const auto& entry : distinct) sorted.push_back(entry.second);
  return sorted;
}

CellPatterns::CellPatterns(const Crystal& crystal, const Superlattice& cell)
    : crystal_(crystal),
      cell_(cell),
      places_(cell.cells() * crystal.particle_types()),
      excluded_(places_),
      others_(places_) {
  for (int slot = 0; slot < places_; ++slot) {
    const Site particle = cell.site(slot);
    for (const Interaction& interaction : crystal.hamiltonian.around(particle.basis)) {
      Mask mask = 0;
      for (const Site& other : interaction.particles) mask |= Mask{1} << cell.slot(other + particle.cell);
      if (interaction.energy == kHard && interaction.particles.size() == 1) {
        excluded_[slot] |= mask;
      } else {
        others_[slot].push_back({mask, interaction.energy, 1 + count(interaction.particles)});
      }
    }
  }
  for (int type = 0; type < crystal.particle_types(); ++type) own_.push_back(crystal.amounts_of(type));
  for (const SymmetryElement& move : symmetries_of_cell(crystal.operations, cell)) {
    auto& [is_translation, images] =
        permutations_.emplace_back(move.operation == 0 && move.shift != Cell{}, std::vector<int>());
    for (int slot = 0; slot < places_; ++slot)
      images.push_back(cell.slot(move(crystal.operations, cell.site(slot))));
  }
}

void CellPatterns::add_to(std::vector<Pattern>& patterns) const {
  const bool overlaps = cell_.cells() <= kMaxCellsWithOverlaps && places_ <= kMaxPlacesWithOverlaps;
  // One large particle alone, if it overlaps its own images, stands for a nematic or for columns.
  const bool has_seeds = crystal_.hamiltonian.has_shapes() && (sites() <= kSmallCell || cell_.cells() == 1);
  std::vector<Mask> masks{0};
  std::vector<Mask> seeds;
  for (int slot = 0; slot < places_; ++slot) {
    for (std::size_t n = 0, known = masks.size(); n < known; ++n) {
      checkpoint_at(n);
      const Mask mask = masks[n] | Mask{1} << slot;
      if (overlaps || (excluded_[slot] & mask) == 0) {
        masks.push_back(mask);
      } else if (n == 0 && has_seeds) {
        seeds.push_back(mask);
      }
    }
  }
  masks.insert(masks.end(), seeds.begin(), seeds.end());
  for (std::size_t n = 0; n < masks.size(); ++n) {
    checkpoint_at(n);
    const int symmetry = symmetry_if_first(masks[n]);
    if (symmetry == 0) continue;
    Pattern pattern = describe(masks[n]);
    pattern.symmetry = symmetry;
    if (pattern.energy != kHard || overlaps || std::has_single_bit(masks[n]))
      patterns.push_back(std::move(pattern));
  }
}

int CellPatterns::symmetry_if_first(Mask mask) const {
  int symmetry = 0;
  for (const auto& [is_translation, images] : permutations_) {
    Mask image = 0;
    for (Mask rest = mask; rest != 0; rest &= rest - 1) image |= Mask{1} << images[std::countr_zero(rest)];
    if (image < mask || (image == mask && is_translation)) return 0;
    symmetry += image == mask ? 1 : 0;
  }
  return symmetry;
}

Pattern CellPatterns::describe(Mask mask) const {
  Pattern pattern{{cell_, {}}, sites(), 0, 0, 0, -kInfinity, kInfinity};
  Amounts total;
  bool is_allowed = true;
  for (int slot = 0; slot < places_; ++slot) {
    const bool occupied = (mask >> slot & 1) != 0;
    const Amounts& own = own_[slot / cell_.cells()];
    double cost = (excluded_[slot] & mask) != 0 ? kHard : 0;
    double share = 0;
    for (const Partners& partners : others_[slot]) {
      if ((partners.mask & ~mask) != 0) continue;
      cost += partners.energy;
      share += partners.energy / partners.order;
    }
    pattern.occupied.colours.push_back(occupied ? 1 : 0);
    const double mu = cost == kHard ? kHard : own.energy + crystal_.plane.of_energy(cost).energy;
    if (own.particles > 0 && occupied) pattern.mu_low = std::max(pattern.mu_low, mu);
    if (own.particles > 0 && !occupied) pattern.mu_high = std::min(pattern.mu_high, mu);
    if (!occupied) continue;
    is_allowed = is_allowed && cost != kHard;
    total.add(1, own);
    if (cost != kHard) total.add(1, crystal_.plane.of_energy(share));
  }
  pattern.density = total.particles / sites();
  pattern.energy = is_allowed ? total.energy / sites() : kHard;
  pattern.bias = total.bias / sites();
  return pattern;
}

}  // namespace lfmt::internal
