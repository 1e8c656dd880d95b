#include "lfmt/surface/transition.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "lfmt/numerics/roots.hpp"
#include "lfmt/surface/onset.hpp"

namespace lfmt::surface {
namespace {

// Whether something that began as one of these phases has kept its symmetry at a node.
bool has_phase_of(const Sheets& sheets, int node, const std::vector<const SheetState*>& beside) {
  const auto is_theirs = [&](Phase phase) {
    return std::ranges::any_of(beside, [&](const SheetState* one) { return one->state.phase == phase; });
  };
  return std::ranges::any_of(sheets.nodes[node].sheets,
                             [&](int sheet) { return is_theirs(sheets.sheets[sheet].phase()); }) ||
         std::ranges::any_of(sheets.nodes[node].unsettled, [&](const Measurement* one) {
           return one->state.outcome == Outcome::kSlow && is_theirs(one->state.phase);
         });
}

/// Two sheets at one node.
using Coexisting = std::array<const SheetState*, 2>;

class TransitionSearch {
 public:
  TransitionSearch(Analysis& analysis, const Sheets& sheets, const Neighbours& pair,
                   const std::array<double, 2>& limits)
      : analysis_(analysis),
        all_(sheets),
        pair_(pair),
        limits_(limits),
        sheets_{&sheets.sheets[pair.sheets[0]], &sheets.sheets[pair.sheets[1]]},
        result_{.beta = analysis.samples.beta, .sides = {pair.states[0]->state, pair.states[1]->state}} {
    for (const int side : {0, 1}) {
      if (const auto ordering =
              analysis.estimator.ordering(sheets_[1 - side]->phase(), pair.states[side]->state.own_start)) {
        result_.ordering = ordering;
        result_.child = side;
      }
    }
    for (const SheetState& own : sheets_[0]->states) {
      const SheetState* other = sheets_[1]->at(own.node);
      if (other != nullptr && own.beta_mu >= limits[0] && own.beta_mu <= limits[1])
        overlap_.push_back({&own, other});
    }
  }

  std::variant<std::vector<Transition>, Gap> run(const Stability& stability) {
    const Uncertain crossing = equal_pressures();
    const bool is_same_phase = sheets_[0]->phase() == sheets_[1]->phase();
    const auto proof =
        std::ranges::find_if(overlap_, [&](const Coexisting& both) { return has_steady_jump(both); });
    // Between symmetries of which neither holds the other, there can only be a jump.
    if (proof != overlap_.end() || (!overlap_.empty() && !is_same_phase && !result_.ordering)) {
      set_jump(crossing);
      result_.evidence =
          proof == overlap_.end()
              ? "the pressures are equal, and neither symmetry is a subgroup of the other"
              : fmt::format("the pressures are equal, and the jump is {:.4g} and {:.4g} at two levels",
                            jump_of(*(*proof)[0]->coarser, *(*proof)[1]->coarser).mean,
                            jump_of((*proof)[0]->state, (*proof)[1]->state).mean);
      refine_jump();
      if (has_tied_phase_between(stability) || has_fading_order()) return Gap{pair_.ends(), Doubt::kTooClose};
      return unless_unsettled(result_.beta_mu.error);
    }
    const bool may_be_continuous =
        result_.ordering && result_.ordering->may_be_continuous(analysis_.traits.dimension);
    if (result_.ordering && !result_.ordering->is_irreducible) {
      if (const State* between = phase_between()) return two_onsets(*between);
    }
    if (is_same_phase || !result_.ordering || !result_.ordering->is_irreducible) {
      look_for_jump(crossing, kGainOfDecision);
      if (is_same_phase) return Gap{pair_.ends(), Doubt::kSteep};
      if (result_.ordering) return Gap{pair_.ends(), Doubt::kTooClose};
    }
    std::optional<Onset> onset = result_.ordering ? onset_of_order(may_be_continuous) : std::nullopt;
    // Decays that extrapolate so badly only say to which side of the states the transition may lie.
    if (const double widest = analysis_.thresholds.widest_error; onset && onset->beta_mu.error > widest) {
      set_between_states(kUnknown);
      const double shift = std::clamp((onset->beta_mu.mean - result_.beta_mu.mean) / 2, -widest, widest);
      onset->beta_mu = result_.beta_mu + Uncertain{shift, std::abs(shift)};
      onset->is_continuous = onset->lacks_doublings = false;
    }
    if (onset) {
      // Where the order is open, equal pressures give a second location. Their difference bounds the error of
      // both.
      constexpr double kLeastShare = 0.125;
      const double error =
          std::hypot(crossing.error, crossing.mean - onset->beta_mu.mean, kLeastShare * onset->beta_mu.error);
      if (!onset->is_continuous && !overlap_.empty() && error < onset->beta_mu.error)
        onset->beta_mu = {crossing.mean, error};
      set_onset(*onset);
      if (!onset->is_continuous && !onset->lacks_doublings)
        look_for_jump(crossing.error < 2 * onset->beta_mu.error ? crossing : onset->beta_mu,
                      std::max(gain_of_order(onset->beta_mu.error),
                               analysis_.focus_at(onset->beta_mu, &Focus::gain_of_jump)));
      return unless_unsettled(onset->critical_range);
    }
    if (result_.ordering)
      look_for_jump(crossing, may_be_continuous ? gain_of_order(0) : gain_of_order(pair_.width()));
    set_between_states(may_be_continuous ? kUnknown : crossing);
    return unless_unsettled(0);
  }

