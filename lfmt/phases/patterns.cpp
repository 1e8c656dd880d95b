#include "lfmt/phases/patterns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/cavities/configurations.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/sparse_rows.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// Patterns that break hard cores seed phases with partly filled sublattices, such as a dense fluid or
// columns.
constexpr int kMaxCellsWithOverlaps = 2;
constexpr int kMaxSitesWithOverlaps = 6;

// Densities are ratios of small whole numbers, and slopes of the hull are short sums of the model's energies.
constexpr double kSameDensity = 1e-9;
constexpr double kSameSlope = 1e-10;  // Of the largest energy.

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

// The patterns whose smallest cell is one superlattice.
class CellPatterns {
 public:
  CellPatterns(const Crystal& crystal, const Superlattice& cell)
      : crystal_(crystal),
        cell_(cell),
        sites_(cell.cells() * crystal.basis_sites()),
        excluded_(sites_),
        soft_(sites_) {
    const auto neighbours = neighbor_lists(crystal.model);
    for (int slot = 0; slot < sites_; ++slot) {
      const Site site = cell.site(slot);
      for (const Neighbor& neighbour : neighbours[site.basis]) {
        const int other = cell.slot(neighbour.site + site.cell);
        if (neighbour.energy == kHard) {
          excluded_[slot] |= Mask{1} << other;
        } else {
          soft_[slot].push_back({other, neighbour.energy});
        }
      }
    }
    for (const SymmetryElement& move : symmetries_of_cell(crystal.operations, cell)) {
      auto& [is_translation, images] =
          permutations_.emplace_back(move.operation == 0 && move.shift != Cell{}, std::vector<int>());
      for (int slot = 0; slot < sites_; ++slot)
        images.push_back(cell.slot(move(crystal.operations, cell.site(slot))));
    }
  }

  void add_to(std::vector<Pattern>& patterns) const {
    const bool overlaps = cell_.cells() <= kMaxCellsWithOverlaps && sites_ <= kMaxSitesWithOverlaps;
    std::vector<Mask> masks{0};
    for (int slot = 0; slot < sites_; ++slot) {
      for (std::size_t n = 0, known = masks.size(); n < known; ++n) {
        const Mask mask = masks[n] | Mask{1} << slot;
        if (overlaps || (excluded_[slot] & mask) == 0) masks.push_back(mask);
      }
    }
    for (std::size_t n = 0; n < masks.size(); ++n) {
      checkpoint_at(n);
      if (const int symmetry = symmetry_if_first(masks[n]); symmetry > 0)
        patterns.emplace_back(describe(masks[n])).symmetry = symmetry;
    }
  }

 private:
  // How many moves keep the mask. Zero if a copy of it comes earlier, or a smaller cell holds it.
  [[nodiscard]] int symmetry_if_first(Mask mask) const {
    int symmetry = 0;
    for (const auto& [is_translation, images] : permutations_) {
      Mask image = 0;
      for (Mask rest = mask; rest != 0; rest &= rest - 1) image |= Mask{1} << images[std::countr_zero(rest)];
      if (image < mask || (image == mask && is_translation)) return 0;
      symmetry += image == mask ? 1 : 0;
    }
    return symmetry;
  }

  [[nodiscard]] Pattern describe(Mask mask) const {
    Pattern pattern{{cell_, {}}, static_cast<double>(std::popcount(mask)) / sites_, 0, -kHard, kHard};
    for (int slot = 0; slot < sites_; ++slot) {
      const bool occupied = (mask >> slot & 1) != 0;
      const double own = crystal_.model.site_energies[cell_.site(slot).basis];
      double pairs = (excluded_[slot] & mask) != 0 ? kHard : 0;
      for (const auto& [other, energy] : soft_[slot]) pairs += (mask >> other & 1) != 0 ? energy : 0;
      pattern.occupied.colours.push_back(occupied ? 1 : 0);
      if (occupied) {
        pattern.energy += (own + pairs / 2) / sites_;
        pattern.mu_low = std::max(pattern.mu_low, own + pairs);
      } else {
        pattern.mu_high = std::min(pattern.mu_high, own + pairs);
      }
    }
    return pattern;
  }

