#include "lfmt/ladder/stitching.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "lfmt/ladder/isotherm_climb.hpp"
#include "lfmt/ladder/uncertainty.hpp"
#include "lfmt/numerics/parallel.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// In units of kWorkOfIsotherm. A rung begins no further band of temperatures after the first, so where it
// hands over does not depend on how cold the window ends. The second stops a band that would take far longer.
constexpr double kWorkOfBands = 2;
constexpr double kWorkOfDiagram = 6;
// The lowest rung is far rougher than any other. So a rung that would hand over to it may begin bands until
// it has done the first of these, and is stopped at the second.
constexpr double kWorkOfLastBands = 8;
constexpr double kWorkOfLastDiagram = 16;

bool is_same_location(double a, double b) { return std::abs(a - b) < 1e-9 * (1 + std::abs(a)); }

/// Appends the stretches of a line that lie between two locations of the sweep. One that a rung has left open
/// is finished if the next takes it over, and it ends within `reach`.
void add_stretches(const Diagram& diagram, const Line& line, double from, double to, double reach,
                   std::vector<Line>& lines) {
  const auto is_solved = [&](const LinePoint& point) { return along_sweep(diagram, point) <= reach; };
  const auto is_inside = [&](const LinePoint& point) {
    const double location = along_sweep(diagram, point);
    return (location >= from && location <= to) || is_same_location(location, from) ||
           is_same_location(location, to);
  };
  const auto end = line.points.end();
  for (auto first = std::find_if(line.points.begin(), end, is_inside); first != end;) {
    const auto last = std::find_if_not(first, end, is_inside);
    Line stretch = line;
    stretch.points.assign(first, last);
    const auto is_cut_at = [&](const LinePoint& point, bool is_open) {
      const double location = along_sweep(diagram, point);
      return is_open || is_same_location(location, from) || is_same_location(location, to);
    };
    for (const int side : {0, 1}) {
      if (side == 0 ? !is_cut_at(*first, first != line.points.begin()) : !is_cut_at(last[-1], last != end))
        continue;
      stretch.ends[side] = "other cavities take over";
      stretch.complete = stretch.complete || std::all_of(first, last, is_solved);
    }
    if (stretch.points.size() > 1) lines.push_back(std::move(stretch));
    first = std::find_if(last, end, is_inside);
  }
}

/// The pairs of phases whose stable lines have a point at one location of the sweep.
std::multiset<std::array<std::string, 2>> boundaries_at(const Diagram& diagram, double location) {
  std::multiset<std::array<std::string, 2>> boundaries;
  for (const Line& line : diagram.lines) {
    for (const LinePoint& point : line.points) {
      if (line.stable && is_same_location(along_sweep(diagram, point), location))
        boundaries.insert(line.phases);
    }
  }
  return boundaries;
}

class Stitcher {
 public:
  Stitcher(const Rungs& rungs, const DiagramOptions& options, Diagram& result)
      : rungs_(rungs), options_(options), result_(result) {}

  int run() {
    std::vector<int> likely{rungs_.highest()};
    for (const Judge& judge : rungs_.judges_of(likely[0], [](int /*rung*/) { return true; }))
      likely.push_back(judge.rung);
    trace_together(likely, true);
    choose_parts();
    for (const Part& part : parts_) {
      // All who may judge it: those that reach its end, and on the way those that end sooner.
      static_cast<void>(rungs_.judges_of(part.rung, [&](int rung) { return reach_of(rung) >= part.reach; }));
    }
    const bool is_late = out_of_time();
    allow_time_to_report();
    {
      const TimeLimit::Scope scope(is_late ? nullptr : TimeLimit::current());
      write();
    }
    if (is_late) throw OutOfTime();  // Which rungs had run by then depends on the clock.
    return parts_.front().rung;
  }

 private:
  struct Part {
    int rung = 0;
    double reach = 0;
  };

  // Such a rung also goes on past its first problem, since no better one will take over.
  [[nodiscard]] bool is_last_resort(int rung) const {
    return rung == 0 || (rung == rungs_.highest() && rungs_.next_below(rung, {}) == 0);
  }