 private:
  [[nodiscard]] Uncertain jump_of(const State& a, const State& b) const {
    return jump_between(analysis_, a, b);
  }

  // The false jump of a density at a continuous transition fades faster than the order, by the ratio of their
  // scaling dimensions. That is least at a tricritical point. Noise must not hide the fading of an ordinary
  // critical point, where the least ratios are those of four Potts states in the plane and of the Ising class
  // in space. Within one symmetry, the jump is itself the order.
  [[nodiscard]] bool has_steady_jump(const Coexisting& both) const {
    constexpr double kFadingOfDensity = 1.6;
    const bool is_one_phase = both[0]->state.phase == both[1]->state.phase;
    const double critical_fading = is_one_phase ? 1 : analysis_.traits.dimension == 2 ? 4 : 2.7;
    const auto& [low, high] = both;
    if (low->coarser == nullptr || high->coarser == nullptr || low->coarser == high->coarser) return false;
    const Uncertain jump = jump_of(low->state, high->state);
    const double growth = std::min(low->state.critical_scale / low->coarser->critical_scale,
                                   high->state.critical_scale / high->coarser->critical_scale);
    const Uncertain before = jump_of(*low->coarser, *high->coarser);
    const Uncertain margin = std::pow(growth, critical_fading) * jump - before;
    if (analysis_.traits.has_noise &&
        (is_one_phase ||
         (result_.ordering && result_.ordering->may_be_continuous(analysis_.traits.dimension))) &&
        !(margin.mean > 0 && analysis_.differs(margin)))
      return false;
    // Two states of one symmetry whose densities are equal never cross.
    if (is_one_phase && !analysis_.differs(high->state.density - low->state.density)) return false;
    return analysis_.differs(jump) &&
           is_steady(before.mean, jump.mean, growth,
                     analysis_.thresholds.share_of_critical_loss * (result_.ordering ? kFadingOfDensity : 1));
  }

  // Where the sheets cross, as they are known. Its error reaches to where they have come apart by theirs.
  [[nodiscard]] Uncertain equal_pressures() const {
    const auto lead = [&](double beta_mu) {
      return continued(*sheets_[1], beta_mu).pressure - continued(*sheets_[0], beta_mu).pressure;
    };
    const double margin = pair_.width() + analysis_.thresholds.unsettled_width;
    std::array ends = pair_.ends();
    // A sheet that is continued far past its last state means little, so the ends move no more than they
    // must.
    constexpr int kHalvings = 5;
    for (int halvings = kHalvings; halvings >= 0; --halvings) {
      const double step = std::ldexp(margin, -halvings);
      if (!(lead(ends[0]).mean < 0)) ends[0] = std::max(limits_[0], pair_.ends()[0] - step);
      if (!(lead(ends[1]).mean > 0)) ends[1] = std::min(limits_[1], pair_.ends()[1] + step);
    }
    if (!(lead(ends[0]).mean < 0 && lead(ends[1]).mean > 0)) return kUnknown;
    constexpr double kRounding = 1e-12;
    const double root =
        internal::root_between([&](double x) { return lead(x).mean; }, ends[0], ends[1], kRounding)
            .value_or(NAN);
    if (std::isnan(root)) return kUnknown;
    const double error = lead(root).error;
    const double jump = continued(*sheets_[1], root).density.mean - continued(*sheets_[0], root).density.mean;
    double reach = kFinestInterval;
    while (reach < limits_[1] - limits_[0] &&
           !(lead(root + reach).mean - lead(root - reach).mean > 2 * error))
      reach *= 1.5;
    return {root, jump > 0 && error / jump < reach ? error / jump : reach};
  }

