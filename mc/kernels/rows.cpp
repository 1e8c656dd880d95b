#include "mc/kernels/rows.hpp"

#include <algorithm>
#include <array>

namespace lfmt::mc::internal {
namespace {

/// Marks the translations that map one site of a neighbourhood onto another.
std::vector<bool> conflicting_steps(const System& system) {
  std::vector<bool> conflicts(system.box.size());
  for (int basis = 0; basis < system.types(); ++basis) {
    std::vector<Site> near = system.hard[basis];
    near.push_back({{}, basis});
    for (const Neighbor& neighbor : system.soft[basis]) near.push_back(neighbor.site);
    for (const Interaction& cluster : system.clusters[basis])
      near.insert(near.end(), cluster.particles.begin(), cluster.particles.end());
    std::sort(near.begin(), near.end());
    near.erase(std::unique(near.begin(), near.end()), near.end());
    for (const Site& a : near) {
      for (const Site& b : near) {
        if (a.basis == b.basis) conflicts[system.box.index(a.cell - b.cell)] = true;
      }
    }
  }
  return conflicts;
}

/// Among short translations, the one with the longest orbit that is free of conflicts, and that length.
std::pair<Cell, int> longest_orbit(const System& system) {
  constexpr int kAmpleLength = 1 << 14;
  const int dimension = system.lattice.dimension;
  const Torus candidates = Torus().scaled(std::array{256, 16, 7}[dimension - 1], dimension);
  const std::vector<bool> conflicts = conflicting_steps(system);
  const Torus& box = system.box;
  std::pair<Cell, int> best{{}, 1};
  for (int k = 1; k < candidates.size() && best.second < kAmpleLength; ++k) {
    const Cell step = candidates.cell(k);
    int length = 1;
    int at = box.index(step);
    for (; !conflicts[at]; at = box.index(box.cell(at) + step)) ++length;
    if (at == 0 && length > best.second) best = {step, length};
  }
  return best;
}

}  // namespace

Rows::Rows(const System& system) : places(system.box.size(), -1) {
  std::tie(step, length) = longest_orbit(system);
  const Torus& box = system.box;
  cells.reserve(box.size());
  for (int first = 0; first < box.size(); ++first) {
    for (int at = first; places[at] < 0; at = box.index(box.cell(at) + step)) {
      places[at] = static_cast<int>(cells.size());
      cells.push_back(at);
    }
  }
}

int row_length(const System& system) { return longest_orbit(system).second; }

}  // namespace lfmt::mc::internal
