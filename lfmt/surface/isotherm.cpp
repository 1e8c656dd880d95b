#include "lfmt/surface/isotherm.hpp"

#include <algorithm>
#include <numeric>

#include "lfmt/surface/transition.hpp"

namespace lfmt::surface {
namespace {

// In beta mu: the step of the first map at a landmark. It doubles with the distance.
constexpr double kFirstStep = 1.5;

// The nodes of the first map. Between two landmarks that are far apart, a few suffice.
std::vector<double> first_nodes(const Analysis& analysis) {
  const auto [low, high] = analysis.samples.range;
  std::vector<double> marks = analysis.estimator.landmarks(analysis.samples.beta);
  std::vector<double> nodes = analysis.samples.marked;
  nodes.insert(nodes.end(), {low, high});
  for (int quarter = 1; quarter < 4 && analysis.samples.is_partial; ++quarter)
    nodes.push_back(std::lerp(low, high, quarter / 4.0));
  for (int n = 1; n + 1 < count(marks); ++n) {
    nodes.push_back(marks[n]);
    for (const int side : {n - 1, n + 1}) {
      const bool is_outer = side == 0 || side + 1 == count(marks);
      const double reach = std::abs(marks[side] - marks[n]) / (is_outer ? 1 : 2);
      for (int doublings = 0; std::ldexp(kFirstStep, doublings) < 0.8 * reach; ++doublings)
        nodes.push_back(marks[n] + (side - n) * std::ldexp(kFirstStep, doublings));
      if (!is_outer && reach > kFirstStep / 4) nodes.push_back(std::midpoint(marks[n], marks[side]));
    }
  }
  for (double& node : nodes) node = on_grid(std::clamp(node, low, high));
  std::ranges::sort(nodes);
  nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
  return nodes;
}

class IsothermSteps {
 public:
  explicit IsothermSteps(Analysis& analysis)
      : analysis_(analysis),
        sheets_(analysis),
        stability_(analysis, sheets_),
        result_{analysis.samples.beta, analysis.samples.range} {
    for (int node = 0; node < count(sheets_.nodes); ++node) {
      const int sheet = stability_.stable[node];
      if (sheet == Stability::kNone) continue;
      stable_.push_back(sheets_.sheets[sheet].at(node));
      if (stable_.size() == 1) continue;
      const SheetState* before = stable_[stable_.size() - 2];
      pairs_.push_back(
          {{before->node, node}, {stability_.stable[before->node], sheet}, {before, stable_.back()}});
    }
  }

  Isotherm run() {
    if (!has_first_map()) return {result_.beta, result_.range, {}, {}, {{result_.range}}};
    result_.has_two_sheets = stability_.has_two_sheets;
    examine_ends();
    for (int n = 0; n < count(pairs_); ++n) {
      ask_to_continue(pairs_[n]);
      if (pairs_[n].sheets[0] != pairs_[n].sheets[1]) examine_two_sheets(n);
    }
    // That states are steep or do not settle close to a continuous transition is no news.
    for (int n = 0; n < count(pairs_); ++n) {
      if (pairs_[n].sheets[0] == pairs_[n].sheets[1] && !is_critical(pairs_[n].ends())) examine_one_sheet(n);
    }
    part_close_transitions();
    doubt_falling_jumps();
    look_for_expected_phases();
    collect_states();
    name_states_after_transitions(result_);
    collect_ties();
    result_.marked = analysis_.samples.marked;
    std::ranges::sort(result_.gaps, {}, &Gap::beta_mu);
    // The steepest location still moves with the level, so it is known no better than a transition would be.
    for (Gap& gap : result_.gaps) {
      if (gap.doubt != Doubt::kSteep) continue;
      const double reach = analysis_.traits.beta_mu_goal;
      gap.beta_mu = {std::max(gap.beta_mu[0] - reach, result_.range[0]),
                     std::min(gap.beta_mu[1] + reach, result_.range[1])};
    }
    std::erase_if(result_.states, [&](const StableState& any) {
      return result_.has_gap_between(any.beta_mu, any.beta_mu) &&
             std::ranges::count(result_.marked, any.beta_mu) == 0;
    });
    return result_;
  }

 private:
  [[nodiscard]] bool is_one_state() const { return result_.range[0] == result_.range[1]; }