  // The transition lies where neither phase has been seen to turn into the other.
  [[nodiscard]] std::array<double, 2> range_of_hysteresis() const {
    std::array range = limits_;
    for (const int side : {0, 1}) {
      const SheetState& last = side == 0 ? sheets_[0]->states.back() : sheets_[1]->states.front();
      const int step = side == 0 ? 1 : -1;
      for (int node = last.node + step; node >= 0 && node < count(all_.nodes); node += step) {
        const Node& there = all_.nodes[node];
        if (std::ranges::any_of(there.unsettled,
                                [&](const Measurement* one) { return one->request.start == last.start; }) ||
            analysis_.level_of(last.start, there.beta_mu) < 0 || there.sheets.empty())
          continue;
        range[1 - side] = std::clamp(there.beta_mu, limits_[0], limits_[1]);
        break;
      }
    }
    return range;
  }

  // The nearest of each sheet that lie beyond the error of the location, as far as it has any.
  [[nodiscard]] std::array<const SheetState*, 2> states_around() const {
    std::array around{&sheets_[0]->states.front(), &sheets_[1]->states.back()};
    for (const SheetState& own : sheets_[0]->states)
      around[0] = own.beta_mu <= result_.beta_mu.mean - result_.beta_mu.error ? &own : around[0];
    for (const SheetState& own : sheets_[1]->states) {
      if (own.beta_mu >= result_.beta_mu.mean + result_.beta_mu.error && own.beta_mu < around[1]->beta_mu)
        around[1] = &own;
    }
    return around;
  }

  void set_location(const Uncertain& beta_mu) {
    result_.beta_mu = beta_mu;
    const auto jump_at = [&](double location) {
      return continued(*sheets_[1], location).total_density - continued(*sheets_[0], location).total_density;
    };
    result_.jump =
        jump_at(beta_mu.mean) +
        Uncertain{
            0,
            std::abs((jump_at(beta_mu.mean + beta_mu.error) - jump_at(beta_mu.mean - beta_mu.error)).mean) /
                2};
    for (const int side : {0, 1}) {
      const Continued own = continued(*sheets_[side], beta_mu.mean);
      const Continued beside = continued(*sheets_[side], beta_mu.mean + (side == 0 ? -1 : 1) * beta_mu.error);
      const auto with_shift = [&](Uncertain Continued::*average) {
        return own.*average + Uncertain{0, std::abs((beside.*average).mean - (own.*average).mean)};
      };
      State& state = result_.sides[side];
      state.pressure = own.pressure;
      state.density = with_shift(&Continued::density);
      state.total_density = with_shift(&Continued::total_density);
      state.energy = with_shift(&Continued::energy);
    }
    // The density rises with mu, so both sides lie between those of the stable states around the location.
    const std::array around{&states_around()[0]->state, &states_around()[1]->state};
    for (State& side : result_.sides) {
      for (const auto average : {&State::density, &State::total_density}) {
        const auto [low, high] = std::minmax((around[0]->*average).mean, (around[1]->*average).mean);
        const double most =
            std::hypot((high - low) / 2, (around[0]->*average).error, (around[1]->*average).error);
        if (!((side.*average).error < most))
          side.*average = {std::clamp((side.*average).mean, low, high), most};
      }
    }
    result_.sides[0].pressure = result_.sides[1].pressure =
        combined(result_.sides[0].pressure, result_.sides[1].pressure);
  }

  void set_jump(const Uncertain& crossing) {
    const auto [low, high] = range_of_hysteresis();
    Uncertain at = crossing;
    if (!at.is_known())
      at = {std::midpoint(pair_.ends()[0], pair_.ends()[1]),
            pair_.width() + analysis_.thresholds.unsettled_width};
    if (at.error > (high - low) / 3)
      at = {std::clamp(at.mean, low + (high - low) / 3, high - (high - low) / 3), (high - low) / 3};
    const double inside = std::clamp(at.mean, low, std::max(low, high));
    set_location({inside, std::max(at.error, std::abs(inside - at.mean))});
    result_.kind = TransitionKind::kFirst;
  }

  void set_between_states(const Uncertain& crossing) {
    const auto [low, high] = pair_.ends();
    // A rough state may lie on the wrong side.
    Uncertain at{std::midpoint(low, high),
                 std::max({pair_.width() / 2, kFinestInterval, kGoalsOfInterval * analysis_.goals.beta_mu})};
    if (crossing.is_known())
      at = crossing.error < at.error && crossing.mean >= low && crossing.mean <= high
               ? crossing
               : at + Uncertain{0, std::min(crossing.error, std::abs(crossing.mean - at.mean))};
    set_location(at);
    if (result_.ordering) {
      set_common_density(kUnknown);
      result_.evidence = "the phases differ to either side, and no jump was found";
    } else {
      result_.kind = TransitionKind::kFirst;
      result_.evidence = "neither symmetry is a subgroup of the other";
    }
  }

