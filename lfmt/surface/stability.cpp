#include "lfmt/surface/stability.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lfmt::surface {
namespace {

class StabilitySteps {
 public:
  StabilitySteps(Analysis& analysis, const Sheets& sheets, Stability& result)
      : analysis_(analysis),
        nodes_(sheets.nodes),
        sheets_(sheets.sheets),
        stable_(result.stable),
        ties_(result.ties),
        has_two_(result.has_two_sheets) {}

  void run() {
    do {
      for (int node = 0; node < count(nodes_); ++node) stable_[node] = highest_at(node);
    } while (pass_over_a_tie());
    for (int node = 0; node < count(nodes_); ++node) ask_about_rivals(node);
    for (const int sheet : stable_)
      has_two_ = has_two_ || (sheet != Stability::kNone && stable_.front() != Stability::kNone &&
                              sheet != stable_.front());
    drop_unsure_leads();
    drop_states_below_tangents();
    while (drop_falling_density()) {
    }
    for_each_stretch([&](int first, int end) {
      confirm(first, end);
      return false;
    });
    while (drop_alternation()) {
    }
  }

 private:
  [[nodiscard]] const SheetState& state(int sheet, int node) const { return *sheets_[sheet].at(node); }

  [[nodiscard]] bool is_tied(int sheet, int node) const { return ties_.contains({node, sheet}); }

  // A stretch is a run of nodes with one stable sheet, and perhaps some with none. It stops at a visit that
  // returns true.
  bool for_each_stretch(const auto& visit) {
    for (int first = 0; first < count(nodes_); ++first) {
      if (stable_[first] == Stability::kNone) continue;
      int last = first;
      for (int next = first; next < count(nodes_); ++next) {
        if (stable_[next] == stable_[first]) last = next;
        if (stable_[next] != stable_[first] && stable_[next] != Stability::kNone) break;
      }
      if (visit(first, last + 1)) return true;
      first = last;
    }
    return false;
  }

  [[nodiscard]] int highest_at(int node) const {
    int best = Stability::kNone;
    const auto height = [&](int sheet) {
      const State& own = state(sheet, node).state;
      return own.pressure.is_known() ? std::pair(1, own.pressure.mean)
                                     : std::pair(0, -1.0 * static_cast<int>(own.phase));
    };
    for (const int sheet : nodes_[node].sheets) {
      const auto is_its_child = [&](int other) {
        return !is_tied(other, node) && is_young_parent(analysis_, state(sheet, node), state(other, node));
      };
      if (std::ranges::any_of(nodes_[node].sheets, is_its_child)) continue;
      if (best == Stability::kNone ||
          std::pair(!is_tied(sheet, node), height(sheet)) > std::pair(!is_tied(best, node), height(best)))
        best = sheet;
    }
    return best;
  }

  // Noise would else choose among the stackings of one structure, anew on each isotherm. So a stretch counts
  // only if it is somewhere clearly above the sheets that come before it.
  bool pass_over_a_tie() {
    return for_each_stretch([&](int first, int end) {
      const int own = stable_[first];
      if (is_tied(own, first)) return false;
      int best_node = first;
      int its_rival = 0;
      double best_lead = -kInfinity;
      for (int node = first; node < end; ++node) {
        if (stable_[node] != own) continue;
        const SheetState& here = state(own, node);
        double lead = kInfinity;
        int rival = 0;
        for (const int other : nodes_[node].sheets) {
          const SheetState& there = state(other, node);
          const Uncertain ahead = here.state.pressure - there.state.pressure;
          if (other == own || is_tied(other, node) || there.state.phase > here.state.phase ||
              !ahead.is_known() || is_young_parent(analysis_, there, here) ||
              !(ahead.mean / ahead.error < lead))
            continue;
          lead = ahead.mean / ahead.error;
          rival = other;
        }
        if (lead > best_lead) std::tie(best_lead, best_node, its_rival) = std::tuple(lead, node, rival);
      }
      if (best_lead > analysis_.thresholds.significance) return false;
      for (int node = first; node < end; ++node) ties_.emplace(node, own);
      for (const int sheet : {own, its_rival}) ask_pressure(state(sheet, best_node), kGainOfTie);
      return true;
    });
  }

  void ask_pressure(const SheetState& own, double gain) {
    analysis_.ask_pressure(own.beta_mu, own.start_of_pressure, own.level, gain);
  }