  bool has_first_map() {
    bool has_it = true;
    for (const double node : first_nodes(analysis_)) {
      has_it = has_it && analysis_.samples.nodes.lower_bound(node - kSameNode) !=
                             analysis_.samples.nodes.upper_bound(node + kSameNode);
      analysis_.ask_all_starts(node, kSameNode, is_one_state(), kGainOfMap);
    }
    return has_it;
  }

  void add_gap(const Neighbours& pair, Doubt doubt) {
    const std::array densities{pair.states[0]->state.total_density.mean,
                               pair.states[1]->state.total_density.mean};
    if (!result_.gaps.empty() && result_.gaps.back().beta_mu[1] == pair.ends()[0] &&
        result_.gaps.back().doubt == doubt) {
      result_.gaps.back().beta_mu[1] = pair.ends()[1];
      result_.gaps.back().densities[1] = densities[1];
    } else {
      result_.gaps.push_back({pair.ends(), doubt, densities});
    }
  }

  void examine_ends() {
    const int nodes = count(sheets_.nodes);
    if (stable_.empty()) {
      result_.gaps.push_back(
          {result_.range, ask_to_settle(analysis_, sheets_, 0, nodes, {}, kGainOfDecision)});
      return;
    }
    for (const int side : {0, 1}) {
      const SheetState* own = side == 0 ? stable_.front() : stable_.back();
      const std::array open = side == 0 ? std::array{0, own->node} : std::array{own->node + 1, nodes};
      if (open[0] == open[1]) continue;
      Gap& gap = result_.gaps.emplace_back(
          Gap{result_.range, ask_to_settle(analysis_, sheets_, open[0], open[1], {own}, kGainOfCaution)});
      if (!analysis_.samples.is_partial || gap.doubt == Doubt::kLost)
        ask_to_settle(analysis_, sheets_, open[0], open[1], {own}, kGainOfDecision);
      gap.beta_mu[1 - side] = own->beta_mu;
      gap.densities[1 - side] = own->state.total_density.mean;
      ask_to_halve(own->beta_mu, sheets_.nodes[side == 0 ? own->node - 1 : own->node + 1].beta_mu, *own);
    }
  }

  // The edge of a range in which nothing settles.
  void ask_to_halve(double from, double to, const SheetState& own) {
    if (std::abs(to - from) > analysis_.thresholds.unsettled_width)
      analysis_.ask_between({from, to}, std::midpoint(from, to), {own.start}, 0, kGainOfDecision);
  }

  // Each stable phase is tried at its neighbours. So is each rival, where its tangent would overtake the
  // stable phase: a concave difference of pressures that reaches zero between two nodes is found so.
  void ask_to_continue(const Neighbours& pair) {
    for (const int side : {0, 1}) {
      const SheetState& own = *pair.states[side];
      const int next = own.node + (side == 0 ? 1 : -1);
      const double beta_mu = sheets_.nodes[next].beta_mu;
      if (sheets_.sheets[pair.sheets[side]].at(next) == nullptr)
        analysis_.ask(beta_mu, own.start, 0, kGainOfDecision);
      for (const int sheet : sheets_.nodes[own.node].sheets) {
        const SheetState& rival = *sheets_.sheets[sheet].at(own.node);
        const Uncertain lag = own.state.pressure - rival.state.pressure;
        const Uncertain gain = rival.state.density - own.state.density;
        const double share = lag.mean / gain.mean / (beta_mu - own.beta_mu);
        if (sheet == pair.sheets[0] || sheet == pair.sheets[1] || !analysis_.differs(gain) ||
            !(share < 1 &&
              (share > 0 || (!analysis_.differs(lag) && gain.mean * (beta_mu - own.beta_mu) > 0))))
          continue;
        analysis_.ask(beta_mu, rival.start, 0, kGainOfDecision);
        if (pair.sheets[0] == pair.sheets[1] && std::abs(beta_mu - own.beta_mu) > analysis_.goals.beta_mu) {
          for (const Start start : {own.start, rival.start})
            analysis_.ask(on_grid(std::lerp(own.beta_mu, beta_mu, std::clamp(share, 0.25, 0.75))), start, 0,
                          kGainOfDecision);
        }
      }
    }
  }

  [[nodiscard]] Uncertain slope_of(int n) const {
    if (n < 0 || n >= count(pairs_) || pairs_[n].sheets[0] != pairs_[n].sheets[1]) return kUnknown;
    return 1 / pairs_[n].width() * distance(pairs_[n].states[0]->state, pairs_[n].states[1]->state);
  }