  // The density is steepest at the transition, so the chord between the neighbours is off by a part of its
  // rise.
  void set_common_density(Uncertain total) {
    const auto [low, high] = states_around();
    const double width = std::max(high->beta_mu - low->beta_mu, 2 * result_.beta_mu.error);
    const double share = std::clamp((result_.beta_mu.mean - low->beta_mu) / width, 0.0, 1.0);
    const double rise = high->state.total_density.mean - low->state.total_density.mean;
    const Uncertain chord = (1 - share) * low->state.total_density + share * high->state.total_density +
                            Uncertain{0, rise * std::hypot(0.2, share - 0.5, result_.beta_mu.error / width)};
    // A density cannot lie outside those of the states around it.
    if (!(total.error < chord.error) ||
        std::abs(total.mean - low->state.total_density.mean - rise / 2) > rise / 2 + chord.error)
      total = chord;
    for (State& side : result_.sides) {
      side.density = {side.density.mean + total.mean - side.total_density.mean, total.error};
      side.total_density = total;
    }
  }

  void set_onset(const Onset& onset) {
    set_location(onset.beta_mu);
    set_common_density(onset.is_continuous || onset.lacks_doublings ? onset.density : kUnknown);
    result_.lacks_doublings = onset.lacks_doublings;
    result_.critical_range = onset.critical_range;
    result_.evidence =
        fmt::format("over {} doublings of the length the order decays as a power, with 1/nu = {:.2f}",
                    onset.doublings, onset.inverse_nu.mean);
    if (onset.is_continuous) {
      result_.kind = TransitionKind::kContinuous;
    } else if (onset.lacks_doublings) {
      result_.evidence += "; with this symmetry, that is too short a way to rule out a weak jump";
    } else {
      result_.evidence += "; that shows no continuous transition, and no jump was found";
    }
  }

  [[nodiscard]] double gain_of_order(double error) const {
    return std::max(analysis_.goals.gain_of_order, analysis_.goals.gain(error, analysis_.goals.beta_mu));
  }

  [[nodiscard]] std::vector<Start> starts() const { return {pair_.states[0]->start, pair_.states[1]->start}; }

  [[nodiscard]] const Coexisting& overlap_nearest(double beta_mu) const {
    return *std::ranges::min_element(
        overlap_, {}, [&](const Coexisting& both) { return std::abs(both[0]->beta_mu - beta_mu); });
  }

  // Where nodes between them have no stable state, the parts beside those are halved.
  void narrow_interval(const Uncertain& guess, double finest, int level, double gain) {
    const auto [first, last] = pair_.nodes;
    for (const int node : {first, last - 1}) {
      const std::array ends{all_.nodes[node].beta_mu, all_.nodes[node + 1].beta_mu};
      const double width = ends[1] - ends[0];
      if (width < finest || width < pair_.width() / 4) continue;
      const bool is_sharp = guess.error < width && guess.mean > ends[0] && guess.mean < ends[1];
      analysis_.ask_between(
          ends,
          is_sharp ? std::clamp(guess.mean, ends[0] + width / 8, ends[1] - width / 8) : ends[0] + width / 2,
          starts(), level, gain);
    }
  }

  // The nearest node with both phases goes up a level, or the next nearest if that has failed. Each level
  // narrows the range in which both hold, down to where their pressures are equal.
  void confirm_jump(const Uncertain& guess, double gain) {
    constexpr int kMostNodes = 3;
    std::vector<Coexisting> nearest = overlap_;
    std::ranges::stable_sort(nearest, {},
                             [&](const Coexisting& both) { return std::abs(both[0]->beta_mu - guess.mean); });
    const std::size_t needs = analysis_.needs.size();
    for (int n = 0; n < std::min(kMostNodes, count(nearest)) && analysis_.needs.size() == needs; ++n) {
      const auto [low, high] = nearest[n];
      for (const SheetState* own : nearest[n]) {
        if (own->level > std::min(low->level, high->level)) continue;
        if (low->level != high->level || (low->coarser != nullptr && high->coarser != nullptr))
          analysis_.ask(own->beta_mu, own->start,
                        low->level != high->level ? std::max(low->level, high->level) : own->level + 1, gain);
        else if (own->coarser == nullptr)
          analysis_.ask_second_level(own->beta_mu, own->start, own->level, gain);
      }
    }
    if (!(std::abs(all_.nodes[nearest_node(guess.mean)].beta_mu - guess.mean) > guess.error)) return;
    for (const SheetState* own : nearest[0])
      analysis_.ask(on_grid(guess.mean), own->start, std::min(nearest[0][0]->level, nearest[0][1]->level),
                    gain);
  }

