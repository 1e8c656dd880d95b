#include "mc/measure/border.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "mc/measure/onset.hpp"

namespace lfmt::mc::internal {

Border border_without_jump(const std::array<Observation, 2>& phases, const Estimate& at,
                           const Estimate& density) {
  Border border{phases, at};
  for (Observation& side : border.sides) {
    const double before = side.density.mean;
    side.density = {before + density.mean - side.total_density.mean, density.error};
    side.total_density = density;
    side.pressure.mean += (at.mean - std::exchange(side.conditions.beta_mu, at.mean)) *
                          std::midpoint(before, side.density.mean);
  }
  return border;
}

// Equal pressures settle a strong transition at once. Otherwise the decay of the order tells whether it is
// continuous; and if that is in doubt, the two phases may yet coexist in a narrow range about its onset.
CoexistenceSearch locate_border(Method& method, const Crystal& crystal,
                                const std::array<Observation, 2>& phases, std::optional<double> coexisting,
                                const std::array<double, 2>& limits) {
  const std::array ends{phases[0].conditions.beta_mu, phases[1].conditions.beta_mu};
  const int level = std::min(phases[0].level, phases[1].level);
  const auto ordering = ordering_of(crystal, phases);
  CoexistenceSearch search;
  if (coexisting || !ordering)
    search = locate_coexistence(method, crystal, phases, coexisting.value_or(std::midpoint(ends[0], ends[1])),
                                limits, level);
  if (search.border || search.stranger) return search;
  const int dimension = crystal.model.lattice.dimension;
  // Only a larger box may hold the two phases apart.
  const bool is_sampled = method.traits.name == CheckMethod::kMonteCarlo;
  const int larger = std::min(kSearchLevel + 1, method.traits.last_level - 1);
  if (is_sampled && search.level <= level && larger > level &&
      !(ordering && ordering->first.may_be_continuous(dimension)))
    search = locate_coexistence(method, crystal, phases, std::midpoint(ends[0], ends[1]), limits, larger);
  if (search.border || search.stranger || !ordering) return search;

  const auto& [order, side] = *ordering;
  // The shortest decays tell nothing about a narrower span.
  constexpr double kLeastReach = 0.04;
  const double middle = std::midpoint(ends[0], ends[1]);
  const std::array wide{std::clamp(middle - kLeastReach, limits[0], ends[0]),
                        std::clamp(middle + kLeastReach, ends[1], limits[1])};
  int tried_stage = 0;
  const auto is_jump = [&](const OnsetOfOrder& at) {
    constexpr double kErrorsSearched = 16;
    if (search.level < (is_sampled ? larger : kSearchLevel) &&
        std::exchange(tried_stage, at.stage) != at.stage) {
      const double reach = kErrorsSearched * at.at.error;
      search =
          locate_coexistence(method, crystal, phases, at.at.mean, {at.at.mean - reach, at.at.mean + reach},
                             is_sampled ? larger : kSearchLevel);
    }
    return search.border.has_value();
  };
  // With no noise, equal pressures cost less than the next decay.
  const std::optional<OnsetOfOrder> onset =
      locate_onset(method, order, dimension, {{phases[0].conditions.beta, 0}}, {wide[1 - side], wide[side]},
                   {limits[1 - side], limits[side]}, method.traits.place_goal,
                   [&](const OnsetOfOrder& at) { return !is_sampled && is_jump(at); });
  if (!onset || (!onset->is_continuous && is_jump(*onset))) return search;
  // In beta mu. An onset that is less sure than this, and of no known order, has not been located.
  constexpr double kKnownPlace = 0.1;
  if (!onset->is_continuous && onset->at.error > kKnownPlace) return search;
  // A weak jump spoils the extrapolation of the density, which still lies between those of the neighbours.
  const auto [least, most] = std::pair(phases[0].total_density.mean, phases[1].total_density.mean);
  const bool is_sound = onset->is_continuous || onset->density.error < (most - least) / 2;
  Border border = border_without_jump(
      phases, onset->at,
      is_sound ? onset->density : Estimate{std::midpoint(least, most), (most - least) / 2});
  if (onset->is_continuous) border.kind = TransitionKind::kContinuous;
  border.may_be_continuous = order.may_be_continuous(dimension);
  border.critical_range = onset->critical_range;
  border.evidence =
      fmt::format("over {} doublings of the length the order decays as a power, with 1/nu = {:.2f}",
                  onset->stage, onset->steepness.mean);
  if (!border.kind)
    border.evidence += border.may_be_continuous
                           ? "; that shows no continuous transition, and no jump was found"
                           : "; its symmetry suggests a first-order transition, but no jump was found";
  return {border, {}};
}

}  // namespace lfmt::mc::internal
