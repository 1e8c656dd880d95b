#include "lfmt/surface/sheets.hpp"
#include "lfmt/text/lists.hpp"

#include <algorithm>
#include <numeric>

namespace lfmt::surface {
namespace {

constexpr std::array kAverages{&State::density, &State::total_density, &State::energy};

bool is_same_state(const Analysis& analysis, const State& a, const State& b) {
  const Uncertain apart = distance(a, b);
  return apart.mean < analysis.thresholds.same_density + analysis.thresholds.significance * apart.error;
}

// A start of another symmetry might not lead to the same state twice. It serves only if the state's own gives
// no numbers at all.
Start start_of(const Analysis& analysis, const Measurement& one) {
  const auto has_failed = [&](const Measurement& other) {
    return other.request.start == one.state.own_start && !other.state.energy.is_known();
  };
  return analysis.estimator.phase_of(one.request.start) == one.state.phase ||
                 std::ranges::any_of(analysis.samples.nodes.at(one.request.beta_mu), has_failed)
             ? one.request.start
             : one.state.own_start;
}

// What a level has changed, beyond the noise, bounds what all the later ones would. Near a critical point
// they add up to half of that change, and to a tenth for a pressure that is stationary in what is left out.
void add_change(const Analysis& analysis, const Uncertain& coarse, double share, Uncertain& fine) {
  const Uncertain change = fine - coarse;
  const double noise = analysis.traits.has_noise ? change.error : 0;
  fine.error =
      std::hypot(fine.error, share * std::sqrt(std::fmax(0, change.mean * change.mean - noise * noise)));
}

// A state without noise that has stopped changing with the level stays good if higher ones fail to settle.
// They then only lack work, or take up a second phase that has the same pressure.
bool outlasts_failures(const Analysis& analysis, const std::vector<const Measurement*>& all,
                       const Measurement& one) {
  constexpr double kShareOfSameDensity = 0.1;
  bool has_converged = false;
  for (const Measurement* other : all) {
    if (other->state.outcome != Outcome::kSettled || other->request.start != one.request.start) continue;
    if (other->request.level > one.request.level && is_same_state(analysis, other->state, one.state))
      return false;
    has_converged = has_converged || (other->request.level < one.request.level &&
                                      distance(other->state, one.state).mean <
                                          kShareOfSameDensity * analysis.thresholds.same_density);
  }
  return has_converged && one.state.outcome == Outcome::kSettled && !analysis.traits.has_noise;
}

// Measurements come by falling level.
std::vector<SheetState> distinct_states(const Analysis& analysis, const std::vector<const Measurement*>& all,
                                        Node& node) {
  std::vector<SheetState> states;
  for (const Measurement* one : all) {
    const int level = one->request.level;
    const auto same = std::ranges::find_if(
        states, [&](const SheetState& known) { return is_same_state(analysis, known.state, one->state); });
    const bool is_settled = one->state.outcome == Outcome::kSettled;
    const bool is_replaced = !outlasts_failures(analysis, all, *one) &&
                             (analysis.level_of(one->request.start, node.beta_mu) > level ||
                              (one->state.outcome != Outcome::kLost &&
                               analysis.level_of(start_of(analysis, *one), node.beta_mu) > level));
    if (is_settled && same != states.end()) {
      // All have one weight, so that a linear relation among them still holds.
      const double weight =
          1 / (1 + std::pow(one->state.total_density.error / same->state.total_density.error, 2));
      for (const auto average : kAverages) {
        if (same->level == level && analysis.traits.has_noise && std::isfinite(weight))
          same->state.*average = (1 - weight) * (same->state.*average) + weight * (one->state.*average);
      }
      if (!(same->state.pressure.error <= one->state.pressure.error) && one->state.pressure.is_known())
        same->state.pressure = one->state.pressure;
    } else if (!is_replaced && is_settled) {
      const Start start = start_of(analysis, *one);
      states.push_back({node.beta_mu, 0, level, start,
                        one->state.pressure.is_known() ? start : one->state.own_start, one->state});
    } else if (!is_replaced) {
      node.unsettled.push_back(one);
    }
  }
  return states;
}

// Of the next lower level that has this phase, the nearest state, unless it is nearer to another.
void find_coarser(const std::vector<const Measurement*>& all, const std::vector<SheetState>& states,
                  SheetState& fine) {
  int level = -1;
  for (const Measurement* one : all) {
    const auto apart = [&](const SheetState& any) { return distance(any.state, one->state).mean; };
    if (one->request.level >= fine.level || one->request.level < level ||
        one->state.outcome == Outcome::kLost || apart(fine) == kInfinity ||
        &*std::ranges::min_element(states, {}, apart) != &fine)
      continue;
    if (fine.coarser == nullptr || apart(fine) < distance(fine.state, *fine.coarser).mean)
      fine.coarser = &one->state;
    level = one->request.level;
  }
}

void add_changes(const Analysis& analysis, SheetState& fine) {
  constexpr double kShareLeft = 0.5;
  constexpr double kShareLeftOfPressure = 0.1;
  // Two levels of a truncation may keep the same states, and then agree however far off they are.
  if (fine.coarser == nullptr || distance(*fine.coarser, fine.state).mean < fine.coarser->sublattice_error) {
    for (const auto average : kAverages)
      (fine.state.*average).error =
          std::max((fine.state.*average).error, fine.state.drift[average == &State::energy ? 1 : 0]);
  }
  if (fine.coarser == nullptr) return;
  for (const auto average : kAverages)
    add_change(analysis, fine.coarser->*average, kShareLeft, fine.state.*average);
  if (fine.coarser->pressure.is_known())
    add_change(analysis, fine.coarser->pressure,
               analysis.traits.has_noise ? kShareLeft : kShareLeftOfPressure, fine.state.pressure);
  // It converges more slowly than the rest, and from below.
  Uncertain& length = fine.state.correlation_length;
  length.error = std::fmax(length.error, 2 * std::abs(length.mean - fine.coarser->correlation_length.mean));
}

// A sheet ends where its own start has been seen to lead to another.
bool has_ended(const Analysis& analysis, const Sheet& sheet, double beta_mu) {
  const SheetState& last = sheet.states.back();
  for (auto node = analysis.samples.nodes.upper_bound(last.beta_mu); node->first < beta_mu; ++node) {
    const int level = analysis.level_of(last.start, node->first);
    for (const Measurement& one : node->second) {
      if (one.request.start == last.start && one.request.level == level &&
          one.state.outcome == Outcome::kSettled)
        return true;
    }
  }
  return false;
}

// The nearest pairs of a sheet and a state are joined first.
void join(const Analysis& analysis, std::vector<SheetState> states, Node& node, std::vector<Sheet>& sheets) {
  std::vector<std::tuple<double, int, int>> pairs;
  for (int sheet = 0; sheet < count(sheets); ++sheet) {
    for (int n = 0; n < count(states); ++n) {
      const double apart = distance(sheets[sheet].states.back().state, states[n].state).mean;
      // Over nodes that lack it, a sheet goes on only if it has changed little.
      const bool is_next = sheets[sheet].states.back().node + 1 == states[n].node;
      if (apart < (is_next ? kInfinity : analysis.thresholds.largest_rise) &&
          !has_ended(analysis, sheets[sheet], node.beta_mu))
        pairs.emplace_back(apart, sheet, n);
    }
  }
  std::ranges::sort(pairs);
  node.sheets.assign(states.size(), -1);
  for (const auto& [apart, sheet, n] : pairs) {
    if (node.sheets[n] < 0 && std::ranges::count(node.sheets, sheet) == 0) node.sheets[n] = sheet;
  }
  for (int n = 0; n < count(states); ++n) {
    if (node.sheets[n] < 0) {
      node.sheets[n] = count(sheets);
      sheets.emplace_back();
    }
    sheets[node.sheets[n]].states.push_back(std::move(states[n]));
  }
}

// The trapezoid rule. By convexity it is off by at most half of the rectangle that the densities span, and by
// less if the compressibility has little room to change. Near a critical point it changes faster, which shows
// in the chords to either side. Each density enters two steps.
Uncertain rise_of_pressure(const std::vector<SheetState>& states, int first, int second) {
  constexpr double kChangeOfCompressibility = 0.25;  // The share of the rectangle, for a unit of beta mu.
  const SheetState& from = states[first];
  const SheetState& to = states[second];
  const double step = to.beta_mu - from.beta_mu;
  const Uncertain rise = to.state.density - from.state.density;
  double share = kChangeOfCompressibility * std::abs(step) + distance(from.state, to.state).mean;
  for (const auto& [end, third] : {std::pair(first, 2 * first - second), {second, 2 * second - first}}) {
    if (third < 0 || third >= count(states)) continue;
    const double other = states[third].beta_mu - states[end].beta_mu;
    const Uncertain bend = step / other * (states[third].state.density - states[end].state.density) - rise;
    share = std::fmax(
        share, (std::abs(bend.mean) - bend.error) / std::abs(rise.mean) / (6 + 6 * std::abs(other / step)));
  }
  share = std::min(0.5, share);
  return {step * std::midpoint(from.state.density.mean, to.state.density.mean),
          std::abs(step) * std::hypot(rise.error / std::sqrt(2), share * rise.mean)};
}

// Least squares along a chain, as a Kalman filter from either end. Where a pressure does not fit those before
// it, the errors of both grow by the Birge ratio, so that the sheet stays one smooth curve. Only a step that
// is large enough to hide a jump takes the whole misfit itself.
void fit_pressures(const Analysis& analysis, Sheet& sheet) {
  std::vector<SheetState>& states = sheet.states;
  std::array<std::vector<Uncertain>, 2> carried;
  std::vector<double> ratios(states.size(), 1);
  for (const int side : {0, 1}) {
    carried[side].assign(states.size(), kUnknown);
    const int step = side == 0 ? 1 : -1;
    bool may_have_jumped = false;  // Since the last pressure.
    for (int n = side == 0 ? 1 : count(states) - 2; n >= 0 && n < count(states); n += step) {
      const State& last = states[n - step].state;
      Uncertain& next = carried[side][n];
      next = combined(carried[side][n - step], {last.pressure.mean, ratios[n - step] * last.pressure.error}) +
             rise_of_pressure(states, n - step, n);
      may_have_jumped = (may_have_jumped && !last.pressure.is_known()) ||
                        distance(last, states[n].state).mean > analysis.thresholds.largest_rise;
      const Uncertain misfit = next - states[n].state.pressure;
      if (!analysis.differs(misfit)) continue;
      const double ratio = std::abs(misfit.mean) / misfit.error;
      if (may_have_jumped || !std::isfinite(ratio)) {
        next.error = std::abs(misfit.mean);
      } else {
        next.error *= ratio;
        ratios[n] = std::max(ratios[n], ratio);
      }
    }
  }
  for (int n = 0; n < count(states); ++n) {
    Uncertain& pressure = states[n].state.pressure;
    pressure.error *= ratios[n];
    const Uncertain others = combined(carried[0][n], carried[1][n]);
    // The errors of neighbours may be a bias that they share, so they replace a pressure but do not refine
    // it.
    if (!(pressure.error <= others.error) && others.is_known()) pressure = others;
  }
}

}  // namespace

const SheetState* Sheet::at(int node) const {
  const auto found = std::ranges::lower_bound(states, node, {}, &SheetState::node);
  return found != states.end() && found->node == node ? &*found : nullptr;
}

Sheets::Sheets(const Analysis& analysis) {
  for (const auto& [beta_mu, measurements] : analysis.samples.nodes) {
    std::vector<const Measurement*> all;
    for (const Measurement& one : measurements) all.push_back(&one);
    std::ranges::stable_sort(all, std::greater(), [&](const Measurement* one) {
      return std::pair(one->request.level, start_of(analysis, *one) == one->request.start);
    });
    Node node{beta_mu};
    std::vector<SheetState> states = distinct_states(analysis, all, node);
    for (SheetState& state : states) {
      state.node = count(nodes);
      find_coarser(all, states, state);
      add_changes(analysis, state);
    }
    join(analysis, std::move(states), node, sheets);
    nodes.push_back(std::move(node));
  }
  for (Sheet& sheet : sheets) fit_pressures(analysis, sheet);
}

Uncertain distance(const State& a, const State& b) {
  if (a.phase != b.phase || a.sublattices.size() != b.sublattices.size()) return {kInfinity, 0};
  return {largest_difference(a.sublattices, b.sublattices),
          std::hypot(a.sublattice_error, b.sublattice_error)};
}

Uncertain jump_between(const Analysis& analysis, const State& a, const State& b) {
  if (a.phase == b.phase) return distance(a, b);
  const Uncertain density = b.total_density - a.total_density;
  const Uncertain energy = analysis.samples.beta * (b.energy - a.energy);
  return {std::hypot(density.mean, energy.mean), std::hypot(density.error, energy.error)};
}

bool is_steady(double coarse, double fine, double growth, double share) {
  constexpr double kLeastGrowth = 1.005;  // A scale that has converged still leaves room for rounding.
  return coarse <= fine * std::pow(std::max(growth, kLeastGrowth), share);
}

// From each of the nearest states, with the slope towards a neighbour. That slope may be off by its own size.
Continued continued(const Sheet& sheet, double beta_mu) {
  constexpr int kNearest = 4;
  constexpr double kLongestChange = 0.1;
  constexpr double kSmallRise = 0.03;
  constexpr double kShortStep =
      0.02;  // In beta mu. A state that is farther than this must be one of the nearest.
  constexpr double kSlopeWithoutNeighbour = 0.5;
  const std::vector<SheetState>& states = sheet.states;
  const int middle =
      static_cast<int>(std::ranges::lower_bound(states, beta_mu, {}, &SheetState::beta_mu) - states.begin());
  const int first = std::max(0, middle - kNearest);
  const int end = std::min(count(states), middle + kNearest);
  Continued best;
  const auto offer = [](Uncertain& known, const Uncertain& other) {
    if (other.is_known() && !(known.error <= other.error)) known = other;
  };
  double nearest = kInfinity;
  for (int n = first; n < end; ++n) nearest = std::min(nearest, std::abs(beta_mu - states[n].beta_mu));
  for (int n = first; n < end; ++n) {
    const State& own = states[n].state;
    const double step = beta_mu - states[n].beta_mu;
    if (std::abs(step) > 3 * nearest + kShortStep) continue;
    const auto moved = [&](Uncertain State::*average) {
      Uncertain change = kUnknown;
      for (const int other : {n - 1, n + 1}) {
        if (other < 0 || other == count(states)) continue;
        Uncertain along = step / (states[other].beta_mu - states[n].beta_mu) *
                          (states[other].state.*average - own.*average);
        // Between two states that differ little, the chord is off only by its bend.
        const double way = step / (states[other].beta_mu - states[n].beta_mu);
        if (way > 0 && way < 1 && distance(own, states[other].state).mean < kSmallRise) {
          const Uncertain& there = states[other].state.*average;
          return (1 - way) * (own.*average) + way * there +
                 Uncertain{0, (1 - way) * std::abs(along.mean) / 2};
        }
        along.error = std::hypot(along.error, along.mean);
        // The steeper side is the one to fear, unless its slope is noise.
        if (!change.is_known() ||
            (std::abs(along.mean) > std::abs(change.mean) && along.error < 2 * std::abs(along.mean)))
          change = along;
      }
      // Far from the state, that slope says no more than how little is known.
      if (average != &State::energy) change.mean = std::clamp(change.mean, -kLongestChange, kLongestChange);
      return own.*average +
             (change.is_known() ? change : Uncertain{0, kSlopeWithoutNeighbour * std::abs(step)});
    };
    const Uncertain density = moved(&State::density);
    offer(best.density, density);
    offer(best.total_density, moved(&State::total_density));
    offer(best.energy, moved(&State::energy));
    // A slope that changes by its own size leaves this error in the trapezoid rule.
    const double bend = std::abs(step * (density.mean - own.density.mean)) / 12;
    offer(best.pressure, own.pressure + step / 2 * (own.density + density) + Uncertain{0, bend});
  }
  return best;
}

}  // namespace lfmt::surface