  void trace_together(const std::vector<int>& rungs, bool stops_at_problem) {
    for (const int rung : rungs) {
      trials_.try_emplace(rung);
      traced_[rung].reset();
    }
    const auto trace = [&](int n) {
      const int rung = rungs[n];
      std::optional<TracedDiagram>& traced = traced_.at(rung);
      bool has_work_left = true;
      Trial& trial = trials_.at(rung);
      const bool is_last = is_last_resort(rung);
      trial =
          rungs_.attempt(rung, is_last ? kWorkOfLastDiagram : kWorkOfDiagram, [&](OneFunctional& functional) {
            const auto may_go_on = [&, limit = TimeLimit::current()] {
              return has_work_left =
                         rung == 0 || limit->spent() < (is_last ? kWorkOfLastBands : kWorkOfBands) *
                                                           kWorkOfIsotherm *
                                                           functional.model.functional.effort;
            };
            traced = functional.trace(options_, {0, stops_at_problem && !is_last, may_go_on});
          });
      trial.has_ended = trial.has_ended && has_work_left;
      if (traced && !traced->problems().empty()) {
        const bool is_late = traced->problems().front().cause >= Cause::kOutOfTime;
        trial.failure = is_late && !trial.has_ended ? kLackOfWork : traced->first_problem();
        if (!trial.has_ended) traced->blame_lack_of_work();
      }
    };
    try {
      for_each_index(count(rungs), true, trace);
    } catch (const OutOfTime&) {
      return;  // `run` reports it, with what has been traced.
    }
  }

  double reach_of(int rung) {
    if (!traced_.contains(rung) && !out_of_time()) trace_together({rung}, true);
    const auto traced = traced_.find(rung);
    return traced != traced_.end() && traced->second ? traced->second->reach() : -kInfinity;
  }

  [[nodiscard]] bool misses_ground_states(int rung) const {
    return std::ranges::count(traced_.at(rung).value().problems(), Cause::kMissingTransition,
                              &Problem::cause) > 0;
  }

  void choose_parts() {
    const double start = extent_of_sweep(result_)[0];
    int first = -1;  // That has been traced at all.
    for (int rung = rungs_.highest(); rung >= 0;) {
      const double reach = reach_of(rung);
      if (reach > -kInfinity && first < 0) first = rung;
      if (reach > (parts_.empty() ? start : parts_.back().reach)) {
        // A line that misses its ground states has gone astray long before that shows.
        while (!parts_.empty() && misses_ground_states(parts_.back().rung) && !misses_ground_states(rung))
          parts_.pop_back();
        parts_.push_back({rung, reach});
      }
      if (reach > -kInfinity && traced_.at(rung)->problems().empty()) break;
      rung = rungs_.next_below(rung, trials_.contains(rung) ? trials_.at(rung) : Trial{.has_ended = true});
    }
    if (first < 0) throw OutOfTime();
    if (parts_.empty()) parts_.push_back({first, start});

    // If no rung reaches the end, what the last has beyond its first problem is still a guide.
    const int last = parts_.back().rung;
    if (!is_last_resort(last) && trials_.at(last).has_ended && !traced_.at(last)->problems().empty() &&
        !out_of_time()) {
      std::optional<TracedDiagram> stopped = traced_.at(last);
      trace_together({last}, false);
      if (reach_of(last) < parts_.back().reach) traced_.at(last) = std::move(stopped);
      parts_.back().reach = reach_of(last);
    }
  }

  const Diagram& diagram_of(int rung) {
    const auto [known, is_new] = diagrams_.try_emplace(rung);
    if (is_new) {
      std::vector<double> marks;
      bool is_part = false;
      for (int n = 0; n < count(parts_); ++n) {
        if (parts_[n].rung != rung) continue;
        is_part = true;
        if (n > 0) marks.push_back(parts_[n - 1].reach);
        if (n + 1 < count(parts_)) marks.push_back(parts_[n].reach);
      }
      traced_.at(rung)->write(marks, is_part ? options_ : DiagramOptions(), known->second);
    }
    return known->second;
  }

  Diagram judged(const Part& part) {
    Diagram diagram = diagram_of(part.rung);
    const auto judges_at = [&](double location) {
      return rungs_.judges_of(part.rung, [&](int rung) {
        const auto traced = traced_.find(rung);
        return traced != traced_.end() && traced->second &&
               (traced->second->reach() >= std::min(location, part.reach) ||
                traced->second->problems().empty());
      });
    };
    const auto below_at = [&](double location) {
      Below<Diagram> below;
      std::vector<Judge> judges = judges_at(location);
      // The lowest rung goes on past its problems, and its lines there are still better than no judge.
      if (judges.empty())
        judges = rungs_.judges_of(
            part.rung, [&](int rung) { return rung == 0 && traced_.contains(0) && traced_.at(0); });
      for (const auto& [rung, factor] : judges) below.emplace_back(&diagram_of(rung), factor);
      return below;
    };
    add_uncertainties(diagram, below_at, {rungs_.places(part.rung), rungs_.variance_of_tails(part.rung)},
                      rungs_.crystal());
    lacks_judges_ = lacks_judges_ || judges_at(part.reach).empty();
    return diagram;
  }

