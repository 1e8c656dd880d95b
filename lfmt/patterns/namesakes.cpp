#include "lfmt/patterns/namesakes.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/model/lattice.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/cell_patterns.hpp"
#include "lfmt/patterns/notation.hpp"

namespace lfmt::internal {
namespace {

Moves spatial_part(const Crystal& crystal, Moves moves) {
  std::erase_if(moves,
                [&](const SymmetryElement& move) { return crystal.exchanges_species(move.operation); });
  return moves;
}

// Each rotation's kind, and how many places its move leaves where they are.
std::vector<std::array<int, 3>> characters_of(const Crystal& crystal, const Superlattice& cell,
                                              const Moves& moves) {
  std::vector<std::array<int, 3>> characters;
  for (const SymmetryElement& move : moves) {
    const Rotation& rotation = crystal.operations[move.operation].rotation;
    std::array<int, 3>& character = characters.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      character[1] += rotation[axis][axis];
      character[2] += (rotation * (rotation * kIdentity[axis]))[axis];
    }
    for (int slot = 0; slot < cell.cells() * crystal.particle_types(); ++slot)
      character[0] -= cell.slot(move(crystal.operations, cell.site(slot))) == slot ? 1 : 0;
  }
  std::ranges::sort(characters);
  return characters;
}

}  // namespace

std::string letter_of(int rank) {
  constexpr int kLetters = 25;
  if (rank == 0) return "";
  return " " + std::string((rank - 1) / kLetters, 'z') + static_cast<char>('b' + (rank - 1) % kLetters);
}