  // A sheet needs one pressure, unless a bound keeps it below the stable one everywhere.
  void ask_about_rivals(int node) {
    if (stable_[node] == Stability::kNone) return;
    const State& best = state(stable_[node], node).state;
    const auto may_win = [&](const State& other) {
      return !(other.most_pressure < best.pressure.mean - best.pressure.error);
    };
    for (const int sheet : nodes_[node].sheets) {
      const SheetState& own = state(sheet, node);
      if (own.state.pressure.is_known() || !may_win(own.state) || std::ranges::count(asked_, sheet) > 0)
        continue;
      asked_.push_back(sheet);
      // Where it is nearest to a pattern, and then also in its middle, in case that fails.
      const std::vector<SheetState>& all = sheets_[sheet].states;
      const double gain =
          nodes_[node].sheets.size() == 1 || all.size() > 1 ? kGainOfDecision : 2 * kGainOfCaution;
      ask_pressure(*std::ranges::min_element(
                       all, {}, [](const SheetState& any) { return any.state.sublattice_error; }),
                   gain);
      ask_pressure(all[all.size() / 2], gain / 8);
    }
    for (const Measurement* one : nodes_[node].unsettled) {
      const auto has_its_phase = [&](int sheet) { return sheets_[sheet].phase() == one->state.phase; };
      if (!may_win(one->state)) continue;
      if (one->state.outcome == Outcome::kLost) {
        analysis_.ask(nodes_[node].beta_mu, one->state.own_start, 0, kGainOfCaution);
      } else if (one->request.level < kLevelsOfCaution &&
                 std::ranges::none_of(nodes_[node].sheets, has_its_phase)) {
        analysis_.ask(nodes_[node].beta_mu, one->state.own_start, one->request.level + 1, kGainOfCaution);
      }
    }
  }

  // Phases that differ in density or energy are no stackings, so their pressures must tell them apart, except
  // close to where they cross.
  void drop_unsure_leads() {
    const Thresholds& limits = analysis_.thresholds;
    std::map<std::array<int, 2>, std::vector<int>> unsure;  // The nodes, by the stable sheet and its rival.
    for (int node = 0; node < count(nodes_); ++node) {
      for (const int rival : nodes_[node].sheets) {
        if (stable_[node] == Stability::kNone) break;
        const State& best = state(stable_[node], node).state;
        const State& other = state(rival, node).state;
        const Uncertain lead = best.pressure - other.pressure;
        const double jump = jump_between(analysis_, best, other).mean;
        if (jump > limits.same_density && lead.is_known() && (lead.mean < 0 || !analysis_.differs(lead)) &&
            (lead.mean < 0 || limits.significance * lead.error >
                                  std::abs((best.density - other.density).mean) * limits.unsettled_width +
                                      analysis_.samples.beta * std::abs((best.energy - other.energy).mean) *
                                          limits.unsettled_share))
          unsure[{stable_[node], rival}].push_back(node);
      }
    }
    for (const auto& [pair, nodes] : unsure) {
      const bool is_wide =
          nodes_[nodes.back()].beta_mu - nodes_[nodes.front()].beta_mu > limits.unsettled_width;
      for (const auto& [node, gain] : {std::pair(nodes[nodes.size() / 2], kGainOfDecision),
                                       {nodes.front(), kGainOfTie},
                                       {nodes.back(), kGainOfTie}}) {
        const std::array both{&state(pair[0], node), &state(pair[1], node)};
        const SheetState& vaguer = **std::ranges::max_element(
            both, {}, [](const SheetState* one) { return one->state.pressure.error; });
        ask_pressure(vaguer, is_wide || !is_tied(pair[1], node) ? gain : kGainOfTie);
      }
      for (const int node : nodes) stable_[node] = is_wide ? Stability::kNone : stable_[node];
    }
  }

  // By Gibbs's variational principle, the tangent at any state lies below the true pressure everywhere, even
  // if that state is only metastable. A state below it is not the stable one, though no better one has been
  // found at its node. Against a stable sheet that passes the node and only lacks a state there, it loses as
  // it would to that state, by any margin.
  void drop_states_below_tangents() {
    const std::vector<int> stable = stable_;
    for (int node = 0; node < count(nodes_); ++node) {
      if (stable[node] == Stability::kNone || is_tied(stable[node], node)) continue;
      const SheetState& own = state(stable[node], node);
      const auto test = [&](const SheetState& from, bool by_any_margin) {
        const Uncertain lead =
            from.state.pressure + (own.beta_mu - from.beta_mu) * from.state.density - own.state.pressure;
        if (!(lead.mean > 0 && (by_any_margin || analysis_.differs(lead)))) return;
        stable_[node] = Stability::kNone;
        // A start that is far from a state may lead to it only by chance, so the nearest one is tried next.
        const bool has_failed = analysis_.level_of(from.start, own.beta_mu) >= from.level;
        analysis_.ask(own.beta_mu, has_failed ? from.state.own_start : from.start, from.level,
                      kGainOfDecision);
        ask_pressure(own, kGainOfTie);
        ask_pressure(from, kGainOfTie);
      };
      for (const int step : {-1, 1}) {
        int other = node;
        while (other >= 0 && other < count(nodes_) &&
               (stable[other] == stable[node] || stable[other] == Stability::kNone))
          other += step;
        if (other < 0 || other == count(nodes_)) continue;
        const Sheet& sheet = sheets_[stable[other]];
        test(*sheet.at(other), sheet.states.front().node < node && sheet.states.back().node > node &&
                                   sheet.at(node) == nullptr);
      }
      for (const Sheet& sheet : sheets_) {
        if (sheet.states.back().node < node) test(sheet.states.back(), false);
        if (sheet.states.front().node > node) test(sheet.states.front(), false);
      }
    }
  }

