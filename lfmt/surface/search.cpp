#include "lfmt/surface/search.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "lfmt/surface/rounds.hpp"
#include "lfmt/surface/section.hpp"

namespace lfmt::surface {
namespace {

// The work that a question may take at the usual effort, and the gain that a unit of it must bring.
constexpr double kWorkOfStates = 30;
constexpr double kWorkOfIsotherm = 35;
constexpr double kWorkOfDiagram = 45;
constexpr double kWorthOfStates = 0.1;
constexpr double kWorthOfIsotherm = 0.4;
constexpr double kWorthOfDiagram = 2;

// The lines of a diagram need fewer digits than one transition, and a curve fewer than one state.
constexpr double kGoalOfLine = 4;
constexpr double kGoalOfCurve = 10;
constexpr double kStatesOfCurve = 32;

double goal_of(double usual, const Effort& effort) {
  return std::min(usual / std::sqrt(effort.factor), effort.precision.value_or(kInfinity) / 2);
}

void blame_time(const Estimator& estimator, Gap& gap) {
  if (gap.doubt == Doubt::kUnmeasured && estimator.is_out_of_time()) gap.doubt = Doubt::kOutOfTime;
}

Isotherm final_isotherm(Rounds& rounds, const Estimator& estimator) {
  while (rounds.plan() > 0) rounds.measure();
  Isotherm found = rounds.isotherms().front();
  for (Gap& gap : found.gaps) blame_time(estimator, gap);
  return found;
}

std::set<Phase> phases_of(const Isotherm& isotherm) {
  std::set<Phase> phases;
  for (const StableState& stable : isotherm.states) phases.insert(stable.state.phase);
  return phases;
}

/// Chooses the isotherms of a diagram. Those of the first map find the hottest transition, and then cover the
/// window evenly. Further ones go where they gain most.
class DiagramSearch {
 public:
  DiagramSearch(Estimator& estimator, const DiagramWindow& window, const Effort& effort)
      : estimator_(estimator),
        window_(window),
        thresholds_(effort.thresholds),
        rounds_(estimator, effort, kWorkOfDiagram, kWorthOfDiagram) {
    const EstimatorTraits traits = estimator.traits();
    lines_ = {
        .beta_mu = goal_of(kGoalOfLine * traits.beta_mu_goal, effort), .polish = 1.5, .gain_of_order = 0.6};
    points_ = {.beta_mu = goal_of(traits.beta_mu_goal / 2, effort), .polish = 0.5};
    thresholds_.closest_isotherms = std::max(thresholds_.closest_isotherms, 1.5 * lines_.beta_mu);
  }

  Diagram run() {
    add(window_.beta_min, 1);
    if (window_.beta_max) add(*window_.beta_max, 1);
    for (;;) {
      Diagram diagram = current();
      rounds_.serve(diagram);
      const double worth = rounds_.plan(is_mapped_ ? 0 : kGainOfMap);
      if (extend_first_map(diagram, worth) || add_wanted(diagram, worth)) continue;

      if (worth == 0) return finished(std::move(diagram));
      rounds_.measure();
    }
  }

 private:
  [[nodiscard]] Diagram current() const {
    std::vector<Isotherm> all = rounds_.isotherms();
    std::ranges::sort(all, {}, &Isotherm::beta);
    return diagram_with(std::move(all));
  }

  [[nodiscard]] Diagram diagram_with(std::vector<Isotherm> isotherms) const {
    return diagram_of(std::move(isotherms), estimator_.traits().dimension, points_, thresholds_);
  }

  // Whether a diagram without an isotherm is undecided beside one of its gaps. It then does no harm.
  [[nodiscard]] bool is_undecided_beside(const Isotherm& isotherm, const Diagram& without) const {
    return !isotherm.states.empty() && std::ranges::any_of(without.undecided, [&](const Region& region) {
      const auto [hot, cold] = std::minmax(region.measured_at, isotherm.beta);
      return cold < thresholds_.widest_junction * hot &&
             std::ranges::any_of(isotherm.gaps,
                                 [&](const Gap& gap) { return gap.touches(region.gap.densities); });
    });
  }