  void add(const Diagram& diagram, double from, double to, double reach) {
    const auto is_inside = [&](const State& state) {
      return along_sweep(diagram, state) > from && along_sweep(diagram, state) <= to;
    };
    for (const Line& line : diagram.lines) add_stretches(diagram, line, from, to, reach, result_.lines);
    for (const AnomalyLine& line : diagram.anomalies) {
      for (bool goes_on = false; const Extremum& point : line.points) {
        const bool went_on = std::exchange(goes_on, point.beta > from && point.beta <= to);
        if (goes_on && !went_on) result_.anomalies.push_back({line.kind, line.phase, line.stable});
        if (goes_on) result_.anomalies.back().points.push_back(point);
      }
    }
    std::ranges::copy_if(diagram.points, std::back_inserter(result_.points),
                         [&](const SpecialPoint& point) { return is_inside(point.states.at(0)); });
    std::ranges::copy_if(diagram.isotherms, std::back_inserter(result_.isotherms), [&](const Isotherm& cut) {
      return !cut.states.empty() && is_inside(cut.states[0]);
    });
    for (const State& typical : diagram.phases) {
      const std::string& name = typical.phase.name;
      const auto has_it = [&](const State& state) { return state.phase.name == name; };
      const bool is_shown =
          std::ranges::any_of(result_.lines,
                              [&](const Line& line) { return std::ranges::count(line.phases, name) > 0; }) ||
          std::ranges::any_of(result_.isotherms,
                              [&](const Isotherm& cut) { return std::ranges::any_of(cut.states, has_it); });
      if (is_shown && std::ranges::none_of(result_.phases, has_it)) result_.phases.push_back(typical);
    }
    append_status(result_.status, {{}, diagram.status.notes});
  }

  void write() {
    const Part& last = parts_.back();
    result_ = diagram_of(last.rung);
    result_.lines.clear();
    result_.anomalies.clear();
    result_.points.clear();
    result_.phases.clear();
    result_.isotherms.clear();
    const auto [start, reach, end] = extent_of_sweep(result_);
    Ladder ladder;
    std::vector<int> chosen;
    for (int n = 0; n < count(parts_); ++n) {
      const Part& part = parts_[n];
      add(judged(part), n > 0 ? parts_[n - 1].reach : -kInfinity, &part == &last ? kInfinity : part.reach,
          reach);
      add_part(
          {rungs_.choice(part.rung), n > 0 ? parts_[n - 1].reach : start, &part == &last ? end : part.reach},
          ladder);
      chosen.push_back(part.rung);
      // What the rung has met beyond its reach is mended by the next, but what it has met in its anomalies is
      // not.
      const Status& own = diagram_of(part.rung).status;
      for (std::size_t k = traced_.at(part.rung)->problems().size();
           k < own.problems.size() && options_.anomalies; ++k)
        add_once(result_.status.problems, own.problems[k]);
      if (n > 0) note_mismatch(parts_[n - 1], part);
    }
    ladder.rungs = rungs_.record(trials_, chosen);
    result_.ladder = ladder;
    if (lacks_judges_) note_lack_of_judges(rungs_, result_.status);
    if (!result_.status.complete())
      result_.status.notes.emplace_back(
          "no rung of the ladder is sound to the end; `lfmt check` needs none to be");
  }

  void note_mismatch(const Part& hot, const Part& cold) {
    if (boundaries_at(diagram_of(hot.rung), hot.reach) == boundaries_at(diagram_of(cold.rung), hot.reach))
      return;
    result_.status.notes.push_back(fmt::format(
        "where the rung changes, at {} = {:.6g}, the two rungs have different transitions, so some lines "
        "do not join there; `lfmt check` can tell which is right",
        result_.plane ? "the second beta mu" : "beta", hot.reach));
  }

  const Rungs& rungs_;
  const DiagramOptions& options_;
  Diagram& result_;
  Trials trials_;
  std::map<int, std::optional<TracedDiagram>> traced_;
  std::map<int, Diagram> diagrams_;
  std::vector<Part> parts_;  // From hot to cold.
  bool lacks_judges_ = false;
};

}  // namespace

int stitch(const Rungs& rungs, const DiagramOptions& options, Diagram& result) {
  return Stitcher(rungs, options, result).run();
}

}  // namespace lfmt::internal
