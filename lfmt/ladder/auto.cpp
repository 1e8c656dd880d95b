#include <fmt/format.h>

#include "lfmt/ladder/isotherm_climb.hpp"
#include "lfmt/ladder/stitching.hpp"
#include "lfmt/ladder/uncertainty.hpp"
#include "lfmt/options/choices.hpp"
#include "lfmt/text/lists.hpp"

namespace lfmt::internal {
namespace {

// A table needs each isotherm only as far as its entries, and probes it lightly, so it can afford a rung
// whose whole isotherm would take this many times the usual work. All its temperatures together may take the
// second.
constexpr double kRungsOfTable = 4;
constexpr double kWorkOfTable = 16;

std::string phases_of(const Equilibrium& equilibrium) { return overall_state(equilibrium).phase.name; }

/// Gives each point of a scan the rung that `state` has at its temperature.
class ScanClimb {
 public:
  ScanClimb(const Rungs& rungs, StateScan& result) : rungs_(rungs), result_(result) {}

  /// Returns the first rung.
  int run(const std::vector<std::vector<ScanPoint>>& paths) {
    result_.ladder.emplace();
    for (const std::vector<ScanPoint>& path : paths) add_path(path, false);
    Trials all;
    for (const auto& [beta, climb] : climbs_) {
      for (const auto& [rung, trial] : climb.trials()) {
        if (all[rung].failure.empty()) all[rung] = trial;
      }
    }
    result_.ladder->rungs = rungs_.record(all, used_);
    return used_.front();
  }

 private:
  IsothermClimb& climb_at(double beta) { return climbs_.try_emplace(beta, rungs_, beta).first->second; }

  // The path is halved until both ends of a stretch have one rung. If `shares_first`, its first point is the
  // last that has been added, and serves only to find the transitions after it.
  void add_path(std::span<const ScanPoint> path, bool shares_first) {  // NOLINT(misc-no-recursion)
    const std::size_t own = shares_first ? 1 : 0;
    const int first = climb_at(path[own].beta).best();
    if (first != climb_at(path.back().beta).best()) {
      const std::size_t middle = (own + path.size() - 1) / 2;
      add_path(path.first(middle + 1), shares_first);
      add_path(path.subspan(middle), true);
      return;
    }
    StateScan part;
    Status timing;
    rungs_[first].run_timed(timing, [&] { rungs_[first].scan({{path.begin(), path.end()}}, part); });
    for (CrossedTransition transition : part.transitions) {
      transition.after += count(result_.states) - static_cast<int>(own);
      result_.transitions.push_back(transition);
    }
    std::ranges::move(part.extrema, std::back_inserter(result_.extrema));
    append_status(result_.status, part.status);
    for (std::size_t n = own; n < part.states.size(); ++n) {
      Equilibrium& found = result_.states.emplace_back(std::move(part.states[n]));
      int rung = first;
      if (!found.status.complete() && timing.complete() &&
          !is_limit(rungs_[first].last_solver(path[n].beta).solver, path[n])) {
        const auto ask = [&](OneFunctional& one, Equilibrium& other) { one.state(path[n], other); };
        rung = climb_at(path[n].beta).answer<Equilibrium>(ask, found = {});
      }
      used_.push_back(rung);
      found.ladder.emplace();
      for (Ladder* ladder : {&*found.ladder, &*result_.ladder})
        add_part({rungs_.choice(rung), path[n].beta, path[n].beta}, *ladder);
    }
    result_.search = part.search;
    if (!timing.complete()) throw OutOfTime();
  }

  const Rungs& rungs_;
  StateScan& result_;
  std::map<double, IsothermClimb> climbs_;
  std::vector<int> used_;
};

class AutoEngine : public Theory::Engine {
 public:
  using Engine::Engine;

  std::vector<CavityClass> cavities() override {
    if (last_rung_ >= 0) return rungs()[last_rung_].cavities();
    throw InputError(
        fmt::format("{}: cavities: what \"auto\" chooses depends on the temperature; ask for a state, an "
                    "isotherm or a diagram, and then name the cavities that it reports",
                    model.origin));
  }

  [[nodiscard]] std::optional<FunctionalChoice> chosen() const override {
    return last_rung_ >= 0 ? std::optional(rungs_->choice(last_rung_)) : std::nullopt;
  }

  void state(const ScanPoint& point, Equilibrium& result) override {
    IsothermClimb climb = climb_at(point.beta);
    const auto ask = [&](OneFunctional& rung, Equilibrium& found) { rung.state(point, found); };
    last_rung_ = climb.answer<Equilibrium>(ask, result);
    if (!result.status.complete()) return;
    const std::vector<Judge> judges =
        rungs().judges_of(last_rung_, [&](int rung) { return climb.is_sound(rung); });
    Equilibrium lower;
    if (!judges.empty()) ask(rungs()[judges[0].rung], lower);
    result.ladder = climb.ladder(last_rung_);
    if (judges.empty()) note_lack_of_judges(rungs(), result.status);
    if (!lower.states.empty() && phases_of(lower) != phases_of(result)) {
      result.status.notes.push_back(
          fmt::format("the phase has not converged: the next smaller cavities give {}; `lfmt check` can tell",
                      phases_of(lower)));
    }
  }