  // Between two states of one sheet that differ too little for a jump, the phase is known even where it has
  // not settled, unless something else has. Within the error of a transition, nothing is claimed anyway.
  [[nodiscard]] bool is_only_slow(const Neighbours& pair) const {
    const Phase phase = pair.states[0]->state.phase;
    const double rise = distance(pair.states[0]->state, pair.states[1]->state).mean;
    const bool is_in_error = std::ranges::any_of(result_.transitions, [&](const Transition& any) {
      const auto& [mean, error] = any.beta_mu;
      return pair.ends()[0] > mean - error && pair.ends()[1] < mean + error;
    });
    for (int node = pair.nodes[0] + 1; node < pair.nodes[1] && !is_in_error; ++node) {
      const Node& here = sheets_.nodes[node];
      const auto is_slow = [](const Measurement* one) { return one->state.outcome == Outcome::kSlow; };
      const auto is_own = [&](const Measurement* one) { return is_slow(one) && one->state.phase == phase; };
      const auto is_ordering = [&](const Measurement* one) {
        return is_slow(one) && one->request.level > 0 &&
               one->state.phase == analysis_.estimator.phase_of(one->request.start) &&
               analysis_.estimator.ordering(phase, one->request.start);
      };
      const auto may_be_stable = [&](int sheet) {
        const SheetState& other = *sheets_.sheets[sheet].at(node);
        const Uncertain lag =
            continued(sheets_.sheets[pair.sheets[0]], here.beta_mu).pressure - other.state.pressure;
        return sheet != pair.sheets[0] && lag.mean < 0;
      };
      // A rough level has found the phase there, and the finer ones have given no numbers at all.
      const auto has_numbers = [](const Measurement* one) { return one->state.energy.is_known(); };
      const auto has_settled = [&](const Measurement& one) {
        return one.state.outcome == Outcome::kSettled && one.state.phase == phase;
      };
      if (here.sheets.empty() && std::ranges::none_of(here.unsettled, has_numbers) &&
          std::ranges::any_of(analysis_.samples.nodes.at(here.beta_mu), has_settled) &&
          rise < analysis_.thresholds.same_density)
        continue;
      if ((std::ranges::none_of(here.unsettled, is_own) &&
           std::ranges::count(here.sheets, pair.sheets[0]) == 0) ||
          std::ranges::any_of(here.unsettled, is_ordering) || std::ranges::any_of(here.sheets, may_be_stable))
        return false;
    }
    return rise < analysis_.thresholds.largest_rise;
  }

  // The densities must rise no faster than the states to either side lead one to expect, or a jump may lie
  // between.
  void examine_one_sheet(int n) {
    const Neighbours& pair = pairs_[n];
    const auto& [low, high] = pair.states;
    const Thresholds& limits = analysis_.thresholds;
    if (high->node > low->node + 1) {
      const bool is_known = is_only_slow(pair);
      const Doubt doubt = ask_to_settle(analysis_, sheets_, low->node + 1, high->node, {low, high},
                                        is_known ? analysis_.goals.gain_of_order : kGainOfDecision);
      if (!is_known) add_gap(pair, doubt);
      ask_to_halve(low->beta_mu, sheets_.nodes[low->node + 1].beta_mu, *low);
      ask_to_halve(sheets_.nodes[high->node - 1].beta_mu, high->beta_mu, *high);
      return;
    }
    const Uncertain rise = distance(low->state, high->state);
    const double least = rise.mean - 2 * rise.error;
    const std::array beside{slope_of(n - 1), slope_of(n + 1)};
    const auto most = [](const Uncertain& slope) { return slope.mean + slope.error; };
    const bool is_peak =
        least > limits.same_density && beside[0].is_known() && beside[1].is_known() &&
        slope_of(n).mean >= std::max(beside[0].mean, beside[1].mean) &&
        least / pair.width() > limits.steepest_peak * std::min(most(beside[0]), most(beside[1]));
    if (least > limits.largest_rise || is_peak) {
      add_gap(pair, Doubt::kSteep);
      ask_inside(pair, kGainOfDecision);
      for (const SheetState* own : pair.states) {
        if (own->level < std::max(low->level, high->level))
          analysis_.ask_next_level(own->beta_mu, own->start, kGainOfDecision / 2);
      }
      for (const int other : {n - 1, n + 1}) {
        if (is_peak && pairs_[other].width() > 1.5 * pair.width() &&
            pairs_[other].nodes[1] == pairs_[other].nodes[0] + 1)
          ask_inside(pairs_[other], kGainOfDecision);
      }
    } else if (std::abs(high->state.total_density.mean - low->state.total_density.mean) >
               analysis_.goals.spacing) {
      // A first, rough state may be far off beside a finer one, and more of its kind would only call for
      // more.
      const SheetState& rough = low->level < high->level ? *low : *high;
      if (rough.level == 0 && low->level != high->level)
        analysis_.ask_next_level(rough.beta_mu, rough.start, kGainOfDecision / 4);
      else
        ask_inside(pair, kGainOfDecision / 4);
    }
  }