  // An isotherm that was only added to improve the diagram does not spoil it by being unfinished.
  [[nodiscard]] Diagram finished(Diagram diagram) const {
    const auto is_unfinished = [&](const Isotherm& isotherm) {
      const auto is_its_gap = [&](const Region& region) {
        return region.measured_at == isotherm.beta && region.gap.doubt != Doubt::kNotJoined;
      };
      return optional_.contains(isotherm.beta) &&
             (std::ranges::count(isotherm.gaps, Doubt::kUnmeasured, &Gap::doubt) > 0 ||
              (std::ranges::count(isotherm.gaps, Doubt::kLost, &Gap::doubt) == 0 &&
               std::ranges::any_of(diagram.undecided, is_its_gap)));
    };
    std::vector<Isotherm> whole = diagram.isotherms;
    std::erase_if(whole, is_unfinished);
    const Diagram without = diagram_with(std::move(whole));
    int dropped = static_cast<int>(std::erase_if(diagram.isotherms, [&](const Isotherm& isotherm) {
      return is_unfinished(isotherm) && !is_undecided_beside(isotherm, without);
    }));
    diagram = diagram_with(std::move(diagram.isotherms));
    // The first and the last give the window.
    const auto is_refuted = [&](const Isotherm& any) {
      return std::ranges::count(diagram.refuted, any.beta) > 0;
    };
    const auto inner =
        std::remove_if(diagram.isotherms.begin() + 1,
                       std::max(diagram.isotherms.begin() + 1, diagram.isotherms.end() - 1), is_refuted);
    if (const auto refuted = diagram.isotherms.end() - 1 - inner; refuted > 0) {
      diagram.isotherms.erase(inner, diagram.isotherms.end() - 1);
      diagram = diagram_with(std::move(diagram.isotherms));
      dropped += static_cast<int>(refuted);
    }
    diagram.bridged_gaps += dropped;
    while (leave_out_stray_isotherms(diagram)) {
    }
    if (!is_mapped_) {
      const double beta = diagram.isotherms.back().beta;
      diagram.undecided.push_back(
          {{window_.beta_min, window_.beta_max.value_or(kInfinity)}, {{-kInfinity, kInfinity}}, beta});
    }
    for (Region& region : diagram.undecided) blame_time(estimator_, region.gap);
    for (Isotherm& isotherm : diagram.isotherms) {
      for (Gap& gap : isotherm.gaps) blame_time(estimator_, gap);
    }
    return diagram;
  }

  // One or two isotherms are left out if they keep lines from being joined, and add no phase to their
  // neighbours. They must be undecided somewhere, or have two transitions that their errors hardly part, or
  // be so close to those neighbours that only noise can make them differ.
  bool leave_out_stray_isotherms(Diagram& diagram) const {
    constexpr double kSteps = 3;
    const auto ends = [](const Diagram& any) { return count(any.points) + 3 * count(any.undecided); };
    const auto is_vague = [&](const Isotherm& any) {
      const auto are_close = [&](const Transition& low, const Transition& high) {
        const Uncertain apart = high.beta_mu - low.beta_mu;
        return apart.mean < thresholds_.significance * apart.error;
      };
      return !any.gaps.empty() ||
             std::ranges::adjacent_find(any.transitions, are_close) != any.transitions.end();
    };
    const std::vector<Isotherm>& all = diagram.isotherms;
    std::optional<Diagram> best;
    for (int first = 1; first + 1 < count(all); ++first) {
      for (int end = first + 1; end <= first + 2 && end < count(all); ++end) {
        const auto neighbour = [&](int n, int step) {
          const Point middle{all[first].beta, std::midpoint(all[first].range[0], all[first].range[1])};
          while (all[n].is_partial && !(all[first].is_partial && all[n].covers(middle))) n += step;
          return &all[n];
        };
        const std::array beside{neighbour(first - 1, -1), neighbour(end, 1)};
        const double ratio = beside[1]->beta / beside[0]->beta;
        const bool is_close = end == first + 1 && ratio < 1 + kSteps * thresholds_.closest_isotherms;
        if (!(ratio < thresholds_.widest_junction) || (!is_vague(all[end - 1]) && !is_close) ||
            std::ranges::count(all[end - 1].gaps, Doubt::kLost, &Gap::doubt) > 0 ||
            (end > first + 1 && !is_vague(all[first])))
          break;
        std::set<Phase> known = phases_of(*beside[0]);
        known.merge(phases_of(*beside[1]));
        if (!std::ranges::includes(known, phases_of(all[first])) ||
            !std::ranges::includes(known, phases_of(all[end - 1])))
          continue;
        std::vector<Isotherm> others = all;
        others.erase(others.begin() + first, others.begin() + end);
        Diagram simpler = diagram_with(std::move(others));
        simpler.bridged_gaps = diagram.bridged_gaps + end - first;
        if (ends(simpler) + 2 <= ends(diagram) && !is_undecided_beside(all[first], simpler) &&
            !(best && ends(*best) <= ends(simpler)))
          best = std::move(simpler);
      }
    }
    if (best) diagram = std::move(*best);
    return best.has_value();
  }

