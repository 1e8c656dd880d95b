#include "lfmt/patterns/pattern_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/namesakes.hpp"
#include "lfmt/patterns/notation.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

namespace {

// One for each prime factor of the index of a subgroup.
std::string primes_of(int index) {
  std::string primes;
  for (int factor = 2; index > 1; ++factor) {
    for (; index % factor == 0; index /= factor) primes += "′";
  }
  return primes;
}

// A phase of a mixture or of shapes, and what its symmetry leaves of the fluid's.
class BrokenSymmetry {
 public:
  BrokenSymmetry(const Crystal& crystal, const Superlattice& cell, const std::vector<SymmetryElement>& moves,
                 const std::vector<double>& densities)
      : crystal_(crystal), cell_(cell), moves_(moves), by_type_(crystal.particle_types()) {
    for (int slot = 0; slot < count(densities); ++slot) by_type_[slot / cell.cells()] += densities[slot];
    for (const SymmetryElement& move : moves) {
      if (!crystal.exchanges_species(move.operation)) spatial_.push_back(move);
    }
  }

  [[nodiscard]] std::string name(const PatternList& patterns) const {
    const int shape = leading_shape();
    std::string space = spatial_name(shape);
    const auto is_namesake = [&](const Superlattice& cell, const Moves& moves) {
      const BrokenSymmetry other(crystal_, cell, moves, {});
      for (int type = 0; type < crystal_.particle_types() && shape >= 0; ++type) {
        if (other.can_lead(type, shape) && other.spatial_name(type) == space) return true;
      }
      return shape < 0 && other.spatial_name(shape) == space;
    };
    if (!space.empty())
      space += letter_of(rank_among_symmetries(crystal_, patterns, cell_, spatial_, 1, is_namesake));
    int spatial = 0;
    for (int n = 0; n < count(crystal_.operations); ++n) spatial += crystal_.exchanges_species(n) ? 0 : 1;
    const int exchanges = count(crystal_.operations) / spatial;
    if (count(moves_) < exchanges * count(spatial_)) return space.empty() ? "demixed" : "demixed " + space;
    return space.empty() ? "fluid" : space + (alternates() ? " alternating" : "");
  }

  [[nodiscard]] bool is_nematic() const {
    const int shape = leading_shape();
    return cell_.cells() == 1 && shape >= 0 && !nematic_name(shape).empty();
  }

 private:
  // Whether species take each other's places under a move, and not where they stand.
  [[nodiscard]] bool alternates() const {
    return std::ranges::any_of(moves_, [&](const SymmetryElement& move) {
      return std::ranges::none_of(spatial_, [&](const SymmetryElement& other) {
        return other.shift == move.shift &&
               crystal_.site_actions[other.operation].images ==
                   crystal_.site_actions[move.operation].images &&
               crystal_.site_actions[other.operation].rotation ==
                   crystal_.site_actions[move.operation].rotation;
      });
    });
  }

  // The orientation of a shape that is most common; -1 if there are no shapes.
  [[nodiscard]] int leading_shape() const {
    int best = -1;
    const std::vector<ParticleType>& types = crystal_.hamiltonian.types;
    for (int type = 0; type < count(types); ++type) {
      if (types[type].sites.size() == 1) continue;
      const bool is_larger = best < 0 || types[type].sites.size() > types[best].sites.size();
      if (is_larger || (types[type].species == types[best].species && by_type_[type] > by_type_[best]))
        best = type;
    }
    return best;
  }

  // Whether `type` is an orientation of `shape`, and has order in a cell that is larger than the lattice's.
  [[nodiscard]] bool can_lead(int type, int shape) const {
    const Colouring orbits = orbits_of(crystal_.operations, cell_, spatial_);
    const auto first = orbits.colours.begin() + type * cell_.cells();
    return crystal_.hamiltonian.types[type].species == crystal_.hamiltonian.types[shape].species &&
           (cell_.cells() == 1 || std::count(first, first + cell_.cells(), *first) < cell_.cells());
  }