  // By convexity, a jump would lie where the tangents meet.
  void ask_inside(const Neighbours& pair, double gain) {
    constexpr double kFinestStep = 1e-8;
    const auto& [low, high] = pair.states;
    const double rise = high->state.density.mean - low->state.density.mean;
    const Uncertain share = 1 / (rise * pair.width()) *
                            (low->state.pressure + pair.width() * high->state.density - high->state.pressure);
    const double beta_mu =
        low->beta_mu + pair.width() * (share.error < 0.1 ? std::clamp(share.mean, 0.25, 0.75) : 0.5);
    if (pair.width() < kFinestStep) return;
    std::vector starts{low->start};
    if (gain >= kGainOfDecision && low->state.own_start != high->state.own_start)
      starts = {low->state.own_start, high->state.own_start};
    else if (low->start != high->start)
      starts.push_back(high->start);
    analysis_.ask_between(pair.ends(), beta_mu, starts,
                          gain < kGainOfDecision ? 0 : std::max(low->level, high->level), gain);
  }

  // The stretch of one sheet that begins at a pair and leads away from it, as numbers of stable states.
  [[nodiscard]] std::array<int, 2> stretch_of(int n, int side) const {
    std::array ends{n + side, n + side};
    while (side == 0 && ends[0] > 0 && pairs_[ends[0] - 1].sheets[0] == pairs_[n].sheets[0]) --ends[0];
    while (side == 1 && ends[1] < count(pairs_) && pairs_[ends[1]].sheets[1] == pairs_[n].sheets[1])
      ++ends[1];
    return ends;
  }

  // Each sheet is stable from the jump to its state of the pair, so a second jump may lie on that way.
  bool has_steep_side(const Neighbours& pair, double beta_mu) {
    bool has_one = false;
    for (const int side : {0, 1}) {
      const int sheet = pair.sheets[side];
      const std::vector<SheetState>& states = sheets_.sheets[sheet].states;
      for (int n = 1; n < count(states); ++n) {
        const Neighbours step{
            {states[n - 1].node, states[n].node}, {sheet, sheet}, {&states[n - 1], &states[n]}};
        const Uncertain rise = distance(states[n - 1].state, states[n].state);
        const bool is_on_way = side == 0 ? step.nodes[0] >= pair.nodes[0] && step.ends()[0] < beta_mu
                                         : step.nodes[1] <= pair.nodes[1] && step.ends()[1] > beta_mu;
        if (!is_on_way || rise.mean - 2 * rise.error <= analysis_.thresholds.largest_rise) continue;
        ask_inside(step, kGainOfDecision);
        has_one = true;
      }
    }
    return has_one;
  }

  void examine_two_sheets(int n) {
    std::array<double, 2> limits{};
    std::array<const SheetState*, 2> most_ordered{};
    for (const int side : {0, 1}) {
      const auto [first, last] = stretch_of(n, side);
      const bool is_outer = side == 0 ? first == 0 : last == count(pairs_);
      limits[side] =
          is_outer ? result_.range[side] : std::midpoint(stable_[first]->beta_mu, stable_[last]->beta_mu);
      most_ordered[side] = *std::ranges::max_element(stable_.begin() + first, stable_.begin() + last + 1, {},
                                                     [](const SheetState* any) { return any->state.order; });
    }
    auto found = transitions_between(analysis_, sheets_, stability_, pairs_[n], limits);
    if (auto* transitions = std::get_if<std::vector<Transition>>(&found)) {
      if (transitions->front().kind == TransitionKind::kFirst &&
          has_steep_side(pairs_[n], transitions->front().beta_mu.mean)) {
        add_gap(pairs_[n], Doubt::kSteep);
        return;
      }
      for (const int side : {0, 1}) {
        State& outer = (side == 0 ? transitions->front() : transitions->back()).sides[side];
        outer.own_start = most_ordered[side]->state.own_start;
        outer.order = most_ordered[side]->state.order;
      }
      std::ranges::copy(*transitions, std::back_inserter(result_.transitions));
      located_.resize(result_.transitions.size(), n);
    } else {
      const Gap& open = std::get<Gap>(found);
      add_gap(pairs_[n], open.doubt);
      Gap& gap = result_.gaps.back();
      gap.beta_mu = {std::min(gap.beta_mu[0], open.beta_mu[0]), std::max(gap.beta_mu[1], open.beta_mu[1])};
      reach_to_tangents(pairs_[n], gap);
    }
  }