  const Crystal& crystal_;
  Superlattice cell_;
  int sites_;
  std::vector<Mask> excluded_;
  std::vector<std::vector<Entry<double>>> soft_;
  std::vector<std::pair<bool, std::vector<int>>>
      permutations_;  // Whether it is a pure translation; the images.
};

double slope_between(const Pattern& a, const Pattern& b) {
  return (b.energy - a.energy) / (b.density - a.density);
}

// Gift wrapping. Among equal slopes the densest pattern is the corner, and among equal patterns the smallest.
std::vector<int> lower_hull(const std::vector<Pattern>& patterns, double tolerance) {
  std::vector<int> hull{0};
  for (;;) {
    checkpoint();
    const Pattern& last = patterns[hull.back()];
    int best = -1;
    for (int n = 0; n < count(patterns); ++n) {
      if (patterns[n].energy == kHard || patterns[n].density < last.density + kSameDensity) continue;
      const double excess =
          best < 0 ? -kHard : slope_between(last, patterns[n]) - slope_between(last, patterns[best]);
      if (excess < -tolerance ||
          (excess <= tolerance && patterns[n].density > patterns[best].density + kSameDensity))
        best = n;
    }
    if (best < 0) return hull;
    hull.push_back(best);
  }
}

}  // namespace

PatternList::PatternList(const Crystal& crystal, int max_cell_sites) {
  for (int cells = 1; cells == 1 || cells * crystal.basis_sites() <= max_cell_sites; ++cells) {
    report_progress(fmt::format("listing the patterns of {} sites", cells * crystal.basis_sites()));
    const int smaller = count(patterns);
    for (const Superlattice& cell : distinct_superlattices(crystal, cells)) {
      ++superlattices;
      CellPatterns(crystal, cell).add_to(patterns);
    }
    std::stable_sort(patterns.begin() + smaller, patterns.end(),
                     [](const Pattern& a, const Pattern& b) { return a.symmetry > b.symmetry; });
  }
  ground_states = lower_hull(patterns, kSameSlope * energy_scale(crystal.model));
}

double PatternList::ground_state_pressure(double beta, double beta_mu) const {
  double highest = 0;
  for (const int n : ground_states) highest = std::max(highest, patterns[n].pressure(beta, beta_mu));
  return highest;
}

std::vector<double> PatternList::ground_state_changes() const {
  std::vector<double> changes;
  for (int n = 1; n < count(ground_states); ++n) {
    changes.push_back(slope_between(patterns[ground_states[n - 1]], patterns[ground_states[n]]));
  }
  return changes;
}

double PatternList::smallest_gap(double tolerance) const {
  const std::vector<double> changes = ground_state_changes();
  double smallest = HUGE_VAL;
  for (int n = 0; n < count(changes); ++n) {
    for (const double mu : {patterns[ground_states[n]].mu_low, patterns[ground_states[n]].mu_high,
                            patterns[ground_states[n + 1]].mu_low, patterns[ground_states[n + 1]].mu_high,
                            changes[std::max(n - 1, 0)]}) {
      if (const double gap = std::abs(mu - changes[n]); gap > tolerance) smallest = std::min(smallest, gap);
    }
  }
  return smallest;
}

double PatternList::lead_over_ground_states(double beta, double beta_mu, double density,
                                            double energy) const {
  const auto lead_at = [&](double field) {
    double lead = HUGE_VAL;
    for (const int n : ground_states)
      lead = std::min(lead, field * (density - patterns[n].density) - beta * (energy - patterns[n].energy));
    return lead;
  };
  double lead = lead_at(beta_mu);
  for (const double mu : ground_state_changes()) lead = std::max(lead, lead_at(beta * mu));
  return lead;
}

}  // namespace lfmt::internal
