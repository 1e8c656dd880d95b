#include "lfmt/transfer/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "lfmt/model/lattice.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// The particles of a face must fit in a Mask.
constexpr int kMostInBlock = kMaskBits / 4;
// In fractions of a block. Positions that are closer than this lie on one side of every cut.
constexpr double kSameCoordinate = 1e-5;

/// Where the particles lie along one axis of a grid, in steps.
class GridAxis {
 public:
  GridAxis(const Hamiltonian& hamiltonian, const std::vector<Vector>& centres,
           const std::array<Cell, 2>& steps, int axis)
      : hamiltonian_(hamiltonian) {
    const Cell& other = steps[1 - axis];
    const double area = steps[axis][0] * other[1] - steps[axis][1] * other[0];
    dual_ = {other[1] / area, -other[0] / area, 0};
    for (const Vector& centre : centres) own_.push_back(dot(dual_, centre));
  }

  /// The block of a particle, if blocks begin at `cut`.
  [[nodiscard]] int block(const Site& particle, double cut) const {
    return static_cast<int>(std::floor(coordinate(particle) - cut));
  }

  /// The cuts with which no interaction spans more than two blocks.
  [[nodiscard]] std::vector<double> cuts(const Superlattice& cell) const {
    std::vector<double> found;
    for (int slot = 0; slot < cell.cells() * count(own_); ++slot) {
      const double cut = coordinate(cell.site(slot)) - kSameCoordinate;
      const auto is_same = [&](double known) {
        return std::abs(std::remainder(known - cut, 1.0)) < kSameCoordinate;
      };
      if (std::ranges::none_of(found, is_same) && holds_all(cell, cut)) found.push_back(cut);
    }
    return found;
  }

 private:
  [[nodiscard]] double coordinate(const Site& particle) const {
    return dot(dual_, particle.cell) + own_[particle.basis];
  }

  [[nodiscard]] bool holds_all(const Superlattice& cell, double cut) const {
    for (const Interaction& interaction : hamiltonian_.interactions()) {
      for (int index = 0; index < cell.cells(); ++index) {
        const auto block_of = [&](const Site& particle) { return block(particle + cell.cell(index), cut); };
        const auto [first, last] = std::ranges::minmax(interaction.particles, {}, block_of);
        if (block_of(last) - block_of(first) > 1) return false;
      }
    }
    return true;
  }

  const Hamiltonian& hamiltonian_;
  Vector dual_{};
  std::vector<double> own_;  // By type.
};

// It stops as soon as there are more than `most`.
std::vector<Mask> allowed_fillings(const Hamiltonian& hamiltonian, const Shape& particles, int most) {
  const std::vector<MaskedInteraction> terms = hamiltonian.within(particles);
  std::vector<Mask> fillings{0};
  for (int added = 0; added < count(particles) && count(fillings) <= most; ++added) {
    for (int n = 0, before = count(fillings); n < before; ++n) {
      const Mask filling = fillings[n] | Mask{1} << added;
      const auto forbids = [&](const MaskedInteraction& term) {
        return term.energy == kHard && (term.particles & ~filling) == 0;
      };
      if (std::ranges::none_of(terms, forbids)) fillings.push_back(filling);
    }
  }
  return fillings;
}

// The blocks on one superlattice that hold every interaction, without their fillings.
std::vector<Blocks> blocks_on(const Hamiltonian& hamiltonian, const Superlattice& cell) {
  const std::vector<Cell> edges = cell.shortest_vectors(hamiltonian.lattice);
  const auto& [a, b] = std::pair(edges[0], edges[1]);
  const std::vector<Vector> centres = tabulated(count(hamiltonian.types), [&](int type) {
    return fractions(hamiltonian.lattice, hamiltonian.position({{}, type}));
  });
  std::vector<Blocks> all;
  for (const std::array<Cell, 2>& steps :
       {std::array{a, b}, {a, b + a}, {a, b - a}, {a + b, b}, {a - b, b}}) {
    const std::array axes{GridAxis(hamiltonian, centres, steps, 0), GridAxis(hamiltonian, centres, steps, 1)};
    const std::vector<double> second_cuts = axes[1].cuts(cell);
    for (const double first_cut : axes[0].cuts(cell)) {
      for (const double second_cut : second_cuts) {
        Blocks& blocks = all.emplace_back(Blocks{steps, {}, {}});
        for (int slot = 0; slot < cell.cells() * count(centres); ++slot) {
          const Site particle = cell.site(slot);
          blocks.particles.push_back(particle - blocks.origin({axes[0].block(particle, first_cut),
                                                               axes[1].block(particle, second_cut), 0}));
        }
      }
    }
  }
  return all;
}

// The share of a term that one face takes: a half for each axis along which the term lies in one block.
double share_of(Mask particles, int in_block) {
  const auto touches = [&](int corner) {
    return (particles >> corner * in_block & ((Mask{1} << in_block) - 1)) != 0;
  };
  const bool spans_first = (touches(0) || touches(3)) && (touches(1) || touches(2));
  const bool spans_second = (touches(0) || touches(1)) && (touches(2) || touches(3));
  return (spans_first ? 1 : 0.5) * (spans_second ? 1 : 0.5);
}

}  // namespace