  // Either state beside an undecided jump may be metastable. The jump then lies beyond it, where their
  // tangents meet.
  void reach_to_tangents(const Neighbours& pair, Gap& gap) const {
    const auto& [low, high] = pair.states;
    const double jump = high->state.density.mean - low->state.density.mean;
    const Uncertain location =
        Uncertain{low->beta_mu} +
        1 / jump * (low->state.pressure + pair.width() * high->state.density - high->state.pressure);
    if (low->state.phase != high->state.phase || !(jump > 0 && location.is_known())) return;
    const double reach = analysis_.thresholds.significance * location.error;
    const double most = analysis_.thresholds.unsettled_width;
    gap.beta_mu = {
        std::min(gap.beta_mu[0], std::max({location.mean - reach, low->beta_mu - most, result_.range[0]})),
        std::max(gap.beta_mu[1], std::min({location.mean + reach, high->beta_mu + most, result_.range[1]}))};
  }

  // Two transitions that their errors do not part may as well be one, or none. A weak order often melts by
  // chance at a few nodes, so a stretch of its parent within it must be significant.
  void part_close_transitions() {
    std::vector<Transition>& all = result_.transitions;
    for (int n = count(all) - 1; n > 0; --n) {
      const Uncertain apart = all[n].beta_mu - all[n - 1].beta_mu;
      const bool is_molten =
          all[n].ordering && all[n].child == 1 && all[n - 1].phases()[0] == all[n].phases()[1];
      if (apart.mean > (is_molten ? analysis_.thresholds.significance : 1) * apart.error) continue;
      const double reach = 2 * apart.error - std::min(0.0, apart.mean);
      result_.gaps.push_back({{all[n - 1].beta_mu.mean - reach, all[n].beta_mu.mean + reach},
                              Doubt::kTooClose,
                              {all[n - 1].sides[0].total_density.mean, all[n].sides[1].total_density.mean}});
      all.erase(all.begin() + n - 1, all.begin() + n + 1);
      located_.erase(located_.begin() + n - 1, located_.begin() + n + 1);
      --n;
    }
  }

  // Convexity forbids a density to fall. Where it does, sheets have been confused, as far as the
  // transitions to either side, which then count for nothing.
  void doubt_falling_jumps() {
    std::vector<Transition>& all = result_.transitions;
    std::set<int, std::greater<>> doubted;
    for (int n = 0; n < count(all); ++n) {
      const Uncertain jump = all[n].sides[1].density - all[n].sides[0].density;
      if (!(jump.mean < 0 && analysis_.differs(jump))) continue;
      const double errors = analysis_.thresholds.significance;
      const Uncertain& low = all[std::max(n - 1, 0)].beta_mu;
      const Uncertain& high = all[std::min(n + 1, count(all) - 1)].beta_mu;
      result_.gaps.push_back(
          {{low.mean - errors * low.error, high.mean + errors * high.error}, Doubt::kTooClose});
      doubted.insert({std::max(n - 1, 0), n, std::min(n + 1, count(all) - 1)});
    }
    for (const int n : doubted) {
      all.erase(all.begin() + n);
      located_.erase(located_.begin() + n);
    }
  }

