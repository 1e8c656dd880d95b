#include "lfmt/patterns/patterns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "lfmt/error.hpp"
#include "lfmt/model/energy.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

// Patterns that break hard cores seed phases with partly filled sublattices, such as a dense fluid or
// columns.
constexpr int kMaxCellsWithOverlaps = 2;
constexpr int kMaxPlacesWithOverlaps = 6;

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

  void add_to(std::vector<Pattern>& patterns) const {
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

 private:
  struct Partners {
    Mask mask;
    double energy;
    int order;  // How many particles share the energy.
  };

  [[nodiscard]] int sites() const { return cell_.cells() * crystal_.basis_sites(); }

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
    Pattern pattern{{cell_, {}}, sites(), 0, 0, 0, -kHard, kHard};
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

  const Crystal& crystal_;
  Superlattice cell_;
  int places_;
  std::vector<Mask> excluded_;
  std::vector<std::vector<Partners>> others_;
  std::vector<Amounts> own_;  // By type.
  std::vector<std::pair<bool, std::vector<int>>>
      permutations_;  // Whether it is a pure translation; the images.
};

double slope_between(const Pattern& a, const Pattern& b) {
  return (b.energy - a.energy) / (b.density - a.density);
}

// The lower hull of beta E - bias against density, by gift wrapping. Among equal slopes the densest pattern
// is the corner, and among equal patterns the first.
std::vector<int> lower_hull(const std::vector<Pattern>& patterns, const std::vector<int>& among, double beta,
                            double share_of_bias, double tolerance) {
  const auto height = [&](int n) { return beta * patterns[n].energy - share_of_bias * patterns[n].bias; };
  std::vector<int> hull{0};
  for (const int n : among) {
    if (patterns[n].density == 0 && height(n) < height(hull[0]) - tolerance) hull[0] = n;
  }
  for (;;) {
    checkpoint();
    const int last = hull.back();
    const auto slope = [&](int n) {
      return (height(n) - height(last)) / (patterns[n].density - patterns[last].density);
    };
    int best = -1;
    for (const int n : among) {
      if (patterns[n].density < patterns[last].density + kSameDensity) continue;
      const double excess = best < 0 ? -kHard : slope(n) - slope(best);
      if (excess < -tolerance ||
          (excess <= tolerance && patterns[n].density > patterns[best].density + kSameDensity))
        best = n;
    }
    if (best < 0) return hull;
    hull.push_back(best);
  }
}

// Adds the hulls at a range of temperatures, from infinite to where the bias no longer counts.
void add_biased_hulls(PatternList& list, const std::vector<int>& allowed) {
  constexpr int kTemperatures = 24;
  constexpr double kRatio = 1.5;
  double bias = 0;
  double energy = 0;
  for (const int n : allowed) {
    bias = std::max(bias, std::abs(list.patterns[n].bias));
    energy = std::max(energy, std::abs(list.patterns[n].energy));
  }
  const std::vector<double> changes = list.ground_state_changes();
  for (int step = 0; bias > 0 && step < (energy > 0 ? kTemperatures : 1); ++step) {
    const int from_middle = step - kTemperatures / 2;
    const double beta = step == 0 ? 0 : bias / energy * std::pow(kRatio, from_middle);
    const std::vector<int> hull =
        lower_hull(list.patterns, allowed, beta, 1, kSameSlope * (bias + beta * energy));
    for (int n = 0; n < count(hull); ++n) {
      if (std::ranges::count(list.contenders, hull[n]) == 0) list.contenders.push_back(hull[n]);
      if (n == 0 || changes.empty()) continue;
      const Pattern& low = list.patterns[hull[n - 1]];
      const Pattern& high = list.patterns[hull[n]];
      const double change = (low.pressure(beta, 0) - high.pressure(beta, 0)) / (high.density - low.density);
      list.bias_reach[0] = std::max(list.bias_reach[0], beta * changes.front() - change);
      list.bias_reach[1] = std::max(list.bias_reach[1], change - beta * changes.back());
    }
  }
}

}  // namespace

int cell_limit(const Crystal& crystal, std::optional<int> wanted) {
  const int basis = crystal.basis_sites();
  int usual = crystal.model.lattice.dimension == 3 ? 8 : 12;
  double states = 1;  // Of a site. Particles that cover several add few patterns.
  int largest = 1;
  for (const ParticleType& type : crystal.hamiltonian.types) {
    states += type.sites.size() == 1 ? 1.0 / basis : 0;
    largest = std::max(largest, count(type.sites));
  }
  if (std::lround(states) > 2)
    usual = std::max(kSmallCell, static_cast<int>(std::lround(usual / std::log2(states))));
  usual = std::max({usual, std::lround(states) > 2 ? basis : std::min(2 * basis, 16), largest});

  const int most = std::min(kLargestSearchedCell, kMaskBits / crystal.particle_types() * basis);
  if (basis > most) {
    throw InputError(
        fmt::format("{}: basis: the primitive cell has {} sites and {} places for particles, and the limits "
                    "are {} and {}",
                    crystal.model.origin, basis, crystal.particle_types(), kLargestSearchedCell, kMaskBits));
  }
  const int limit = wanted.value_or(std::min(usual, most));
  if (limit < 1 || limit > most)
    throw InputError(fmt::format("max_cell_sites: {} is not between 1 and {}", limit, most));
  return std::max(limit, basis);
}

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
  // Of ground states that are equal but for their bias, the one that it favours is first.
  std::vector<int> allowed;
  for (int n = 0; n < count(patterns); ++n) {
    if (patterns[n].energy != kHard) allowed.push_back(n);
  }
  std::ranges::stable_sort(allowed, std::greater(),
                           [&](int n) { return static_cast<float>(patterns[n].bias); });
  const double scale = crystal.plane.second_axis() ? 1 : energy_scale(crystal.model);
  contenders = ground_states = lower_hull(patterns, allowed, 1, 0, kSameSlope * scale);
  if (contenders.front() != 0) contenders.insert(contenders.begin(), 0);
  add_biased_hulls(*this, allowed);
  most_entropy = std::log1p(static_cast<double>(crystal.particle_types()) / crystal.basis_sites());
}

double PatternList::ground_state_pressure(double beta, double beta_mu) const {
  double highest = 0;
  for (const int n : contenders) highest = std::max(highest, patterns[n].pressure(beta, beta_mu));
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