  bool add(double beta, double weight, const std::array<double, 2>& part = {-kInfinity, kInfinity}) {
    if (!ranges_.emplace(beta, part).second) return false;
    const std::vector<double> marks = estimator_.landmarks(beta);
    const auto given = window_.isotherms.find(beta);
    const std::array range{std::max(part[0], marks.front()), std::min(part[1], marks.back())};
    const bool is_partial = range[0] < range[1] && range != std::array{marks.front(), marks.back()};
    if (!is_partial) betas_.insert(beta);
    rounds_.add({.beta = beta,
                 .range = is_partial ? range : std::array{marks.front(), marks.back()},
                 .marked = given == window_.isotherms.end() ? std::vector<double>() : given->second,
                 .is_partial = is_partial},
                lines_, weight);
    return true;
  }

  // Unless one lies within this ratio of it.
  bool add_if_new(double beta, double ratio) {
    const auto next = betas_.lower_bound(beta / ratio);
    return beta > window_.beta_min && beta < window_.beta_max.value_or(kInfinity) &&
           (next == betas_.end() || *next > beta * ratio) && add(beta, 1);
  }

  // It goes on when the isotherms so far have their first map and their phases.
  bool extend_first_map(const Diagram& diagram, double worth) {
    constexpr double kRatioOfSearch = 1.5;
    constexpr double kRatioOfTop = 1.12;
    constexpr int kIsothermsAtOnce = 6;
    if (estimator_.is_out_of_time() || (!is_mapped_ && worth > 0)) return false;
    const auto has_order = [](const Isotherm& isotherm) { return isotherm.has_two_sheets; };
    const auto top = std::ranges::find_if(diagram.isotherms, has_order);
    const double coldest = window_.beta_max.value_or(window_.beta_of_ground);
    bool has_added = false;
    if (!is_mapped_ && (top == diagram.isotherms.end() ||
                        (top->beta == window_.beta_max && top != diagram.isotherms.begin()))) {
      for (int n = 0; n < kIsothermsAtOnce && searched_ < coldest; ++n) {
        searched_ = std::min(coldest, std::max({searched_ * kRatioOfSearch, window_.beta_of_order,
                                                window_.beta_min * kRatioOfSearch}));
        has_added = add(searched_, 1) || has_added;
      }
      if (has_added) return true;
    }
    if (top == diagram.isotherms.end()) {
      const bool is_new = !std::exchange(is_mapped_, true);
      return add_given() || is_new;
    }
    if (top->beta == 0) return (!is_mapped_ || worth < kWorthOfMapped) && cover_from_infinity(diagram);
    if (is_mapped_) return false;
    const double hotter =
        top == diagram.isotherms.begin() ? top->beta : std::max((top - 1)->beta, top->beta / 4);
    if (top->beta > kRatioOfTop * hotter) {
      for (const double share : {0.25, 0.5, 0.75})
        has_added = add(hotter * std::pow(top->beta / hotter, share), 1) || has_added;
      if (has_added) return true;
    }
    cover_below(top->beta);
    return true;
  }

