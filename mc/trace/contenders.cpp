#include "mc/trace/contenders.hpp"

#include <algorithm>
#include <utility>

#include "mc/measure/coexistence.hpp"

namespace lfmt::mc::internal {
namespace {

// The pressure of a state that still creeps can be too high by about this much.
constexpr double kErrorOfUnsettled = 1e-4;

}  // namespace

bool are_tied(const Observation& a, const Observation& b) {
  return std::abs(a.pressure.mean - b.pressure.mean) <
         kErrorsOfTie * std::hypot(a.pressure.error, b.pressure.error);
}

std::array<double, 2> range_of_pressure(const Crystal& crystal, const Observation& phase) {
  if (const auto [mean, error] = phase.pressure; std::isfinite(mean))
    return {mean - kErrorsOfTie * error, mean + kErrorsOfTie * error};
  const auto [beta, beta_mu] = phase.conditions;
  const Occupation& own = phase.arrangement.occupation;
  const double sites = phase.arrangement.cell_sites(crystal);
  double frozen = beta_mu * phase.density.mean - beta * phase.energy.mean;
  double entropy = 0;
  for (int slot = 0; slot < count(own.densities); ++slot) {
    frozen += crystal.amounts_of(own.cell.site(slot).basis).bias * own.densities[slot] / sites;
    for (const double chance : {own.densities[slot], 1 - own.densities[slot]})
      entropy -= chance > 0 ? chance * std::log(chance) / sites : 0;
  }
  const double noise = kErrorsOfTie * std::hypot(beta_mu * phase.density.error, beta * phase.energy.error);
  return {frozen - noise, frozen + entropy + noise};
}

Observation image_of(const Crystal& crystal, Observation state, double axis) {
  const double offset = state.conditions.beta_mu - state.conditions.beta * axis;
  state.conditions.beta_mu -= 2 * offset;
  state.pressure.mean -= offset;
  state.energy.mean += axis * (1 - 2 * state.density.mean);
  state.total_density.mean = state.density.mean = 1 - state.density.mean;
  Occupation holes = state.arrangement.occupation;
  for (double& density : holes.densities) density = 1 - density;
  state.arrangement = {crystal, holes};
  state.memory = nullptr;
  return state;
}

std::vector<Observation> starts_from(const std::vector<Arrangement>& phases) {
  std::vector<Observation> starts;
  starts.reserve(phases.size());
  for (const Arrangement& phase : phases) starts.push_back({phase});
  return starts;
}

bool Contenders::is_known(const Arrangement& start, std::vector<Arrangement>& list) const {
  const auto is_same = [&](const Arrangement& other) {
    return separation(*crystal_, start, other) < kSamePhase;
  };
  if (std::ranges::any_of(list, is_same) || std::ranges::any_of(settled_, is_same, &Observation::arrangement))
    return true;
  list.push_back(start);
  return false;
}

// One that comes to no rest in a preview is measured only where nothing else has, or at a higher level.
std::vector<Observation> Contenders::worth_measuring(Method& method, const std::vector<Observation>& seeds) {
  std::vector<Preview> previews = method.preview(seeds, conditions_);
  // Of those that end alike, the one with the smallest cell goes on, since it costs least.
  std::ranges::stable_sort(previews, {},
                           [](const Preview& any) { return any.start.arrangement.occupation.cell.cells(); });
  std::vector<Observation> worthy;
  for (Preview& preview : previews) {
    if (!preview.left && is_decided_) {
      unsettled_.push_back(std::move(preview.start));
    } else if (!preview.left || !is_known(*preview.left, previewed_)) {
      worthy.push_back(std::move(preview.start));
    }
  }
  return worthy;
}

bool Contenders::offer(Method& method, std::span<const Observation> starts) {
  std::vector<Observation> fresh;
  std::vector<Observation> seeds;  // Those that have never been measured.
  for (const Observation& start : starts) {
    if (!is_known(start.arrangement, tried_)) (start.level == 0 ? seeds : fresh).push_back(start);
  }
  if (fresh.empty() && seeds.empty()) return false;
  std::ranges::move(worth_measuring(method, seeds), std::back_inserter(fresh));
  for (Observation& found : method.observe(fresh, conditions_, level_)) {
    if (is_on_axis_ && found.density.mean > 0.5 + order_tolerance(found.arrangement.occupation) / 2)
      found = image_of(*crystal_, found, conditions_.beta == 0 ? 0 : conditions_.beta_mu / conditions_.beta);
    if (!found.is_settled) {
      unsettled_.push_back(std::move(found));
    } else if (const auto known = std::ranges::find_if(
                   settled_, [&](const Observation& other) { return are_alike(*crystal_, found, other); });
               known == settled_.end()) {
      settled_.push_back(std::move(found));
    } else if (found.memory && !known->memory) {
      *known = std::move(found);
    }
  }
  rank(method);
  return true;
}

void Contenders::raise_level(Method& method) {
  std::vector<Observation> starts = std::exchange(settled_, {});
  std::ranges::move(std::exchange(unsettled_, {}), std::back_inserter(starts));
  tried_.clear();
  is_decided_ = false;
  ++level_;
  offer(method, starts);
}

// Of those that tie, the most symmetric is taken, or noise would choose among the stackings of one structure
// from place to place. And in the cold, rows that are free to slide stay where they were put, and such a
// pattern is only one state of the symmetric phase.
void Contenders::rank(Method& method) {
  is_decided_ = false;
  if (settled_.empty()) return;
  const auto range = [&](const Observation& phase) { return range_of_pressure(*crystal_, phase); };
  const auto floor = [&](const Observation& phase) { return range(phase)[0]; };
  const auto is_beaten = [&](const Observation& phase) {
    return range(phase)[1] < floor(*std::ranges::max_element(settled_, {}, floor));
  };
  for (Observation& phase : settled_) {
    if (!is_beaten(phase) && std::ranges::count_if(settled_, std::not_fn(is_beaten)) > 1)
      method.find_pressure(phase);
  }
  std::vector<Observation*> open;
  for (Observation& phase : settled_) {
    if (!is_beaten(phase)) open.push_back(&phase);
  }
  const auto lacks_pressure = [](const Observation* phase) { return std::isnan(phase->pressure.mean); };
  if (open.size() > 1 && std::ranges::any_of(open, lacks_pressure)) return;
  Observation* best =
      std::ranges::max(open, {}, [](const Observation* phase) { return phase->pressure.mean; });
  std::erase_if(
      open, [&, most = best](const Observation* other) { return other != most && !are_tied(*other, *most); });
  best = std::ranges::min(open, {}, [&](const Observation* phase) {
    return std::pair(phase->arrangement.domains(*crystal_), -phase->pressure.mean);
  });
  std::swap(*best, settled_.front());
  is_decided_ = std::ranges::none_of(unsettled_, [&](const Observation& phase) {
    // One that was lost has no averages at all.
    return phase.total_density.mean > 0 && floor(phase) - kErrorOfUnsettled > range(settled_.front())[1];
  });
}

bool Contenders::is_tied() const {
  return is_decided_ && std::ranges::any_of(rivals(), [&](const Observation& rival) {
           return are_tied(rival, settled_.front()) &&
                  !ordering_between(*crystal_, settled_.front().arrangement, rival.arrangement);
         });
}

}  // namespace lfmt::mc::internal