  [[nodiscard]] std::string spatial_name(int shape) const {
    int possible = 0;
    for (const SymmetryElement& move : symmetries_of_cell(crystal_.operations, cell_))
      possible += crystal_.exchanges_species(move.operation) ? 0 : 1;
    const int index = possible / cell_.cells() / count(spatial_);
    if (cell_.cells() == 1 && index == 1) return "";
    if (cell_.cells() == 1 && shape >= 0) {
      if (std::string name = nematic_name(shape); !name.empty()) return name;
    }
    const bool is_solid = crystal_.model.lattice.dimension == 3;
    const Colouring sites = orbits_of(crystal_.site_actions, cell_, spatial_);
    std::string notation = notation_of(crystal_, sites) + (is_solid ? "" : primes_of(index));
    if (shape < 0 && orients_arms()) {
      if (cell_.cells() > 1 || std::ranges::max(sites.colours) > 0) return "oriented " + notation;
      return primes_of(index) == primes_of(2) ? "oriented" : "oriented" + primes_of(index);
    }
    if (shape < 0 || cell_.cells() == 1) return notation;
    const auto [word, is_natural] = kind_of_solid(crystal_.hamiltonian.types[shape].sites);
    return is_natural && index == 1 ? word : word + " " + notation;
  }

  // Whether two orientations of one species' arms differ on some site.
  [[nodiscard]] bool orients_arms() const {
    const std::vector<ParticleType>& types = crystal_.hamiltonian.types;
    if (std::ranges::all_of(types, [](const ParticleType& type) { return type.arms.empty(); })) return false;
    const Colouring orbits = orbits_of(crystal_.operations, cell_, spatial_);
    for (int slot = 0; slot < count(orbits.colours); ++slot) {
      const Site own = cell_.site(slot);
      for (const Site& other : crystal_.hamiltonian.covering(types[own.basis].sites[0] + own.cell)) {
        if (types[other.basis].species == types[own.basis].species &&
            orbits.at(other) != orbits.colours[slot])
          return true;
      }
    }
    return false;
  }

  // Empty if all orientations are equivalent.
  [[nodiscard]] std::string nematic_name(int shape) const {
    const Colouring orbits = orbits_of(crystal_.operations, cell_, spatial_);
    std::set<int> kinds;
    std::set<int> orientations;
    for (const Operation& operation : crystal_.operations) {
      const int image = operation.images[shape].basis;
      if (crystal_.hamiltonian.types[image].species != crystal_.hamiltonian.types[shape].species) continue;
      orientations.insert(image);
      kinds.insert(orbits.colours[image]);
    }
    const auto leading = std::ranges::count(orbits.colours, orbits.colours[shape]);
    if (kinds.size() == 1) return "";
    if (kinds.size() > 2) return "biaxial nematic";
    return 2 * leading > count(orientations) ? "planar nematic" : "nematic";
  }

  // By the shortest translations that are left: with none it is a solid. Columns lie along the particles, and
  // the layers of a smectic across them. The cell is natural if it is as long or as large as the particle.
  [[nodiscard]] std::pair<std::string, bool> kind_of_solid(const Shape& sites) const {
    const Lattice& lattice = crystal_.model.lattice;
    std::set<Cell> steps;
    for (const Cell& axis : Superlattice().shortest_vectors(lattice)) {
      for (const Operation& operation : crystal_.operations) steps.insert(operation.rotation * axis);
    }
    std::erase_if(steps, [&](const Cell& step) { return cell_.index(step) != 0; });
    if (steps.empty()) return {"solid", cell_.cells() * crystal_.basis_sites() == count(sites)};
    std::set<int> crossed;
    bool slides = false;  // Whether the particle is longer than a step along which the phase is fluid.
    for (const Site& site : sites) {
      crossed.insert(cell_.index(site.cell));
      for (const Cell& step : steps) slides = slides || std::ranges::binary_search(sites, site + step);
    }
    const bool has_layers = steps.size() > 2 || !slides;
    int span = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const auto [low, high] =
          std::ranges::minmax(sites, {}, [&](const Site& site) { return site.cell[axis]; });
      if (cell_.index(kIdentity[axis]) != 0) span = std::max(span, high.cell[axis] - low.cell[axis] + 1);
    }
    return {has_layers ? "smectic" : "columnar", count(crossed) == cell_.cells() && span == cell_.cells()};
  }

  const Crystal& crystal_;
  const Superlattice& cell_;
  const std::vector<SymmetryElement>& moves_;
  std::vector<SymmetryElement> spatial_;  // Those that exchange no species.
  std::vector<double> by_type_;
};

}  // namespace

Colouring filled_sites(Colouring sublattices, Sublattices filled) {
  for (int& colour : sublattices.colours) colour = static_cast<int>(filled >> colour & 1);
  return sublattices;
}

int particles_in(const Colouring& filled) {
  return std::accumulate(filled.colours.begin(), filled.colours.end(), 0);
}

int symmetries_in(const Crystal& crystal, const Colouring& sites) {
  return count(stabiliser(crystal.operations, sites));
}

