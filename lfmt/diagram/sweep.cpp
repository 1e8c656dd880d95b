#include "lfmt/diagram/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include <numeric>
#include "lfmt/diagram/assessment.hpp"
#include "lfmt/diagram/growth.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {
namespace {

constexpr double kDiagramResolution = 0.15;
constexpr int kExtraProbes = 2;
constexpr int kLastExtraProbes = 6;  // No colder band makes up for what the last one misses.

// The first band's beta times the largest energy, and the ratio from one band to the next. Neither is round,
// so that no isotherm falls on a point that is known in closed form.
constexpr double kFirstBand = 0.41;
constexpr double kBandRatio = 2.13;

// From this share of Chart::frozen_beta on, even the smallest excitation has a weight below 3%. One band is
// left.
constexpr double kLastBandShare = 0.2;

// Events whose temperatures differ by a smaller share are one, and only the phase rule checks what lies
// between.
constexpr double kThinnestSlice = 1e-4;

// How closely the temperature at which a problem begins is bracketed.
constexpr double kLimitRatio = 1.03;

// How often one isotherm is scanned and the lines mended, before they are reported to disagree.
constexpr int kMaxRepairs = 6;

std::vector<double> band_edges(const CavitySet& set, const Chart& chart) {
  const double coldest = std::min(chart.beta_max(), std::max(chart.beta_min() * 2, chart.frozen_beta()));
  std::vector<double> betas{chart.beta_min()};
  for (double beta = kFirstBand / set.largest_energy; betas.back() < coldest; beta *= kBandRatio) {
    constexpr double kThinnestBand = 1.2;
    if (beta > kThinnestBand * betas.back())
      betas.push_back(beta * kThinnestBand > coldest || betas.back() > kLastBandShare * chart.frozen_beta()
                          ? coldest
                          : beta);
  }
  return betas;
}

class Sweep {
 public:
  Sweep(PhaseFinder& finder, const Chart& chart, const SweepOptions& options)
      : finder_(finder),
        chart_(chart),
        options_(options),
        growth_(finder, chart, options.stride, kDiagramDepth, network_.traces) {}

  Network run() {
    bool is_late = false;
    try {
      for (const double beta : band_edges(finder_.set(), chart_)) {
        if (has_failed()) break;
        if (options_.may_go_on && !options_.may_go_on()) throw OutOfTime();
        add_band(beta);
      }
      if (!options_.stops_at_problem || !has_failed()) growth_.grow_to(front_ = chart_.beta_max());
      growth_.close_in();
      if (!first_problem()) sound_ = front_;
    } catch (const OutOfTime&) {
      is_late = true;
    }
    const TimeLimit::Scope unlimited(nullptr);
    return finish(is_late);
  }

 private:
  // An isotherm, and what the lines were like when it last agreed with them.
  struct SweptIsotherm {
    ScanOptions options;
    Scan scan{};
    bool is_band_edge = false;
    int crossings = 0;
    int revision = 0;
  };

  // Once the functional fails on cooling, or the solver has and the next band did not mend it, the lines are
  // followed to their ends, and no others are sought. One that fails from the start may still be sound at
  // lower mu.
  [[nodiscard]] bool has_failed() const {
    const std::vector<Problem> all = problems();
    const auto failure = std::find_if(all.begin(), all.end(), [](const Problem& problem) {
      return is_failure_of_functional(problem.cause);
    });
    if (!all.empty() && (is_numerical(all.front().cause) ? all.front().beta * kBandRatio < front_
                                                         : options_.stops_at_problem))
      return true;
    return failure != all.end() && failure->beta > chart_.beta_min() && failure->beta <= front_;
  }

  void add_band(double beta) {
    growth_.grow_to(front_ = beta);
    for (Boundary seed : options_.seeds) {
      if (seed.state().beta <= beta && is_traceable(seed) && !growth_.is_traced(seed) &&
          assess(finder_, seed).is_stable() && growth_.plant(seed))
        growth_.grow_to(front_);
    }
    if (!scan_at(beta, true) && beta > chart_.beta_min()) {  // A special point may lie too close.
      isotherms_.erase(beta);
      scan_at(beta / kLimitRatio, true);
    }
    check();
    const std::optional<Problem> problem = first_problem();
    if (!problem) sound_ = beta;
    // This band may have mended the problem that was bracketed, and met a colder one.
    if (problem && problem->beta > kLimitRatio * bracketed_) bracket_limit();
  }

