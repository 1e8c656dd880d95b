#pragma once

#include "lfmt/engine/state_path.hpp"

namespace lfmt {

namespace internal {
class OneFunctional;
}

/// What stands behind a Theory: one functional, or the ladder of "auto". Each question fills in its result as
/// it goes, so that it holds what was found if the time runs out, and none depends on an earlier one.
struct Theory::Engine {
  Model model;
  TheoryOptions options;

  /// Throws InputError if the model or the options cannot be used.
  Engine(Model given, TheoryOptions given_options);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  /// Runs `work` within the limits on time and threads. If the time runs out, `status` says so.
  void run_timed(Status& status, const std::function<void()>& work) const;

  /// Answers a question within those limits. If the time is limited, rough functionals answer it first, and
  /// the best of those stands in for an answer that comes too late.
  template <class Result>
  void answer(Result& result, const std::function<void(Engine&, Result&)>& ask) {
    std::optional<std::pair<Result, const Engine*>> rough;
    bool is_late = true;
    run_timed(result.status, [&] {
      for (Engine* rung : internal::has_deadline() ? rough_rungs() : std::vector<Engine*>()) {
        Result found = result;
        try {
          ask(*rung, found);
        } catch (const InputError&) {  // If the question is at fault, the last attempt says so.
          continue;
        }
        internal::checkpoint();
        if (!rough || found.status.complete() || !rough->first.status.complete())
          rough.emplace(std::move(found), rung);
      }
      ask(*this, result);
      is_late = !result.status.complete() && internal::out_of_time();
    });
    if (!is_late || !rough) return;
    result = std::move(rough->first);
    rough->second->mark_as_rough(result.status);
    if constexpr (requires { result.ladder; }) result.ladder = Ladder{rough->second->model.functional, {}};
  }

  /// Of the time for all calls together, if that is limited. It stays above zero.
  [[nodiscard]] std::optional<double> seconds_left() const;

  [[nodiscard]] virtual std::vector<CavityClass> cavities() = 0;
  [[nodiscard]] virtual std::optional<FunctionalChoice> chosen() const = 0;

  virtual void state(const internal::ScanPoint& point, Equilibrium& result) = 0;
  virtual void isotherm(double beta, const IsothermOptions& range, Isotherm& result) = 0;
  virtual void diagram(const DiagramOptions& settings, Diagram& result) = 0;

  /// Appends the states along each line of points, and the transitions between them.
  virtual void scan(const std::vector<std::vector<internal::ScanPoint>>& paths, StateScan& result) = 0;

  /// For a question of many small parts. `ask` answers those that are still open, and returns whether that
  /// was all. It is called with one functional after another, the best first. Only "auto" returns any rungs.
  virtual std::vector<Rung> ask_in_turn(const std::function<bool(internal::OneFunctional&)>& ask) = 0;

  /// The solver that answered the last question, which was at this temperature, with the phases that it
  /// found.
  virtual internal::SolverAt last_solver(double beta) = 0;

  /// With "auto", gives each transition of a scan its uncertainty. `rescan` finds those of another
  /// functional.
  virtual void judge(StateScan& /*result*/, bool /*along_temperature*/,
                     const std::function<StateScan(Engine&)>& /*rescan*/) {}

 private:
  /// With "auto", some that are far cheaper than the best, the roughest first.
  virtual std::vector<Engine*> rough_rungs() { return {}; }
  void mark_as_rough(Status& status) const;

  internal::TimeLimit::Clock::time_point last_deadline_;  // Of all calls together.
};

}  // namespace lfmt