  // A weak order melts in a rough calculation, or cannot be told from its rival there.
  void look_for_expected_phases() {
    constexpr int kLevelOfMelting = 2;
    for (const Focus& focus : analysis_.samples.foci) {
      if (focus.gain_of_phase == 0) continue;
      const auto node = std::ranges::find_if(
          sheets_.nodes, [&](const Node& any) { return std::abs(any.beta_mu - focus.beta_mu) < kSameNode; });
      const int number = static_cast<int>(node - sheets_.nodes.begin());
      const int stable = node == sheets_.nodes.end() ? Stability::kNone : stability_.stable[number];
      const Phase phase = analysis_.estimator.phase_of(focus.expected[0]);
      if (stable == Stability::kNone) {
        for (const Start start : focus.expected) analysis_.ask(focus.beta_mu, start, 1, focus.gain_of_phase);
        continue;
      }
      const SheetState& best = *sheets_.sheets[stable].at(number);
      const auto own =
          std::ranges::find(node->sheets, phase, [&](int sheet) { return sheets_.sheets[sheet].phase(); });
      const int level = analysis_.level_of(focus.expected[0], node->beta_mu);
      if (own == node->sheets.end()) {
        const bool is_slow = std::ranges::any_of(
            node->unsettled, [&](const Measurement* one) { return one->state.phase == phase; });
        if (level < kLevelOfMelting || is_slow)
          analysis_.ask(node->beta_mu, focus.expected[0], level + 1, focus.gain_of_phase);
      } else if (const SheetState& rival = *sheets_.sheets[*own].at(number);
                 *own != stable && !analysis_.differs(best.state.pressure - rival.state.pressure)) {
        for (const SheetState* one : {&best, &rival})
          analysis_.ask_pressure(one->beta_mu, one->start_of_pressure, one->level, focus.gain_of_phase);
      }
    }
  }

  [[nodiscard]] bool is_critical(const std::array<double, 2>& range) const {
    return std::ranges::any_of(result_.transitions, [&](const Transition& any) {
      const double reach = std::max(any.critical_range, any.kind ? 0 : 2 * any.beta_mu.error);
      return range[0] > any.beta_mu.mean - reach && range[1] < any.beta_mu.mean + reach;
    });
  }

  // A rough state may lie on the wrong side of a transition, and is then left out.
  void collect_states() {
    for (int n = 0; n < count(stable_); ++n) {
      const SheetState& own = *stable_[n];
      bool is_beside = false;
      for (int k = 0; k < count(located_); ++k) {
        const Uncertain& at = result_.transitions[k].beta_mu;
        is_beside =
            is_beside || (n <= located_[k] ? at.mean - own.beta_mu : own.beta_mu - at.mean) < at.error;
      }
      if (is_beside || (own.coarser == nullptr && is_critical({own.beta_mu, own.beta_mu}))) continue;
      if (own.level < analysis_.goals.level_of_marked &&
          std::ranges::count(analysis_.samples.marked, own.beta_mu) > 0)
        analysis_.ask_next_level(own.beta_mu, own.start, 1);
      if (analysis_.goals.density < kInfinity) {
        const double gain =
            own.coarser == nullptr ? kGainOfDecision / 8 : gain_of_state(own.state.total_density.error);
        const double share = is_one_state() ? 1 : kShareOfOneState;
        analysis_.ask_next_level(own.beta_mu, own.start, share * gain);
        const double error = own.state.pressure.is_known() ? own.state.pressure.error : 1;
        if (is_one_state() || n % kStatesOfPressure == 0)
          analysis_.ask_pressure(own.beta_mu, own.start_of_pressure, own.level, share * gain_of_state(error));
      }
      if (own.state.pressure.is_known()) result_.states.push_back({own.beta_mu, own.state});
    }
    if (is_one_state() && result_.states.empty() && result_.gaps.empty())
      result_.gaps.push_back({result_.range});
  }

  [[nodiscard]] double gain_of_state(double error) const {
    Goals goals = analysis_.goals;
    goals.polish = 1;
    return std::min(is_one_state() ? kInfinity : 1, goals.gain(error, goals.density));
  }

  void collect_ties() {
    for (const auto& [node, sheet] : stability_.ties) {
      const int stable = stability_.stable[node];
      const SheetState* other = sheets_.sheets[sheet].at(node);
      if (stable == Stability::kNone || stable == sheet || other == nullptr) continue;
      const std::array starts{sheets_.sheets[stable].at(node)->start, other->start};
      if (std::ranges::count(result_.ties, starts) == 0) result_.ties.push_back(starts);
    }
    if (!is_one_state() || stable_.empty()) return;
    for (const int sheet : sheets_.nodes[0].sheets) {
      const SheetState& other = sheets_.sheets[sheet].states[0];
      const Uncertain lead = stable_[0]->state.pressure - other.state.pressure;
      if (&other == stable_[0] || analysis_.differs(lead) ||
          other.state.most_pressure < stable_[0]->state.pressure.mean ||
          is_young_parent(analysis_, other, *stable_[0]))
        continue;
      result_.gaps.assign(1, {result_.range, Doubt::kTied});
      for (const SheetState* own : {&other, stable_[0]})
        analysis_.ask_pressure(own->beta_mu, own->start_of_pressure, own->level, kGainOfDecision / 4);
    }
  }