  // Both phases must hold at one node, and at two levels.
  void look_for_jump(const Uncertain& guess, double gain) {
    const double middle = guess.is_known() ? guess.mean : std::midpoint(pair_.ends()[0], pair_.ends()[1]);
    analysis_.ask_all_starts(pair_.ends()[middle - pair_.ends()[0] < pair_.ends()[1] - middle ? 0 : 1],
                             analysis_.thresholds.unsettled_width, true,
                             std::min(gain, kGainOfDecision / 10));
    if (!overlap_.empty()) return confirm_jump({middle, guess.error}, gain);
    constexpr double kFinestSearch = 1e-7;
    const auto& [low, high] = pair_.states;
    const bool has_unsettled = pair_.nodes[1] > pair_.nodes[0] + 1;
    // With no unsettled node, one phase has turned into the other at once, and a higher level may hold both.
    const bool is_exhausted =
        !has_unsettled && pair_.width() < kFinestInterval &&
        (!analysis_.differs(jump_of(low->state, high->state)) ||
         (result_.ordering &&
          pair_.width() < kFinestInterval / std::pow(4, 1 + std::min(low->level, high->level))));
    if (is_exhausted || low->level != high->level) {
      for (const SheetState* own : pair_.states) {
        if (own->level > std::min(low->level, high->level)) continue;
        for (const Start start : starts()) analysis_.ask(own->beta_mu, start, own->level + 1, gain);
      }
    }
    const double finest =
        analysis_.differs(jump_of(low->state, high->state)) ? kFinestSearch : kFinestInterval;
    if (!is_exhausted)
      narrow_interval(guess, finest, pair_.width() < kFinestInterval ? std::max(low->level, high->level) : 0,
                      gain);
    if (!has_unsettled) return;
    const double reach = std::max(guess.error, pair_.width() / 16);
    const bool is_inside =
        guess.error < pair_.width() / 4 && guess.mean > pair_.ends()[0] && guess.mean < pair_.ends()[1];
    if (is_inside && std::abs(all_.nodes[nearest_node(guess.mean)].beta_mu - guess.mean) > reach)
      analysis_.ask_between({guess.mean - reach, guess.mean + reach}, guess.mean, starts(),
                            std::min(low->level, high->level), gain);
    ask_to_settle(analysis_, all_, pair_.nodes[0] + 1, pair_.nodes[1], {low, high}, gain);
  }

  void refine_jump() {
    const Uncertain& at = result_.beta_mu;
    const Coexisting& both = overlap_nearest(at.mean);
    const double gain = analysis_.gain_of(at);
    const double step = std::abs(at.mean - both[0]->beta_mu);
    const double own_error = (both[0]->state.pressure - both[1]->state.pressure).error /
                             std::abs(both[1]->state.density.mean - both[0]->state.density.mean);
    if (pair_.width() > 2 * analysis_.thresholds.unsettled_width && at.error > pair_.width() / 16)
      narrow_interval(kUnknown, analysis_.thresholds.unsettled_width, 0, gain_of_order(pair_.width()));
    const bool is_far = step > std::min(2 * at.error + kFinestInterval, analysis_.thresholds.unsettled_width);
    const auto is_new = [&] {
      const auto next = analysis_.samples.nodes.lower_bound(at.mean - step / 8);
      return next == analysis_.samples.nodes.end() || next->first > at.mean + step / 8;
    };
    if ((is_far || !(own_error > at.error / 2)) && step > at.error / 2 && is_new()) {
      const double reach = std::min(step, 4 * at.error);
      analysis_.ask_between({at.mean - reach, at.mean + reach}, at.mean, starts(),
                            is_far ? 0 : std::min(both[0]->level, both[1]->level),
                            is_far ? std::max(gain, gain_of_order(step)) : gain);
      if (is_far) return;
    }
    analysis_.ask_all_starts(all_.nodes[nearest_node(at.mean)].beta_mu,
                             std::max(kFinestInterval, kGoalsOfInterval * analysis_.goals.beta_mu) + at.error,
                             true, kGainOfDecision / 10);
    const double larger = std::fmax(both[0]->state.pressure.error, both[1]->state.pressure.error);
    for (const SheetState* own : both) {
      if (own->level == 0) analysis_.ask(own->beta_mu, own->start, 1, std::max(gain, 1.0));
      if (!(own->state.pressure.error < larger / 3)) ask_pressure(own == both[0] ? 0 : 1, own, gain);
      // The densities of a weak transition are still moving when its location is known.
      const double jump = std::abs((result_.sides[1].total_density - result_.sides[0].total_density).mean);
      constexpr double kGoalOfJump = 0.03;
      analysis_.ask_next_level(
          own->beta_mu, own->start,
          std::max(analysis_.goals.gain(own->state.total_density.error, kGoalOfJump * jump) / 4,
                   analysis_.focus_at(at, &Focus::gain_of_jump)));
    }
  }

