#include "lfmt/patterns/patterns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lfmt/error.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "lfmt/patterns/cell_patterns.hpp"

namespace lfmt::internal {
namespace {

// Densities are ratios of small whole numbers, and slopes of the hull are short sums of the model's energies.
constexpr double kSameDensity = 1e-9;
constexpr double kSameSlope = 1e-10;  // Of the largest energy.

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
      const double excess = best < 0 ? -kInfinity : slope(n) - slope(best);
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
      if (std::ranges::count(list.competing, hull[n]) == 0) list.competing.push_back(hull[n]);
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

int cell_limit_of_hull(const Crystal& crystal, std::optional<int> wanted) {
  const int usual = cell_limit(crystal, wanted);
  return wanted || crystal.basis_sites() > 1 || crystal.hamiltonian.has_shapes()
             ? usual
             : std::min(usual * 3 / 2, kMaskBits / crystal.particle_types());
}

PatternList::PatternList(const Crystal& crystal, int cell_sites)
    : max_cell_sites(cell_sites), ground_cell_sites(cell_sites) {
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
  most_entropy = std::log1p(static_cast<double>(crystal.particle_types()) / crystal.basis_sites());
  find_ground_states(crystal);
}

void PatternList::find_ground_states(const Crystal& crystal) {
  // Of ground states that are equal but for their bias, the one that it favours is first.
  std::vector<int> allowed;
  for (int n = 0; n < count(patterns); ++n) {
    if (patterns[n].energy != kHard) allowed.push_back(n);
  }
  std::ranges::stable_sort(allowed, std::greater(),
                           [&](int n) { return static_cast<float>(patterns[n].bias); });
  const double scale = crystal.plane.second_axis() ? 1 : crystal.energy_scale();
  competing = ground_states = lower_hull(patterns, allowed, 1, 0, kSameSlope * scale);
  if (competing.front() != 0) competing.insert(competing.begin(), 0);
  bias_reach = {};
  add_biased_hulls(*this, allowed);
}

double PatternList::ground_state_pressure(double beta, double beta_mu) const {
  double highest = 0;
  for (const int n : competing) highest = std::max(highest, patterns[n].pressure(beta, beta_mu));
  return highest;
}

std::vector<double> PatternList::ground_state_changes() const {
  std::vector<double> changes;
  for (int n = 1; n < count(ground_states); ++n) {
    changes.push_back(slope_between(patterns[ground_states[n - 1]], patterns[ground_states[n]]));
  }
  return changes;
}

// Past these, the defects are too few to order. Hard cores order by entropy, which takes longer.
std::array<double, 2> PatternList::reach_past_changes(const Crystal& crystal) const {
  constexpr double kReach = 8;
  constexpr double kHardCoreReach = 16;
  return {kReach + bias_reach[0],
          (crystal.hamiltonian.has_hard_cores() ? kHardCoreReach : kReach) + bias_reach[1]};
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