  [[nodiscard]] double beta_mu_max(double beta) const {
    const std::optional<double> axis = chart_.axis();
    return axis ? beta * *axis + kBesideAxis : chart_.beta_mu_max(beta);
  }

  [[nodiscard]] ScanOptions options_at(double beta, bool is_band_edge) const {
    ScanOptions options{beta, chart_.beta_mu_min(beta), beta_mu_max(beta), kDiagramResolution, kDiagramDepth};
    const bool is_thorough =
        is_band_edge && limit() >= beta / kBandRatio;  // Far past a problem, all is only a guide.
    options.seeks_domes = is_thorough && beta == chart_.beta_max();
    options.extra_probes = options.seeks_domes ? kLastExtraProbes : is_thorough ? kExtraProbes : 0;
    options.probes_known = is_thorough;
    if (is_thorough) options.probes_ends = chart_.is_limited();
    options.effort.is_coarse = !options.seeks_domes;
    // Phases that live on their entropy are still there if the window ends before all is frozen. And where
    // one with a
    // large cell is stable, others are likely.
    const auto is_large = [](const Functional* phase) {
      return phase->cell_sites > kSmallCell && phase->cell().cells() > 1;
    };
    if (is_thorough && beta < kLastBandShare * chart_.frozen_beta() &&
        (options.seeks_domes || std::ranges::any_of(finder_.catalogue().functionals(), is_large)))
      options.effort = kIsothermDepth;
    options.stops_at_failure =
        !is_band_edge || options_.stops_at_problem || (beta > chart_.beta_min() && !first_problem());
    // A region in which something is wrong may be narrow, and most of all at its top.
    if (const std::optional<Problem> problem = first_problem(); problem && !is_band_edge && problem->beta > 0)
      options.through = problem->beta_mu * beta / problem->beta;
    return options;
  }

  // Scans an isotherm and mends the lines, until they agree. False if the solver failed.
  bool scan_at(double beta, bool is_band_edge) {
    SweptIsotherm swept{options_at(beta, is_band_edge)};
    if (swept.options.beta_mu_min >= swept.options.beta_mu_max) return true;
    const auto known = isotherms_.find(beta);
    swept.is_band_edge = is_band_edge || (known != isotherms_.end() && known->second.is_band_edge);
    for (int repairs = 0;; ++repairs) {
      report_progress(fmt::format("isotherm at beta = {:.4g}", beta));
      swept.scan = scan_isotherm(finder_, swept.options, transitions_at(network_.traces, beta));
      if (swept.scan.problems.has(Cause::kOutOfTime)) throw OutOfTime();
      swept.revision = finder_.revision();
      bool has_cut = false;
      for (const Boundary& boundary : swept.scan.refuted) has_cut = growth_.refute(boundary) || has_cut;
      if (has_cut) growth_.grow_to(front_);
      for (const Boundary& transition : swept.scan.transitions) {
        if (is_traceable(transition) && growth_.plant(transition)) growth_.grow_to(front_);
      }
      if (swept.revision == finder_.revision() && (!has_cut || repairs > 0)) break;
      if (repairs == kMaxRepairs) {
        swept.scan.problems.add({Cause::kInconsistent, beta, swept.options.beta_mu_min});
        break;
      }
      swept.options = options_at(beta, false);
    }
    swept.scan.problems.remove(Cause::kDegenerate);  // A line that gets so cold says so at its end.
    for (const Problem& problem : swept.scan.problems.all()) {
      if (problem.cause == Cause::kUnsolvedTransition && is_at_merging_point(problem))
        swept.scan.problems.remove(problem.cause);
    }
    swept.crossings = count(crossings_at(network_.traces, beta));
    const std::vector<Problem> problems = swept.scan.problems.all();
    isotherms_.insert_or_assign(beta, std::move(swept));
    return problems.empty() || !is_numerical(problems.front().cause);
  }