  // In steps of a tenth of the highest temperature, and in the cold of a quarter of their own.
  void cover_below(double hottest) {
    constexpr double kShareOfTop = 0.1;
    constexpr double kShareOfOwn = 0.25;
    constexpr double kRoughTop = 1.1;  // A rough map orders too early, by up to this factor.
    add_given();
    const double coldest = window_.beta_max.value_or(
        std::max(std::min(kRoughTop * hottest / kShareOfTop, window_.beta_limit), *betas_.rbegin()));
    add(coldest, 1);
    for (double temperature = 1 / coldest; temperature < 1 / hottest;) {
      const double share = std::min(kShareOfOwn, kShareOfTop / hottest / temperature);
      temperature *= 1 + share;
      add_if_new(1 / temperature, 1 + share / 2);
    }
    is_mapped_ = true;
  }

  // Hard cores order at any temperature.
  bool cover_from_infinity(const Diagram& diagram) {
    constexpr double kRatio = 1.3;
    constexpr double kHottest = 0.25;  // Beta times the largest energy.
    constexpr double kColdest = 4;     // The same, and beta over that of the hottest special point.
    if (is_mapped_ && (has_looked_past_points_ || diagram.points.empty())) return false;
    has_looked_past_points_ = is_mapped_;
    const double coldest = window_.beta_max.value_or(
        std::min(window_.beta_limit,
                 std::max(2 * window_.beta_min,
                          kColdest * (is_mapped_ ? diagram.points[0].beta.mean : window_.beta_of_energy))));
    is_mapped_ = true;
    bool has_added = add_given();
    if (coldest > kRatio * *betas_.rbegin() || (!has_looked_past_points_ && coldest > *betas_.rbegin()))
      has_added = add(coldest, 1) || has_added;
    double beta = *betas_.rbegin();
    while ((beta /= kRatio) > kHottest * std::min(window_.beta_of_energy, coldest / kColdest))
      has_added = add_if_new(beta, std::sqrt(kRatio)) || has_added;
    return has_added || !has_looked_past_points_;
  }

  bool add_given() {
    bool has_added = false;
    for (const auto& [beta, marked] : window_.isotherms) has_added = add(beta, 1) || has_added;
    return has_added;
  }

  // Isotherms are added in groups, which share their batches. Each group waits until the work on those before
  // has stopped gaining much, or has had its share. Otherwise the noise of unfinished ones would call for
  // ever more.
  bool add_wanted(const Diagram& diagram, double worth) {
    constexpr double kWeightOfAdded = 0.3;
    constexpr double kShareOfGroup = 0.1;
    constexpr double kShareToWait = 0.1;
    constexpr double kLastShare = 0.8;
    if (!is_mapped_ || (worth > kWorthOfMapped && rounds_.share_spent() < next_group_) ||
        rounds_.share_spent() > kLastShare)
      return false;
    std::vector<WantedIsotherm> wanted = diagram.wanted;
    for (const IsolineCrossing& crossing :
         window_.isoline ? crossings_at(diagram, *window_.isoline) : std::vector<IsolineCrossing>())
      wanted.push_back(
          {crossing.beta.mean, points_.gain(crossing.beta.error / crossing.beta.mean, points_.beta_mu)});
    for (WantedIsotherm& one : wanted) {
      if (!window_.allows_partial) one.range = WantedIsotherm().range;
    }
    std::ranges::stable_sort(wanted, std::greater(), [&](const WantedIsotherm& one) {
      return one.gain / rounds_.work_of_isotherm_at(one.beta, one.range);
    });
    const double ratio = 1 + thresholds_.closest_isotherms / (estimator_.traits().has_noise ? 2 : 5);
    double added = 0;
    std::vector<WantedIsotherm> chosen;
    for (const WantedIsotherm& one : wanted) {
      const auto has_its_middle = [&](const auto& other) {
        const double middle =
            std::isfinite(one.range[0]) ? std::midpoint(one.range[0], one.range[1]) : -kInfinity;
        return other.second[0] <= middle && middle <= other.second[1];
      };
      const double work = rounds_.work_of_isotherm_at(one.beta, one.range);
      if (one.gain < std::min(worth, kWorthOfMapped) * work / 8 || !rounds_.is_worth(one.gain, work) ||
          std::any_of(ranges_.lower_bound(one.beta / ratio), ranges_.upper_bound(one.beta * ratio),
                      has_its_middle))
        continue;
      // Mirror images share their measurements only within one isotherm.
      const auto same = std::ranges::find_if(chosen, [&](const WantedIsotherm& other) {
        return std::max(one.beta / other.beta, other.beta / one.beta) < ratio;
      });
      if (same != chosen.end()) {
        same->range = {std::min(same->range[0], one.range[0]), std::max(same->range[1], one.range[1])};
      } else if (added <= kShareOfGroup * rounds_.allowed()) {
        chosen.push_back(one);
        added += work;
      }
    }
    bool has_added = false;
    for (auto [beta, gain, range] : chosen) {
      // Another line may have been given a partial isotherm at the very same temperature.
      while (ranges_.contains(beta)) beta *= std::pow(ratio, 1.0 / 8);
      if (!add(beta, kWeightOfAdded, range)) continue;
      optional_.insert(beta);
      next_group_ = rounds_.share_spent() + kShareToWait;
      has_added = true;
    }
    return has_added;
  }