  // Where a phase is barely stable, the way to its pressure may fail. It is then tried farther from the
  // transition too.
  void ask_pressure(int side, const SheetState* own, double gain) {
    const std::vector<SheetState>& states = sheets_[side]->states;
    for (auto n = own - states.data(); n >= 0 && n < count(states); n += side == 0 ? -2 : 2, gain /= 1.5) {
      analysis_.ask_pressure(states[n].beta_mu, states[n].start_of_pressure, own->level, gain);
      if (analysis_.failures_at(states[n].beta_mu, states[n].start_of_pressure) == 0) break;
    }
  }

  [[nodiscard]] int nearest_node(double beta_mu) const {
    return static_cast<int>(
        std::ranges::min_element(all_.nodes, {},
                                 [&](const Node& node) { return std::abs(node.beta_mu - beta_mu); }) -
        all_.nodes.begin());
  }

  // Beside a critical end point, a rough level has one side ordered where its parent is the stable phase.
  bool has_fading_order() {
    return std::ranges::count_if(overlap_nearest(result_.beta_mu.mean), [&](const SheetState* own) {
             if (result_.ordering || own->coarser == nullptr) return false;
             const std::optional<Ordering> ordering =
                 analysis_.estimator.ordering(Phase{}, own->state.own_start);
             const double noise = analysis_.traits.has_noise
                                      ? analysis_.thresholds.significance * own->coarser->sublattice_error
                                      : 0;
             if (!ordering || !ordering->may_be_continuous(analysis_.traits.dimension) ||
                 is_steady(own->coarser->order - noise, own->state.order,
                           own->state.critical_scale / own->coarser->critical_scale,
                           analysis_.thresholds.share_of_critical_loss))
               return false;
             analysis_.ask_next_level(own->beta_mu, own->start, kGainOfDecision / 4);
             return true;
           }) > 0;
  }

  // A phase with a density between theirs, and their pressure, may be stable in a range that is too narrow to
  // see.
  bool has_tied_phase_between(const Stability& stability) {
    std::map<int, int> thirds;  // Each sheet, with its nearest node.
    for (const int node : {pair_.nodes[0], pair_.nodes[1], nearest_node(result_.beta_mu.mean)}) {
      for (const int sheet : all_.nodes[node].sheets) thirds[sheet] = node;
    }
    bool has_one = false;
    for (const auto& [sheet, node] : thirds) {
      const Continued third = continued(all_.sheets[sheet], result_.beta_mu.mean);
      const Uncertain above = third.density - result_.sides[0].density;
      const Uncertain below = result_.sides[1].density - third.density;
      const Uncertain lead =
          third.pressure - result_.sides[0].pressure + Uncertain{0, above.mean * result_.beta_mu.error};
      constexpr double kShareOfJump = 0.1;  // One that is nearer to a side is a stacking of that.
      if (sheet == pair_.sheets[0] || sheet == pair_.sheets[1] || !lead.is_known() ||
          std::min(above.mean, below.mean) < kShareOfJump * (above.mean + below.mean) ||
          !analysis_.differs(above) || !analysis_.differs(below) ||
          (lead.mean < 0 && analysis_.differs(lead)))
        continue;
      const SheetState& own = *all_.sheets[sheet].at(node);
      if (std::abs(own.beta_mu - result_.beta_mu.mean) > 2 * result_.beta_mu.error) {
        for (const Start start : {own.start, starts()[0], starts()[1]})
          analysis_.ask(on_grid(result_.beta_mu.mean), start, own.level, kGainOfDecision);
      } else {
        for (const int any : {sheet, pair_.sheets[0], pair_.sheets[1]}) {
          if (const SheetState* one = all_.sheets[any].at(node))
            analysis_.ask_pressure(one->beta_mu, one->start_of_pressure, one->level, kGainOfDecision / 8);
        }
      }
      has_one = has_one || lead.mean > 0 || stability.ties.contains({node, sheet});
    }
    return has_one;
  }