  static constexpr double kShareOfOneState = 0.05;  // Of its gain, for a state that is one of a curve.
  static constexpr int kStatesOfPressure = 6;

  Analysis& analysis_;
  const Sheets sheets_;
  const Stability stability_;
  Isotherm result_;
  std::vector<const SheetState*> stable_;
  std::vector<Neighbours> pairs_;  // Of each stable state and the next.
  std::vector<int> located_;       // The pair of each transition.
};

}  // namespace

void name_states_after_transitions(Isotherm& isotherm) {
  for (auto& [beta_mu, state] : isotherm.states) {
    const auto next = std::ranges::find_if(
        isotherm.transitions, [&, own = beta_mu](const Transition& any) { return any.beta_mu.mean > own; });
    const auto take = [&, own = beta_mu, &named = state](const Transition& from, int side) {
      if (from.sides[side].phase == named.phase && !isotherm.has_gap_between(own, from.beta_mu.mean))
        named.own_start = from.sides[side].own_start;
    };
    if (next != isotherm.transitions.end()) take(*next, 0);
    if (next != isotherm.transitions.begin()) take(*(next - 1), 1);
  }
}

// Either state beside a gap may be metastable, so the error reaches past both.
void add_brackets(Estimator& estimator, const Thresholds& thresholds, Isotherm& isotherm) {
  const std::vector<std::pair<Uncertain, const State*>> all = isotherm.states_and_sides();
  for (int n = 1; n < count(all); ++n) {
    const auto& [low, high] = std::tie(all[n - 1], all[n]);
    std::array range{kInfinity, -kInfinity};
    for (const Gap& gap : isotherm.gaps) {
      if (gap.beta_mu[1] > low.first.mean && gap.beta_mu[0] < high.first.mean)
        range = {std::min(range[0], std::max(gap.beta_mu[0], low.first.mean)),
                 std::max(range[1], std::min(gap.beta_mu[1], high.first.mean))};
    }
    if (!(range[0] < range[1]) || low.second->phase == high.second->phase) continue;
    Transition& own = isotherm.brackets.emplace_back(
        Transition{.beta = isotherm.beta,
                   .beta_mu = {std::midpoint(range[0], range[1]),
                               std::hypot((range[1] - range[0]) / 2, thresholds.unsettled_width)},
                   .sides = {*low.second, *high.second},
                   .is_bracket = true});
    const double rise = own.sides[1].total_density.mean - own.sides[0].total_density.mean;
    const Uncertain pressure = 0.5 * (own.sides[0].pressure + own.sides[1].pressure);
    for (const int side : {0, 1}) {
      own.sides[side].pressure = pressure;
      own.sides[side].total_density.error = std::hypot(own.sides[side].total_density.error, rise / 2);
      if (const auto ordering = estimator.ordering(own.sides[1 - side].phase, own.sides[side].own_start))
        own.ordering = ordering;
    }
  }
}

std::vector<std::pair<Uncertain, const State*>> Isotherm::states_and_sides() const {
  std::vector<std::pair<Uncertain, const State*>> all;
  all.reserve(states.size() + 2 * transitions.size());
  for (const StableState& stable : states) all.emplace_back(Uncertain{stable.beta_mu}, &stable.state);
  for (const Transition& transition : transitions) {
    for (const State& side : transition.sides) all.emplace_back(transition.beta_mu, &side);
  }
  std::ranges::stable_sort(all, {}, [](const auto& one) { return one.first.mean; });
  return all;
}

bool Isotherm::has_gap_between(double from, double to) const {
  return std::ranges::any_of(gaps, [&](const Gap& gap) {
    return gap.beta_mu[1] > std::min(from, to) && gap.beta_mu[0] < std::max(from, to);
  });
}

Isotherm analyse(Analysis& analysis) { return IsothermSteps(analysis).run(); }

}  // namespace lfmt::surface
