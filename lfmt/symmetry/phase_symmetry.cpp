#include "lfmt/symmetry/phase_symmetry.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

template <class Map>
bool keeps_colours(const Colouring& colouring, const Map& map) {
  for (int slot = 0; slot < count(colouring.colours); ++slot) {
    if (colouring.at(map(colouring.cell.site(slot))) != colouring.colours[slot]) return false;
  }
  return true;
}

// The colouring that shows, at each object of `cell`, the colour of the object that `map` takes it to.
template <class Map>
Colouring pulled_back(const Colouring& colouring, const Superlattice& cell, const Map& map) {
  Colouring result{cell, std::vector<int>(colouring.colours.size() / colouring.cell.cells() * cell.cells())};
  for (int slot = 0; slot < count(result.colours); ++slot)
    result.colours[slot] = colouring.at(map(cell.site(slot)));
  return result;
}

void number_by_first_appearance(std::vector<int>& colours) {
  std::vector<int> number(colours.size(), -1);
  int next = 0;
  for (int& colour : colours) {
    if (number[colour] < 0) number[colour] = next++;
    colour = number[colour];
  }
}

bool refines(const std::vector<int>& fine, const std::vector<int>& coarse) {
  std::vector<int> inside(fine.size(), -1);
  for (int slot = 0; slot < count(fine); ++slot) {
    int& seen = inside[fine[slot]];
    if (seen >= 0 && seen != coarse[slot]) return false;
    seen = coarse[slot];
  }
  return true;
}

}  // namespace

std::vector<int> colours_of(const std::vector<double>& values, double tolerance) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return values[a] < values[b]; });
  std::vector<int> colours(values.size());
  for (int n = 1; n < count(order); ++n) {
    colours[order[n]] = colours[order[n - 1]] + (values[order[n]] - values[order[n - 1]] > tolerance ? 1 : 0);
  }
  return colours;
}

Colouring in_smallest_cell(int dimension, const Colouring& colouring) {
  std::vector<Cell> periods(colouring.cell.rows().begin(), colouring.cell.rows().end());
  for (int index = 1; index < colouring.cell.cells(); ++index) {
    const Cell shift = colouring.cell.cell(index);
    if (keeps_colours(colouring, [&](const Site& site) { return site + shift; })) periods.push_back(shift);
  }
  return pulled_back(colouring, Superlattice(dimension, periods), [](const Site& site) { return site; });
}

std::vector<SymmetryElement> symmetries_of_cell(const std::vector<Operation>& actions,
                                                const Superlattice& cell) {
  std::vector<SymmetryElement> moves;
  for (int operation = 0; operation < count(actions); ++operation) {
    const auto is_period = [&](const Cell& row) {
      return cell.index(actions[operation].rotation * row) == 0;
    };
    if (!std::all_of(cell.rows().begin(), cell.rows().end(), is_period)) continue;
    for (int index = 0; index < cell.cells(); ++index) moves.push_back({operation, cell.cell(index)});
  }
  return moves;
}

std::vector<SymmetryElement> stabiliser(const std::vector<Operation>& actions, const Colouring& colouring) {
  std::vector<SymmetryElement> moves = symmetries_of_cell(actions, colouring.cell);
  std::erase_if(moves, [&](const SymmetryElement& move) {
    return !keeps_colours(colouring, [&](const Site& site) { return move(actions, site); });
  });
  return moves;
}

Colouring orbits_of(const std::vector<Operation>& actions, const Superlattice& cell,
                    const std::vector<SymmetryElement>& moves) {
  Colouring orbits{cell, std::vector<int>(actions.front().images.size() * cell.cells(), -1)};
  int next = 0;
  for (int slot = 0; slot < count(orbits.colours); ++slot) {
    if (orbits.colours[slot] >= 0) continue;
    for (const SymmetryElement& move : moves)
      orbits.colours[cell.slot(move(actions, cell.site(slot)))] = next;
    ++next;
  }
  return orbits;
}

StandardForm standard_form(const std::vector<Operation>& actions, const Colouring& partition) {
  Superlattice cell = partition.cell;
  for (const Operation& action : actions) cell = std::min(cell, partition.cell.rotated(action.rotation));

  StandardForm best;
  for (int operation = 0; operation < count(actions); ++operation) {
    if (cell.rotated(actions[operation].rotation) != partition.cell) continue;
    checkpoint();
    for (int index = 0; index < cell.cells(); ++index) {
      const SymmetryElement move{operation, partition.cell.cell(index)};
      Colouring copy = pulled_back(partition, cell, [&](const Site& site) { return move(actions, site); });
      number_by_first_appearance(copy.colours);
      if (best.partition.colours.empty() || copy < best.partition) best = {std::move(copy), move};
    }
  }
  return best;
}

std::vector<SymmetryElement> embeddings(const std::vector<Operation>& actions, const Colouring& child,
                                        const Colouring& parent) {
  std::vector<SymmetryElement> moves;
  if (child.cell.cells() % parent.cell.cells() != 0) return moves;
  std::set<std::vector<int>> seen;
  for (int operation = 0; operation < count(actions); ++operation) {
    if (!parent.cell.contains(child.cell.rotated(actions[operation].rotation))) continue;
    for (int index = 0; index < parent.cell.cells(); ++index) {
      const SymmetryElement move{operation, parent.cell.cell(index)};
      const Colouring copy =
          pulled_back(parent, child.cell, [&](const Site& site) { return move(actions, site); });
      if (refines(child.colours, copy.colours) && seen.insert(copy.colours).second) moves.push_back(move);
    }
  }
  return moves;
}

}  // namespace lfmt::internal