std::string numeral_of(int rank) {
  constexpr std::array kUnits{"", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"};
  return rank == 0 ? "" : " " + std::string((rank + 1) / 10, 'X') + kUnits.at((rank + 1) % 10);
}

std::vector<SublatticeMark> marks_of(const Crystal& crystal, const Colouring& sublattices) {
  // Neighbours count as exp(-distance), in units of the shortest lattice vector, up to a range that is no
  // distance of a simple lattice. Sums are rounded, so that equal ones compare equal.
  constexpr double kRange = 2.07;
  constexpr double kDigits = 1e5;
  const Hamiltonian& hamiltonian = crystal.hamiltonian;
  const Lattice& lattice = hamiltonian.lattice;
  const double unit = length(cartesian(lattice, Superlattice().shortest_vectors(lattice)[0]));
  const double scale = crystal.energy_scale() > 0 ? crystal.energy_scale() : 1;
  const std::vector<Cell> shifts = cells_between(lattice.dimension, -3, 3);
  std::vector<SublatticeMark> marks(std::ranges::max(sublattices.colours) + 1);
  for (int slot = 0; slot < count(sublattices.colours); ++slot) {
    const int colour = sublattices.colours[slot];
    if (marks[colour][0]++ > 0) continue;
    const Site place = sublattices.cell.site(slot);
    const auto is_alike = [&](const Site& other) { return sublattices.at(other + place.cell) == colour; };
    double closeness = 0;
    for (int type = 0; type < crystal.particle_types(); ++type) {
      const Vector offset = hamiltonian.position({{}, type}) - hamiltonian.position({{}, place.basis});
      Cell centre = nearest_cell(fractions(lattice, offset));
      std::fill(centre.begin() + lattice.dimension, centre.end(), 0);
      for (const Cell& shift : shifts) {
        const double distance = length(offset + cartesian(lattice, shift - centre)) / unit;
        if (distance < kRange && is_alike({shift - centre, type})) closeness += std::exp(-distance);
      }
    }
    double energy = hamiltonian.types[place.basis].energy / scale;
    for (const Interaction& term : hamiltonian.around(place.basis))
      energy += std::ranges::all_of(term.particles, is_alike) ? std::min(term.energy / scale, 2.0) : 0;
    marks[colour][1] = std::lround(kDigits * closeness);
    marks[colour][2] = std::lround(kDigits * energy);
  }
  return marks;
}

std::vector<SublatticeMark> sorted_marks(const Crystal& crystal, const Colouring& sublattices) {
  std::vector<SublatticeMark> marks = marks_of(crystal, sublattices);
  std::ranges::sort(marks);
  return marks;
}

Colouring standard_orbits(const Crystal& crystal, const Colouring& filled) {
  const auto& operations = crystal.operations;
  return standard_form(operations, orbits_of(operations, filled.cell, stabiliser(operations, filled)))
      .partition;
}

int rank_among_patterns(const Crystal& crystal, const PatternList& patterns, const Colouring& filled,
                        const std::string& notation) {
  const Colouring own = standard_orbits(crystal, filled);
  const int symmetries = count(stabiliser(crystal.operations, filled));
  const bool is_solid = crystal.model.lattice.dimension == 3;
  const auto may_be_namesake = [&](const Pattern& other) {
    return other.occupied.colours.size() == filled.colours.size() && other.energy != kHard &&
           (!is_solid || other.symmetry == symmetries) &&
           std::ranges::count(other.occupied.colours, 1) == std::ranges::count(filled.colours, 1);
  };
  std::vector<Colouring> seen;
  const auto is_new_namesake = [&](const Colouring& orbits) {
    if (std::ranges::count(seen, orbits) > 0) return false;
    seen.push_back(orbits);
    return notation_of(crystal, orbits) == notation;
  };
  int rank = 0;
  for (const int n : patterns.ground_states) {
    if (!may_be_namesake(patterns.patterns[n])) continue;
    const Colouring orbits = standard_orbits(crystal, patterns.patterns[n].occupied);
    if (orbits == own) return rank;
    rank += is_new_namesake(orbits) ? 1 : 0;
  }
  const auto key_of = [&](const Colouring& orbits) {
    return std::tuple(orbits.cell.size_and_elongation(crystal.model.lattice), sorted_marks(crystal, orbits),
                      orbits);
  };
  const auto own_key = key_of(own);
  for (const Pattern& other : patterns.patterns) {
    if (!may_be_namesake(other) || other.symmetry < symmetries) continue;
    checkpoint();
    const Colouring orbits = standard_orbits(crystal, other.occupied);
    if (orbits != own && (other.symmetry > symmetries || key_of(orbits) < own_key) && is_new_namesake(orbits))
      ++rank;
  }
  return rank;
}

int rank_among_symmetries(const Crystal& crystal, const PatternList& patterns, const Superlattice& cell,
                          const Moves& moves, int index,
                          const std::function<bool(const Superlattice&, const Moves&)>& is_namesake) {
  const auto& operations = crystal.operations;
  const auto is_hidden = [&](const Superlattice& in, const Moves& symmetry) {
    return spatial_part(crystal, stabiliser(operations, orbits_of(operations, in, symmetry))).size() >
           symmetry.size();
  };
  const auto key_of = [&](const Superlattice& in, const Moves& symmetry) {
    const Colouring orbits = orbits_of(operations, in, symmetry);
    const Colouring standard = standard_form(operations, orbits).partition;
    const auto is_its_own = [&](int n) {
      const Colouring& filled = patterns.patterns[n].occupied;
      return filled.cell.cells() == in.cells() &&
             standard ==
                 standard_form(operations, orbits_of(operations, filled.cell,
                                                     spatial_part(crystal, stabiliser(operations, filled))))
                     .partition;
    };
    return std::tuple(
        is_hidden(in, symmetry),
        std::ranges::find_if(patterns.ground_states, is_its_own) - patterns.ground_states.begin(),
        in.size_and_elongation(crystal.model.lattice), sorted_marks(crystal, orbits),
        characters_of(crystal, in, symmetry));
  };
  const auto own_key = key_of(cell, moves);
  int rank = 0;
  bool is_before_own = true;  // In the list, which decides a tie.
  for (Superlattice other : distinct_superlattices(crystal, cell.cells())) {
    const bool is_own_cell = std::ranges::any_of(
        operations, [&](const Operation& operation) { return other.rotated(operation.rotation) == cell; });
    if (is_own_cell) other = cell;
    const Moves group = spatial_part(crystal, symmetries_of_cell(operations, other));
    if (count(group) % (index * count(moves)) != 0) continue;
    for (const Moves& symmetry :
         subgroups_of(operations, other, group, count(moves), is_own_cell ? moves : Moves{})) {
      if (is_own_cell && symmetry == moves) {
        is_before_own = false;
      } else if (std::get<0>(own_key) || !is_hidden(other, symmetry)) {
        const auto key = key_of(other, symmetry);
        rank += (key < own_key || (key == own_key && is_before_own)) && is_namesake(other, symmetry) ? 1 : 0;
      }
    }
  }
  return rank;
}

}  // namespace lfmt::internal