  void isotherm(double beta, const IsothermOptions& range, Isotherm& result) override {
    IsothermClimb climb = climb_at(beta);
    climb.start_with_judges();
    last_rung_ = climb.answer<Isotherm>(
        [&](OneFunctional& rung, Isotherm& found) { rung.isotherm(beta, range, found); }, result);
    climb.add_uncertainties(last_rung_, result);
  }

  void diagram(const DiagramOptions& settings, Diagram& result) override {
    if (settings.axes || rungs().crystal().energy_scale() > 0) {
      last_rung_ = stitch(rungs(), settings, result);
      return;
    }
    // With only hard cores, the diagram is one isotherm.
    IsothermClimb climb = climb_at(1);
    climb.start_with_judges();
    last_rung_ = climb.answer<Diagram>(
        [&](OneFunctional& rung, Diagram& found) { rung.diagram(settings, found); }, result);
    climb.add_uncertainties(last_rung_, result);
  }

  void scan(const std::vector<std::vector<ScanPoint>>& paths, StateScan& result) override {
    last_rung_ = ScanClimb(rungs(), result).run(paths);
  }

  void judge(StateScan& result, bool along_temperature,
             const std::function<StateScan(Engine&)>& rescan) override {
    std::map<int, StateScan> scans;
    const auto has_scan = [&](int rung) {
      if (scans.try_emplace(rung).second)
        rungs().attempt(rung, kWorkOfTable, [&](OneFunctional& one) { scans[rung] = rescan(one); });
      checkpoint();
      return !scans[rung].states.empty();
    };
    for (CrossedTransition& transition : result.transitions) {
      const std::optional<Ladder>& ladder = result.states.at(transition.after).ladder;
      const int top = ladder ? rungs().number_of(ladder->chosen) : 0;
      Below<StateScan> below;
      for (const auto& [rung, factor] : rungs().judges_of(top, has_scan))
        below.emplace_back(&scans[rung], factor);
      add_uncertainty(transition, below, along_temperature,
                      {rungs().places(top), rungs().variance_of_tails(top)}, model);
    }
  }

  std::vector<Rung> ask_in_turn(const std::function<bool(OneFunctional&)>& ask) override {
    Trials trials;
    std::vector<int> used;
    bool is_done = false;
    for (int rung = rungs().highest(kRungsOfTable); rung >= 0 && !is_done && !out_of_time();
         rung = rungs().next_below(rung, trials[rung], kRungsOfTable)) {
      Trial& trial = trials[rung] =
          rungs().attempt(rung, kWorkOfTable, [&](OneFunctional& one) { is_done = ask(one); });
      if (!is_done && trial.failure.empty()) trial.failure = "it is not sound at every temperature";
      used.push_back(rung);
    }
    last_rung_ = used.empty() ? -1 : used.front();
    return rungs().record(trials, used);
  }

  SolverAt last_solver(double beta) override {
    if (last_rung_ < 0) throw OutOfTime();
    return rungs()[last_rung_].last_solver(beta);
  }

 private:
  std::vector<Engine*> rough_rungs() override {
    std::vector<Engine*> rough;
    const int top = rungs().highest();
    for (const Judge& judge : rungs().judges_of(top, [](int rung) { return rung > 0; }))
      rough.insert(rough.begin(), &rungs()[judge.rung]);
    if (top > 0) rough.insert(rough.begin(), &rungs()[0]);
    return rough;
  }

  Rungs& rungs() {
    if (!rungs_) rungs_.emplace(model, options);
    return *rungs_;
  }

  IsothermClimb climb_at(double beta) {
    last_rung_ = -1;
    return {rungs(), beta};
  }

  std::optional<Rungs> rungs_;
  int last_rung_ = -1;
};

}  // namespace

}  // namespace lfmt::internal

namespace lfmt {

// The one place that chooses between a fixed functional and the ladder.
Theory::Theory(const Model& model, const TheoryOptions& options) {
  // Bad cavities should show now. If the time runs out first, the next call tries again.
  Status retried;
  if (is_auto(model.functional)) {
    engine_ = std::make_unique<internal::AutoEngine>(model, options);
    engine_->run_timed(retried,
                       [&] { internal::cell_limit(internal::Crystal(model), options.max_cell_sites); });
  } else {
    engine_ = std::make_unique<internal::OneFunctional>(model, options);
    engine_->run_timed(retried, [&] { engine_->last_solver(0); });
  }
}

}  // namespace lfmt