PhaseKind kind_of_phase(const Crystal& crystal, const Superlattice& cell, const Moves& moves) {
  if (cell.cells() > 1) return PhaseKind::kOrdered;
  if (moves.size() == crystal.operations.size()) return PhaseKind::kFluid;
  return BrokenSymmetry(crystal, cell, moves, {}).is_nematic() ? PhaseKind::kNematic : PhaseKind::kOrdered;
}

std::string name_after_pattern(const Crystal& crystal, const PatternList& patterns, const Moves& moves,
                               const Colouring& filled) {
  const Colouring sublattices = orbits_of(crystal.operations, filled.cell, moves);
  const std::string notation = notation_of(crystal, sublattices);
  const int particles = particles_in(filled);
  const std::string name = particles > 1 ? fmt::format("{}-{}", notation, particles) : notation;
  const int index = symmetries_in(crystal, filled) / count(moves);
  if (index == 1) return name + letter_of(rank_among_patterns(crystal, patterns, filled, notation));

  const auto is_namesake = [&](const Superlattice& cell, const Moves& other) {
    const Colouring orbits = orbits_of(crystal.operations, cell, other);
    for (Sublattices some = 1; some < Sublattices{2} << std::ranges::max(orbits.colours); ++some) {
      if (std::popcount(some) > particles) continue;
      const Colouring alike = filled_sites(orbits, some);
      if (particles_in(alike) == particles && symmetries_in(crystal, alike) == index * count(moves))
        return notation_of(crystal, orbits) == notation;
    }
    return false;
  };
  return name + primes_of(index) +
         letter_of(rank_among_symmetries(crystal, patterns, sublattices.cell, moves, index, is_namesake));
}

std::string name_by_symmetry(const Crystal& crystal, const PatternList& patterns, const Superlattice& cell,
                             const std::vector<SymmetryElement>& moves,
                             const std::vector<double>& densities) {
  return BrokenSymmetry(crystal, cell, moves, densities).name(patterns);
}

std::string name_of(const Crystal& crystal, const PatternList& patterns, const Pattern& pattern) {
  const Colouring& filled = pattern.occupied;
  const std::vector<SymmetryElement> moves = stabiliser(crystal.operations, filled);
  if (!crystal.hamiltonian.is_plain())
    return name_by_symmetry(crystal, patterns, filled.cell, moves,
                            {filled.colours.begin(), filled.colours.end()});
  if (kind_of_phase(crystal, filled.cell, moves) == PhaseKind::kFluid) return "fluid";
  return name_after_pattern(crystal, patterns, moves, filled);
}

const Pattern* pattern_called(const Crystal& crystal, const PatternList& patterns, const std::string& name) {
  std::vector<int> order = patterns.competing;
  for (const bool overlaps : {false, true}) {
    for (int n = 0; n < count(patterns.patterns); ++n) {
      if ((patterns.patterns[n].energy == kHard) == overlaps) order.push_back(n);
    }
  }
  // Primes mark a loss of symmetry that no pattern shows, and so does all that follows them.
  const auto plain = [](std::string text) {
    text = ascii_name(text);
    text.erase(std::min({text.size(), text.find(" I"), text.find(" V"), text.find(" X")}));
    if (const std::size_t letter = text.find("' "); letter != std::string::npos && text.size() == letter + 3)
      text.erase(letter);
    return replace_all(lower_case(text), "'", "");
  };
  const std::string wanted = plain(name);
  const Pattern* nearest = nullptr;
  for (const int n : order) {
    checkpoint();
    const Pattern& pattern = patterns.patterns[n];
    if (pattern.is_empty()) continue;
    // The letter costs most, so it is found only where the rest agrees.
    if (crystal.hamiltonian.is_plain()) {
      const Colouring orbits = orbits_of(crystal.operations, pattern.occupied.cell,
                                         stabiliser(crystal.operations, pattern.occupied));
      const int particles = particles_in(pattern.occupied);
      if (!wanted.starts_with(plain(notation_of(crystal, orbits)) +
                              (particles > 1 ? fmt::format("-{}", particles) : "")))
        continue;
    }
    const std::string own = name_of(crystal, patterns, pattern);
    if (is_same_structure(own, name)) return &pattern;
    if (plain(own) != wanted) continue;
    if (crystal.hamiltonian.is_plain()) return &pattern;
    if (nearest == nullptr) nearest = &pattern;
  }
  return nearest;
}

}  // namespace lfmt::internal