  // By the time that a unit of work gains no more than this, the special points have shown.
  static constexpr double kWorthOfMapped = 50;

  Estimator& estimator_;
  const DiagramWindow& window_;
  Thresholds thresholds_;
  Rounds rounds_;
  Goals lines_;
  Goals points_;
  std::map<double, std::array<double, 2>> ranges_;  // Of beta mu, as they were asked for, by beta.
  std::set<double> betas_;                          // Of the isotherms that are not partial.
  std::set<double> optional_;
  double searched_ = 0;       // The beta up to which the hottest transition has been looked for.
  double next_group_ = 0.35;  // The share of the work by which further isotherms are added.
  bool is_mapped_ = false;
  bool has_looked_past_points_ = false;
};

}  // namespace

Isotherm measure_state(Estimator& estimator, double beta, double beta_mu, const Effort& effort) {
  Rounds rounds(estimator, effort, kWorkOfStates, kWorthOfStates);
  const EstimatorTraits traits = estimator.traits();

  rounds.add({beta, {beta_mu, beta_mu}},
             {.beta_mu = traits.beta_mu_goal, .density = goal_of(traits.density_goal, effort)});
  return final_isotherm(rounds, estimator);
}

Isotherm measure_isotherm(Estimator& estimator, double beta, const std::array<double, 2>& range,
                          const Effort& effort) {
  Rounds rounds(estimator, effort, kWorkOfIsotherm, kWorthOfIsotherm);
  const EstimatorTraits traits = estimator.traits();
  rounds.add({beta, range}, {.beta_mu = goal_of(traits.beta_mu_goal, effort),
                             .density = kGoalOfCurve * traits.density_goal / std::sqrt(effort.factor),
                             .spacing = traits.highest_density / kStatesOfCurve});
  return final_isotherm(rounds, estimator);
}

Isotherm measure_transitions(Estimator& estimator, const Samples& window, const Effort& effort) {
  Rounds rounds(estimator, effort, kWorkOfIsotherm, kWorthOfIsotherm);
  rounds.add(window, {.beta_mu = goal_of(kGoalOfLine * estimator.traits().beta_mu_goal, effort),
                      .polish = 1.5,
                      .gain_of_order = 0.6,
                      .level_of_marked = 0});
  return final_isotherm(rounds, estimator);
}

Diagram measure_diagram(Estimator& estimator, const DiagramWindow& window, const Effort& effort) {
  return DiagramSearch(estimator, window, effort).run();
}

}  // namespace lfmt::surface