  // By convexity the density never falls as mu rises. Of two states that say otherwise, the one with the
  // vaguer pressure is not the stable one.
  bool drop_falling_density() {
    const SheetState* low = nullptr;
    for (int node = 0; node < count(nodes_); ++node) {
      if (stable_[node] == Stability::kNone) continue;
      const SheetState* high = &state(stable_[node], node);
      const Uncertain fall = low == nullptr ? Uncertain()
                                            : low->state.density - high->state.density -
                                                  Uncertain{analysis_.thresholds.same_density};
      if (fall.mean > 0 && analysis_.differs(fall)) {
        const SheetState* vaguer = std::ranges::max({low, high}, {}, [](const SheetState* one) {
          return std::fmin(one->state.pressure.error, kInfinity);
        });
        ask_pressure(*vaguer, kGainOfTie);
        stable_[vaguer->node] = Stability::kNone;
        return true;
      }
      low = high;
    }
    return false;
  }

  // A rough calculation orders too early. So a stretch needs a state whose order is the same at two levels.
  void confirm(int first, int end) {
    const int sheet = stable_[first];
    std::vector<const SheetState*> own;
    for (int node = first; node < end; ++node) {
      if (stable_[node] == sheet) own.push_back(&state(sheet, node));
    }
    // A narrow one may be the work of chance too, and needs a higher level.
    const bool is_narrow =
        first > 0 && end < count(nodes_) &&
        nodes_[end].beta_mu - nodes_[first - 1].beta_mu < analysis_.thresholds.unsettled_width;
    const auto is_confirmed = [&](const SheetState* one) {
      return one->coarser != nullptr && (!is_narrow || one->level > 1) &&
             is_steady(one->coarser->order, one->state.order,
                       one->state.critical_scale / one->coarser->critical_scale,
                       analysis_.thresholds.share_of_critical_loss);
    };
    if (std::ranges::any_of(own, is_confirmed)) return;
    const SheetState& best = **std::ranges::max_element(
        own, {}, [](const SheetState* one) { return one->state.order - one->state.sublattice_error; });
    if (best.coarser != nullptr)
      analysis_.ask(best.beta_mu, best.start, best.level + 1, kGainOfDecision);
    else
      analysis_.ask_second_level(best.beta_mu, best.start, best.level, kGainOfDecision);
    std::fill(stable_.begin() + first, stable_.begin() + end, Stability::kNone);
  }

  // Two phases that take turns within a narrow range show only that the level cannot tell which is stable.
  bool drop_alternation() {
    constexpr double kWidths = 4;
    std::vector<std::array<int, 2>> last;
    return for_each_stretch([&](int first, int end) {
      last.push_back({first, end});
      for (int n = count(last) - 4; n >= 0; --n) {
        const auto phase = [&](int k) { return sheets_[stable_[last[k][0]]].phase(); };
        if (nodes_[first].beta_mu - nodes_[last[n][1] - 1].beta_mu >
            kWidths * analysis_.thresholds.unsettled_width)
          break;
        // Between the two ends, each of their phases has come up again.
        bool has_last = false;
        for (int k = n + 1; k + 1 < count(last) && phase(n) != phase(count(last) - 1); ++k) {
          has_last = has_last || phase(k) == phase(count(last) - 1);
          if (!has_last || phase(k) != phase(n)) continue;
          std::fill(stable_.begin() + last[n][1], stable_.begin() + first, Stability::kNone);
          return true;
        }
      }
      return false;
    });
  }

  static constexpr double kGainOfTie = 3;
  static constexpr int kLevelsOfCaution = 2;

  Analysis& analysis_;
  const std::vector<Node>& nodes_;
  const std::vector<Sheet>& sheets_;
  std::vector<int>& stable_;
  std::set<std::pair<int, int>>& ties_;
  bool& has_two_;
  std::vector<int> asked_;
};

}  // namespace

// An order that grows out of a state adds to the variance of its sublattice densities. Another stacking of
// the same layers adds nothing, though its symmetry may be a subgroup too.
bool is_young_parent(const Analysis& analysis, const SheetState& parent, const SheetState& child) {
  constexpr double kShareOfParent = 0.75;
  const auto spread = [](const State& state) {
    const std::vector<double>& all = state.sublattices;
    return std::inner_product(all.begin(), all.end(), all.begin(), 0.0) / count(all) -
           std::pow(std::reduce(all.begin(), all.end()) / count(all), 2);
  };
  const auto ordering = analysis.estimator.ordering(parent.state.phase, child.start);
  const Uncertain jump = jump_between(analysis, parent.state, child.state);
  return child.level >= parent.level && ordering && ordering->may_be_continuous(analysis.traits.dimension) &&
         spread(parent.state) < kShareOfParent * spread(child.state) &&
         jump.mean < analysis.thresholds.same_density + jump.error &&
         !analysis.differs(parent.state.pressure - child.state.pressure);
}

Stability::Stability(Analysis& analysis, const Sheets& sheets) : stable(sheets.nodes.size(), kNone) {
  StabilitySteps(analysis, sheets, *this).run();
}

}  // namespace lfmt::surface