  // The phase rule checks the lines there.
  [[nodiscard]] bool is_at_merging_point(const Problem& problem) const {
    const Point here = chart_.at({nullptr, problem.beta, problem.beta_mu});
    return std::ranges::any_of(
        vertices_of(finder_.functionals(), chart_, network_.traces), [&](const Vertex& vertex) {
          return vertex.junction.solved && vertex.junction.phases.size() == 1 &&
                 (chart_.at(vertex.junction.state()) - here).norm() < kLooseEndReach * (1 - here.x);
        });
  }

  [[nodiscard]] bool is_traceable(const Boundary& transition) const {
    const auto is_flawed = [&](const Branch& phase) { return finder_.flaw_of(phase).has_value(); };
    return transition.borders_modulation() ||
           std::none_of(transition.phases.begin(), transition.phases.end(), is_flawed);
  }

  // Scans again what a late phase or line has outdated, and the slices in which the lines form no chain.
  void check() {
    for (int repairs = 0; repairs < kMaxRepairs * (count(network_.traces) + 3); ++repairs) {
      const auto is_outdated = [&](const std::pair<const double, SweptIsotherm>& entry) {
        const SweptIsotherm& swept = entry.second;
        return count(crossings_at(network_.traces, entry.first)) != swept.crossings ||
               (swept.revision != finder_.revision() && !swept.scan.problems.empty() &&
                entry.first <= limit());
      };
      if (const auto outdated = std::find_if(isotherms_.begin(), isotherms_.end(), is_outdated);
          outdated != isotherms_.end()) {
        scan_at(outdated->first, false);
      } else if (const auto slice = broken_slice()) {
        const double middle = std::midpoint(slice->first, slice->second);
        if (scan_at(middle, false)) continue;
        isotherms_.erase(middle);
        scan_at(std::midpoint(slice->first, middle), false);
      } else if (const std::optional<double> between = across_unseen_line()) {
        scan_at(*between, false);
      } else if (const std::optional<double> across = across_unprobed_line()) {
        scan_at(*across, true);
      } else if (const std::optional<double> beside = beside_faulty_point()) {
        scan_at(*beside, false);
      } else {
        return;
      }
    }
    unmended_.push_back({Cause::kInconsistent, sound_, chart_.beta_mu_min(sound_)});
  }

  // The hottest range of beta between two events or band edges that no isotherm has decided, and whose lines
  // form no chain. A point that lacks a line may be mended from either side.
  std::optional<std::pair<double, double>> broken_slice() {
    std::vector<double> events = events_of(network_.traces);
    for (const auto& [beta, swept] : isotherms_) {
      if (swept.is_band_edge) events.push_back(beta);
    }
    std::sort(events.begin(), events.end());
    const std::optional<Problem> problem = first_problem();
    const double last =
        problem ? problem->beta * (is_numerical(problem->cause) ? 1 + kThinnestSlice : 1) : front_;
    for (int n = 1; n < count(events) && events[n - 1] < std::min(last, front_); ++n) {
      const double from = events[n - 1];
      const double to = problem && !is_numerical(problem->cause) ? std::min(events[n], last) : events[n];
      const auto swept = isotherms_.upper_bound(from + to * kThinnestSlice / 4);
      const bool is_decided = swept != isotherms_.end() && swept->first < to * (1 - kThinnestSlice / 4);
      if (to - from > kThinnestSlice * to && !is_decided && !forms_chain(std::midpoint(from, to)))
        return std::pair(from, to);
    }
    return std::nullopt;
  }

  // A line can cross a narrow window between two isotherms. The phase on the window's edge then changes where
  // no line ends. This is an isotherm half way.
  std::optional<double> across_unseen_line() {
    if (!chart_.is_limited()[0] && !chart_.is_limited()[1]) return std::nullopt;
    std::vector<double> events = events_of(network_.traces);
    for (const auto& entry : isotherms_) events.push_back(entry.first);
    std::ranges::sort(events);
    for (int n = 1; n < count(events) && events[n] <= std::min(limit(), front_); ++n) {
      const double margin = kThinnestSlice * events[n];
      const std::array ends{events[n - 1] + margin, events[n] - margin};
      const auto changes = [&](int edge) {
        return chart_.is_limited()[edge] && phase_at_edge(ends[0], edge) != phase_at_edge(ends[1], edge);
      };
      const auto is_open = [&](double beta) { return chart_.beta_mu_min(beta) < beta_mu_max(beta); };
      if (ends[0] < ends[1] && std::ranges::all_of(ends, is_open) && (changes(0) || changes(1)))
        return std::midpoint(ends[0], ends[1]);
    }
    return std::nullopt;
  }