Superlattice Blocks::period_of(const Superlattice& cell) const {
  std::vector<Cell> periods = cells_between(2, 0, cell.cells());
  std::erase_if(periods, [&](const Cell& vertex) { return cell.index(origin(vertex)) != 0; });
  return {2, periods};
}

Faces::Faces(const Crystal& crystal, const Blocks& face_blocks) : blocks(face_blocks) {
  const int in_block = count(blocks.particles);
  const int spins = blocks.spins();
  Shape particles;
  for (const Cell& corner : kFaceCorners) {
    for (const Site& particle : blocks.particles) particles.push_back(particle + blocks.origin(corner));
  }
  std::vector<MaskedInteraction> terms = crystal.hamiltonian.within(particles);
  for (MaskedInteraction& term : terms) term.energy *= share_of(term.particles, in_block);
  std::vector<Amounts> own(spins);
  for (int spin = 0; spin < spins; ++spin) {
    for (const Site& particle : subset(blocks.particles, blocks.fillings[spin]))
      own[spin].add(0.25, crystal.amounts_of(particle.basis));
  }

  std::map<std::array<double, 3>, int> known;
  for (int first_three = 0; first_three < spins * spins * spins; ++first_three) {
    checkpoint_at(first_three);
    Mask present = 0;
    Amounts shared;
    for (int corner = 2, rest = first_three; corner >= 0; --corner, rest /= spins) {
      present |= blocks.fillings[rest % spins] << corner * in_block;
      shared.add(1, own[rest % spins]);
    }
    // Only the terms that the last corner can complete are left.
    std::vector<MaskedInteraction> open;
    for (const MaskedInteraction& term : terms) {
      const Mask missing = term.particles & ~present;
      if (missing == 0) shared.energy += term.energy;
      if (missing != 0 && (missing >> 3 * in_block << 3 * in_block) == missing)
        open.push_back({missing >> 3 * in_block, term.energy});
    }
    for (int spin = 0; spin < spins; ++spin) {
      Amounts all = shared;
      all.add(1, own[spin]);
      for (const MaskedInteraction& term : open)
        all.energy += (term.particles & ~blocks.fillings[spin]) == 0 ? term.energy : 0;
      if (all.energy == kHard) {
        kind_of.push_back(-1);
        continue;
      }
      const auto [place, is_new] = known.try_emplace({all.energy, all.particles, all.bias}, count(kinds));
      if (is_new) kinds.push_back(all);
      kind_of.push_back(place->second);
    }
  }
}

Tilings::Tiling& Tilings::tiling_on(const Superlattice& cell) const {
  const auto [known, is_new] = tilings_.try_emplace(cell);
  Tiling& tiling = known->second;
  if (!is_new) return tiling;
  for (Blocks& blocks : blocks_on(crystal_.hamiltonian, cell)) {
    tiling.is_large_enough = true;
    const int most = tiling.blocks ? tiling.blocks->spins() - 1 : most_spins_;
    blocks.fillings = allowed_fillings(crystal_.hamiltonian, blocks.particles, most);
    if (blocks.spins() <= most) tiling.blocks = std::move(blocks);
    if (!crystal_.hamiltonian.has_hard_cores()) break;  // All have the same fillings.
  }
  return tiling;
}

// A step costs about the cube of the spins at each vertex of the period, and larger blocks need fewer steps.
const Faces* Tilings::best_for(const Superlattice& cell) const {
  if (crystal_.hamiltonian.lattice.dimension != 2) return nullptr;
  const std::scoped_lock lock(mutex_);
  if (const auto known = best_.find(cell); known != best_.end()) return known->second;
  Tiling* best = nullptr;
  double least = kInfinity;
  int fewest = 0;  // No larger block is taken to have fewer spins than the smaller ones.
  for (int cells = 1; cells * crystal_.particle_types() <= kMostInBlock; ++cells) {
    const auto cost_of = [&](int vertices, int spins) {
      return vertices * std::pow(spins, 3) / std::sqrt(cells);
    };
    fewest = std::max(fewest, cells * crystal_.particle_types() + 1);
    if (fewest > most_spins_) break;
    std::optional<int> fewest_here;
    for (const Superlattice& grid : Superlattice::all_of_size(2, cells)) {
      const int vertices = Blocks{{grid.rows()[0], grid.rows()[1]}, {}, {}}.period_of(cell).cells();
      if (cost_of(vertices, fewest) >= least) {
        fewest_here = fewest;
        continue;
      }
      Tiling& tiling = tiling_on(grid);
      if (!tiling.is_large_enough) continue;
      const int spins = tiling.blocks ? tiling.blocks->spins() : most_spins_ + 1;
      fewest_here = std::min(spins, fewest_here.value_or(spins));
      if (!tiling.blocks || cost_of(vertices, spins) >= least) continue;
      least = cost_of(vertices, spins);
      best = &tiling;
    }
    fewest = fewest_here.value_or(fewest);
  }
  if (best != nullptr && !best->faces) best->faces.emplace(crystal_, best->blocks.value());
  return best_[cell] = best != nullptr ? &best->faces.value() : nullptr;
}

}  // namespace lfmt::internal