  std::optional<Onset> onset_of_order(bool may_be_continuous) {
    const int child = result_.child;
    const double finest = std::max(kFinestInterval, kGoalsOfInterval * analysis_.goals.beta_mu);
    const std::size_t needs = analysis_.needs.size();
    narrow_interval(kUnknown, finest, 0, gain_of_order(pair_.width()));
    const bool is_narrowing = analysis_.needs.size() > needs;
    const bool has_begun = std::ranges::any_of(analysis_.samples.decays, [&](const Measurement& one) {
      return one.request.beta_mu >= limits_[0] && one.request.beta_mu <= limits_[1];
    });
    if (!has_begun &&
        (is_narrowing || (!overlap_.empty() && (!may_be_continuous || overlap_.front()[0]->level == 0))))
      return std::nullopt;
    analysis_.ask_all_starts(pair_.ends()[1 - child], analysis_.thresholds.unsettled_width, true,
                             kGainOfDecision / 10);
    return OnsetSearch(analysis_, {sheets_[1 - child]->phase(),
                                   pair_.states[child]->state.own_start,
                                   result_.ordering.value(),
                                   {pair_.ends()[1 - child], pair_.ends()[child]},
                                   {limits_[1 - child], limits_[child]}})
        .onset;
  }

  // Two orders that set in at once would be a coincidence. A state that has only one of them, even if it has
  // not settled, shows which comes first.
  [[nodiscard]] const State* phase_between() const {
    const auto is_step = [&](Phase parent, Start child) {
      const std::optional<Ordering> ordering = analysis_.estimator.ordering(parent, child);
      return ordering && ordering->may_be_continuous(analysis_.traits.dimension);
    };
    const State* best = nullptr;
    const auto offer = [&](const State& state) {
      if (state.outcome != Outcome::kLost && !(best != nullptr && best->order > state.order) &&
          is_step(sheets_[1 - result_.child]->phase(), state.own_start) &&
          is_step(state.phase, pair_.states[result_.child]->state.own_start))
        best = &state;
    };
    for (int node = pair_.nodes[0] + 1; node < pair_.nodes[1]; ++node) {
      for (const Measurement* one : all_.nodes[node].unsettled) offer(one->state);
      for (const int sheet : all_.nodes[node].sheets) offer(all_.sheets[sheet].at(node)->state);
    }
    return best;
  }

  std::variant<std::vector<Transition>, Gap> two_onsets(const State& between) {
    const int child = result_.child;
    const Transition whole = result_;
    std::vector<Transition> both;
    for (const int side : {0, 1}) {
      const Phase parent = side == child ? between.phase : whole.sides[side].phase;
      const Start start = side == child ? whole.sides[side].own_start : between.own_start;
      const Ordering ordering = analysis_.estimator.ordering(parent, start).value();
      const std::array ends{pair_.ends()[1 - child], pair_.ends()[child]};
      const std::optional<Onset> onset =
          OnsetSearch(analysis_, {parent, start, ordering, ends, {limits_[1 - child], limits_[child]}}).onset;
      if (!onset) continue;
      result_ = whole;
      result_.ordering = ordering;
      set_onset(*onset);
      result_.sides[1 - side].phase = between.phase;
      result_.sides[1 - side].own_start = between.own_start;
      result_.sides[1 - side].order = between.order;
      both.push_back(result_);
    }
    if (both.size() == 2 && both[1].beta_mu.mean > both[0].beta_mu.mean &&
        analysis_.differs(both[1].beta_mu - both[0].beta_mu))
      return both;
    result_ = whole;
    look_for_jump(kUnknown, both.size() == 2 ? kGainOfDecision / 4 : 1);
    return Gap{pair_.ends(), Doubt::kTooClose};
  }

  [[nodiscard]] bool has_higher_sheet(int node) const {
    return std::ranges::any_of(all_.nodes[node].sheets, [&](int sheet) {
      return sheet != pair_.sheets[0] && sheet != pair_.sheets[1] &&
             std::ranges::all_of(sheets_, [&](const Sheet* own) {
               const Uncertain lead = all_.sheets[sheet].at(node)->state.pressure -
                                      continued(*own, all_.nodes[node].beta_mu).pressure;
               return lead.mean > 0 &&
                      (analysis_.differs(lead) || std::abs(all_.nodes[node].beta_mu - result_.beta_mu.mean) >
                                                      analysis_.thresholds.unsettled_width);
             });
    });
  }