  // An isotherm across a line that lies between two band edges, so that no probe has seen its phases.
  [[nodiscard]] std::optional<double> across_unprobed_line() const {
    for (const Trace& trace : network_.traces) {
      const auto [hottest, coldest] = std::minmax_element(trace.nodes.begin(), trace.nodes.end(), is_hotter);
      const double from = hottest->boundary.state().beta;
      const double to = std::min(coldest->boundary.state().beta, limit());
      const auto is_probed = [&](const std::pair<const double, SweptIsotherm>& entry) {
        return entry.second.is_band_edge && entry.first > from * (1 - kResolution) &&
               entry.first < to * (1 + kResolution);
      };
      if (to > kLimitRatio * from && to < chart_.frozen_beta() &&
          std::none_of(isotherms_.begin(), isotherms_.end(), is_probed))
        return std::lerp(from, to, 0.53);  // Not the middle, where another isotherm may lie.
    }
    return std::nullopt;
  }

  // An isotherm close to a point that lacks a line, if one is still to be scanned.
  [[nodiscard]] std::optional<double> beside_faulty_point() const {
    const std::optional<Problem> problem = first_problem();
    if (!problem || !is_numerical(problem->cause) || isotherms_.contains(problem->beta)) return std::nullopt;
    for (const double factor : {1 / kLimitRatio, kLimitRatio}) {
      const double beta = factor * problem->beta;
      const auto near = isotherms_.lower_bound(beta * (1 - (kLimitRatio - 1) / 2));
      const bool is_scanned = near != isotherms_.end() && near->first < beta * (1 + (kLimitRatio - 1) / 2);
      if (!is_scanned && beta > chart_.beta_min() && beta < front_ &&
          chart_.beta_mu_min(beta) < beta_mu_max(beta))
        return beta;
    }
    return std::nullopt;
  }

  bool forms_chain(double beta) {
    const auto is_chain = [&](const std::vector<Succession>& links) {
      std::string phase = phase_at_edge(beta, 0);
      for (const auto& [below, above] : links) {
        if (std::exchange(phase, above) != below) return false;
      }
      return phase == phase_at_edge(beta, 1);
    };
    std::vector<Succession> links;
    for (const Crossing& crossing : crossings_at(network_.traces, beta)) {
      if (crossing.beta_mu < beta_mu_max(beta))
        links.push_back(link_of(finder_, *crossing.named, crossing.nearest->boundary.side_below()));
    }
    if (chart_.beta_mu_min(beta) >= beta_mu_max(beta) || is_chain(links)) return true;
    links.clear();  // Chords may cross where the lines do not.
    for (const Boundary& transition : transitions_at(network_.traces, beta)) {
      if (transition.state().beta_mu < beta_mu_max(beta))
        links.push_back(link_of(finder_, transition, transition.side_below()));
    }
    return is_chain(links);
  }

  // A default edge lies deep inside one phase, which the nearest isotherm has. Ranking the others so far from
  // their regions would be a fifth of all the work.
  const std::string& phase_at_edge(double beta, int edge) {
    const auto next = isotherms_.lower_bound(beta);
    const bool is_default = !chart_.is_limited()[edge] && !(edge == 1 && chart_.axis());
    if (is_default && next != isotherms_.end() && next->second.scan.problems.empty() &&
        !next->second.scan.states.empty()) {
      const std::vector<StableState>& states = next->second.scan.states;
      return finder_.names().structure_of((edge == 0 ? states.front() : states.back()).branch);
    }
    return phase_at(beta, edge == 0 ? chart_.beta_mu_min(beta) : beta_mu_max(beta));
  }

  const std::string& phase_at(double beta, double beta_mu) {
    const auto [known, is_new] = phases_.try_emplace({beta, beta_mu, finder_.revision()});
    if (is_new) {
      const Ranking ranking = finder_.catalogue().rank(beta, beta_mu);
      if (!ranking.empty()) known->second = finder_.names().structure_of(ranking.best());
    }
    return known->second;
  }

