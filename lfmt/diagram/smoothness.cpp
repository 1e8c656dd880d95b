// The tests by which the bisection of an isotherm leaves an interval alone. They decide how closely an
// isotherm is sampled, and so how small a feature it can miss; they never make a transition.

#include <algorithm>

#include "lfmt/diagram/bisection.hpp"
#include "lfmt/phases/relations.hpp"

namespace lfmt::internal {
namespace {

// Near its congruent point a solid exists, even as a metastable state, only where the phase around it has
// about the solid's own density: within this share of it. Samples lie five times closer than that there.
constexpr double kCongruentReach = 0.1;

// Linear estimates over an interval are trusted to this factor.
constexpr double kLinearSlack = 1.2;

// As a share of the rise times the width. Where the slope only doubles, Hermite's rule is several times
// better.
constexpr double kHermiteSlack = 2e-3;
// A jump in the middle of an interval passes that rule, but lifts the rise above the mean of the slopes.
constexpr double kTrapeziumSlack = 0.02;

// No occupancy changes by more between two samples, however coarse the resolution.
constexpr double kLongestOccupancyStep = 0.08;

// The top of a phase's dome has at least this share of the particles, and of the holes, of its pattern.
constexpr double kLeastFilling = 0.5;

double usual_rise(const PatternList& list, double resolution) {
  return resolution * std::max(0.05, list.patterns[list.ground_states.back()].density);
}

double longest_rise(PhaseFinder& finder, const Branch& low, const Branch& high, const ScanOptions& options) {
  const PatternList& list = finder.patterns();
  const double rise = usual_rise(list, options.resolution);
  for (int n = 1; options.seeks_domes && n + 1 < count(list.ground_states); ++n) {
    const Pattern& solid = list.patterns[list.ground_states[n]];
    const double reach = kCongruentReach * std::min(solid.density, 1 - solid.density);
    const bool is_near = high.density > solid.density - reach && low.density < solid.density + reach;
    if (is_near && finder.functionals().with_symmetry_of(solid.occupied).functional != low.functional)
      return std::min(rise, reach / 5);
  }
  return rise;
}

}  // namespace

bool is_one_phase(PhaseFinder& finder, const IsothermPoint& low, const IsothermPoint& high,
                  const ScanOptions& options) {
  const Branch& a = low.state;
  const Branch& b = high.state;
  const double rise = b.density - a.density;
  if (low.symmetry != high.symmetry || rise > longest_rise(finder, a, b, options) ||
      distance(finder.functionals(), a, b).value_or(1) >
          std::max(kLongestOccupancyStep, 2 * options.resolution))
    return false;
  // The slopes at an onset are the parent's, so only a short step from it can be trusted.
  if (low.is_at_onset || high.is_at_onset)
    return distance(finder.functionals(), a, b).value_or(1) < kLongestOccupancyStep / 2;
  // Faint order can reverse within a short step. Names differ only where that needs a transition.
  if (a.functional == b.functional && finder.names().structure_of(a) != finder.names().structure_of(b) &&
      !is_lost_in_rounding({a, b}))
    return false;
  if (rise < 2 * kSameOccupancy) return true;

  // A jump in density, however small, shows as a mean slope above the slopes at the ends, or as a steep end.
  // In a dilute gas the slope is the density, and may grow by any factor.
  const auto [gentler, steeper] = std::minmax(a.density_slopes.by_beta_mu, b.density_slopes.by_beta_mu);
  const double width = b.beta_mu - a.beta_mu;
  if (!(rise < kLinearSlack * steeper * width)) return false;
  if (steeper >= 2 * gentler) return steeper < 3 * b.density;
  if (rise > (1 + kTrapeziumSlack) * width * (gentler + steeper) / 2) return false;
  // A jump that is a small part of the rise still shows in the pressure, which Hermite's rule otherwise
  // gives.
  const double expected = width * (a.density + b.density) / 2 -
                          width * width * (b.density_slopes.by_beta_mu - a.density_slopes.by_beta_mu) / 12;
  return std::abs(b.pressure - a.pressure - expected) <
         kHermiteSlack * rise * width + 4 * pressure_tolerance(b);
}

// Between two states of one phase, another leads most where it has the same density, since both pressures are
// convex.
Selection rival_densities(PhaseFinder& finder, const IsothermPoint& low, const IsothermPoint& high,
                          double resolution) {
  const double least = low.state.density;
  const double most = high.state.density;
  if (low.symmetry != high.symmetry || may_hide_rival(low, high) ||
      finder.names().structure_of(low.state) != finder.names().structure_of(high.state))
    return {};
  const bool is_fine = most - least < usual_rise(finder.patterns(), resolution);
  const double filling = is_fine ? 1 - 2 * kCongruentReach : kLeastFilling;
  return {std::max(1 - (1 - least) / filling, least * filling),
          std::min(most / filling, 1 - (1 - most) * filling)};
}

bool may_hide_rival(const IsothermPoint& low, const IsothermPoint& high) {
  using Rival = IsothermPoint::Rival;
  // How far inwards a rival's tangent needs to catch up.
  const auto needs = [](const IsothermPoint& end, const Rival& rival, double inwards) {
    const double gain = inwards * (rival.density - end.state.density);
    return gain > 0 && is_resolved(end.state, gain) ? (end.state.pressure - rival.pressure) / gain : HUGE_VAL;
  };
  for (const auto& [near, far, inwards] : {std::tuple(&low, &high, 1.0), std::tuple(&high, &low, -1.0)}) {
    for (const Rival& rival : near->rivals) {
      const auto other = std::find_if(far->rivals.begin(), far->rivals.end(),
                                      [&](const Rival& same) { return same.functional == rival.functional; });
      const double distance =
          needs(*near, rival, inwards) + (other == far->rivals.end() ? 0 : needs(*far, *other, -inwards));
      if (distance < kLinearSlack * (high.state.beta_mu - low.state.beta_mu)) return true;
    }
  }
  return false;
}

}  // namespace lfmt::internal