  // Nodes without a stable state may lie beside a transition, as far as its correlations reach. Farther off,
  // they must still show one of its phases.
  std::variant<std::vector<Transition>, Gap> unless_unsettled(double reach) {
    const std::vector beside(pair_.states.begin(), pair_.states.end());
    const double width = analysis_.thresholds.unsettled_width;
    if (result_.beta_mu.error > analysis_.thresholds.widest_error) {
      narrow_interval(kUnknown, width, 0, kGainOfDecision);
      const auto& [mean, error] = result_.beta_mu;
      return Gap{{std::max(limits_[0], mean - error), std::min(limits_[1], mean + error)},
                 std::max(Doubt::kSlow, ask_to_settle(analysis_, all_, pair_.nodes[0] + 1, pair_.nodes[1],
                                                      beside, kGainOfDecision))};
    }
    const bool is_seen = !overlap_.empty() || pair_.width() < 2 * width + 2 * reach;
    bool is_explained = true;
    for (int node = pair_.nodes[0] + 1; node < pair_.nodes[1]; ++node) {
      const double apart = std::abs(all_.nodes[node].beta_mu - result_.beta_mu.mean);
      is_explained = is_explained &&
                     (apart < std::max(reach, width / 2) || has_phase_of(all_, node, beside)) &&
                     !has_higher_sheet(node);
    }
    if (is_explained && (is_seen || pair_.nodes[1] > pair_.nodes[0] + 2)) {
      if (!is_seen)
        ask_to_settle(analysis_, all_, pair_.nodes[0] + 1, pair_.nodes[1], beside,
                      gain_of_order(result_.beta_mu.error));
      return std::vector{result_};
    }
    narrow_interval(kUnknown, kFinestInterval, 0, kGainOfDecision);
    return Gap{pair_.ends(),
               ask_to_settle(analysis_, all_, pair_.nodes[0] + 1, pair_.nodes[1], beside, kGainOfDecision)};
  }

  // In beta mu. Rough states place a transition no better than this.
  static constexpr double kFinestInterval = 0.03;
  static constexpr double kGoalsOfInterval =
      10;  // Nor do they need to place it better than so many of its goals.

  Analysis& analysis_;
  const Sheets& all_;
  const Neighbours& pair_;
  std::array<double, 2> limits_;
  std::array<const Sheet*, 2> sheets_;
  std::vector<Coexisting> overlap_;
  Transition result_;
};

}  // namespace

std::variant<std::vector<Transition>, Gap> transitions_between(Analysis& analysis, const Sheets& sheets,
                                                               const Stability& stability,
                                                               const Neighbours& pair,
                                                               const std::array<double, 2>& limits) {
  return TransitionSearch(analysis, sheets, pair, limits).run(stability);
}

// The nodes at the ends and in the middle stand for all. Those that have been tried least go first.
Doubt ask_to_settle(Analysis& analysis, const Sheets& sheets, int first, int end,
                    const std::vector<const SheetState*>& beside, double gain) {
  Doubt doubt = Doubt::kUnmeasured;
  for (int node = first; node < end; ++node) {
    const Node& here = sheets.nodes[node];
    const bool is_slow = has_phase_of(sheets, node, beside) || !here.sheets.empty() ||
                         std::ranges::count(here.unsettled, Outcome::kSlow,
                                            [](const Measurement* one) { return one->state.outcome; }) > 0;
    if (doubt != Doubt::kLost) doubt = is_slow ? Doubt::kSlow : Doubt::kLost;
    if (node != first && node != end - 1 && node != (first + end) / 2) continue;
    analysis.ask_all_starts(here.beta_mu, analysis.thresholds.unsettled_width, true, gain / 8);
    std::vector<Start> starts;
    starts.reserve(beside.size());
    for (const SheetState* one : beside) starts.push_back(one->start);
    for (const Measurement* one : here.unsettled) {
      if (one->state.outcome == Outcome::kLost) analysis.ask(here.beta_mu, one->state.own_start, 0, gain);
      const auto has_its_phase = [&](Start start) {
        return analysis.estimator.phase_of(start) == one->state.phase;
      };
      if ((one->state.outcome == Outcome::kSlow || beside.empty()) &&
          std::ranges::none_of(starts, has_its_phase))
        starts.push_back(analysis.estimator.phase_of(one->request.start) == one->state.phase
                             ? one->request.start
                             : one->state.own_start);
    }
    // A start that has been lost at two levels would be at the next too.
    std::erase_if(starts, [&](Start start) {
      const int level = analysis.level_of(start, here.beta_mu);
      return std::ranges::count_if(analysis.samples.nodes.at(here.beta_mu), [&](const Measurement& one) {
               return one.request.start == start && one.request.level >= std::max(1, level - 1) &&
                      one.state.outcome == Outcome::kLost;
             }) > 1;
    });
    int level = analysis.traits.last_level;
    for (const Start start : starts) level = std::min(level, analysis.level_of(start, here.beta_mu));
    for (const Start start : starts) analysis.ask(here.beta_mu, start, level + 1, gain / count(starts));
  }
  return doubt;
}

}  // namespace lfmt::surface