  // Narrows the gap between the last sound temperature and the first problem.
  void bracket_limit() {
    bracketed_ = limit();

    // This finds the line around a region of modulated order that only a probe has met.
    if (const Problem first = first_problem().value(); first.cause == Cause::kModulated &&
                                                       !isotherms_.contains(first.beta) &&
                                                       first.beta * kLimitRatio < front_)
      scan_at(first.beta * std::sqrt(kLimitRatio), false);
    for (bool is_close = true;
         limit() <= front_ && limit() > kLimitRatio * sound_ && limit() > chart_.beta_min();
         is_close = false) {
      // A line that has led to the problem has probably found its very beginning.
      const bool is_on_isotherm = isotherms_.contains(limit());
      const double beta =
          is_close && !is_on_isotherm ? limit() / std::sqrt(kLimitRatio) : std::midpoint(sound_, limit());
      if (beta * finder_.set().largest_energy < kFirstBand / 100) break;
      scan_at(beta, false);
      check();
      if (limit() > beta) sound_ = beta;
      if (limit() < sound_) sound_ = last_isotherm_before(limit());
    }
  }

  [[nodiscard]] double last_isotherm_before(double beta) const {
    const auto after = isotherms_.lower_bound(beta);
    return after == isotherms_.begin() ? chart_.beta_min() : std::prev(after)->first;
  }

  [[nodiscard]] std::vector<Problem> problems() const {
    std::vector<Problem> found = growth_.problems();
    found.insert(found.end(), unmended_.begin(), unmended_.end());
    for (const auto& entry : isotherms_) {
      for (const Problem& problem : entry.second.scan.problems.all()) found.push_back(problem);
    }
    for (const Problem& problem : problems_of_lines(finder_, chart_, network_.traces))
      found.push_back(problem);
    std::stable_sort(found.begin(), found.end(),
                     [](const Problem& a, const Problem& b) { return a.beta < b.beta; });
    return found;
  }

  [[nodiscard]] std::optional<Problem> first_problem() const {
    const std::vector<Problem> all = problems();
    return all.empty() ? std::nullopt : std::optional(all.front());
  }

  [[nodiscard]] double limit() const {
    const std::optional<Problem> problem = first_problem();
    return problem ? problem->beta : HUGE_VAL;
  }

  Network finish(bool is_late) {
    // Past the first problem the diagram is only a guide. The solver's troubles there, and at the very edge
    // of a region that is modulated or unphysical, follow from that.
    Problems causes;
    const std::vector<Problem> all = problems();
    for (const Problem& problem : all) {
      const auto explains = [&](const Problem& other) {
        const double shift = other.beta_mu * problem.beta - problem.beta_mu * other.beta;
        return !is_numerical(other.cause) && other.beta < kLimitRatio * problem.beta &&
               std::abs(shift) < other.beta;
      };
      const bool is_explained =
          is_numerical(problem.cause) && (!causes.empty() || std::any_of(all.begin(), all.end(), explains));
      const bool is_unchecked = is_late && is_numerical(problem.cause);
      if (is_explained || is_unchecked || causes.has(problem.cause)) continue;
      causes.add(problem);
      network_.problems.push_back(problem);
    }
    if (limit() < sound_) sound_ = last_isotherm_before(limit());
    if (is_late) network_.problems.push_back({Cause::kOutOfTime, sound_});
    network_.complete_to_beta = sound_;
    for (auto& [beta, swept] : isotherms_) {
      if (swept.is_band_edge) network_.scans.emplace_back(swept.options, std::move(swept.scan));
    }
    return std::move(network_);
  }

  PhaseFinder& finder_;
  const Chart& chart_;
  const SweepOptions& options_;
  Network network_;
  Growth growth_;
  std::map<double, SweptIsotherm> isotherms_;
  std::map<std::tuple<double, double, int>, std::string> phases_;
  std::vector<Problem> unmended_;
  double front_ = 0;                  // How cold the lines have been followed.
  double sound_ = chart_.beta_min();  // How cold all has been checked, with no problem.
  double bracketed_ = -1;             // The beta of the problem whose beginning was last closed in on.
};

}  // namespace

Network sweep(PhaseFinder& finder, const Chart& chart, const SweepOptions& options) {
  return Sweep(finder, chart, options).run();
}

}  // namespace lfmt::internal
