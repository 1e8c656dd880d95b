#include "mc/kernels/rows.hpp"

#include <algorithm>
#include <array>

namespace lfmt::mc::internal {
namespace {

/// A particle of this type in cell 0, and all that it interacts with.
std::vector<Site> neighbourhood(const System& system, int type) {
  std::vector<Site> near;
  std::vector<bool> is_known(system.places());
  const auto add = [&](const Site& site) {
    if (!is_known[system.index(site)]) near.push_back(site);
    is_known[system.index(site)] = true;
  };
  add({{}, type});
  std::ranges::for_each(system.hard[type], add);
  for (const Interaction& term : system.terms[type]) std::ranges::for_each(term.particles, add);
  return near;
}

/// Marks the translations that map one site of a neighbourhood onto another. If they `may_share`, the first
/// is one that a move changes: the particle's own, or one that it excludes.
std::vector<bool> conflicting_steps(const System& system, bool may_share) {
  std::vector<bool> conflicts(system.box.size());
  for (int type = 0; type < system.types(); ++type) {
    const std::vector<Site> near = neighbourhood(system, type);
    std::vector<Site> changed = system.hard[type];
    changed.push_back({{}, type});
    for (const Site& a : may_share ? changed : near) {
      for (const Site& b : near) {
        if (a.basis == b.basis)
          conflicts[system.box.index(a.cell - b.cell)] = conflicts[system.box.index(b.cell - a.cell)] = true;
      }
    }
  }
  return conflicts;
}

/// Among short translations, the one with the longest orbit that is free of conflicts, and that length.
std::pair<Cell, int> longest_orbit(const System& system, bool may_share) {
  constexpr int kAmpleLength = 1 << 14;
  const int dimension = system.lattice.dimension;
  const Torus candidates = Torus().scaled(std::array{256, 16, 7}[dimension - 1], dimension);
  const std::vector<bool> conflicts = conflicting_steps(system, may_share);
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

Rows::Rows(const System& system) : places(system.box.size()) {
  std::tie(step, length) = longest_orbit(system, has_many_terms(system));
  cells = system.box.orbits(step);
  for (int n = 0; n < count(cells); ++n) places[cells[n]] = n;
}

bool has_many_terms(const System& system) {
  // Even with no rounding error, one lane in 256 is undecided. With more partners, those lanes take the most
  // time.
  constexpr int kMostPartnersToRound = 200;
  for (int type = 0; type < system.types(); ++type) {
    int partners = 0;
    for (const Interaction& term : system.terms[type]) partners += count(term.particles);
    if (partners > kMostPartnersToRound) return true;
  }
  return false;
}

int row_length_apart(const System& system) { return longest_orbit(system, false).second; }

}  // namespace lfmt::mc::internal
