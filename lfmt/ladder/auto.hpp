#pragma once

#include "lfmt/ladder/climb.hpp"
#include "lfmt/ladder/uncertainty.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt::internal {

/// Answers a question of a theory whose cavities are "auto". `ask` puts it to one rung, `judge` turns the
/// result into an Answer, and `compare` may add to the top's result what those below tell.
template <class Ask, class Judge, class Compare>
auto ask_ladder(Theory& theory, double work, const Ask& ask, const Judge& judge, const Compare& compare) {
  using Result = std::invoke_result_t<Ask, Theory&>;
  Theory::Engine& engine = theory.engine();
  Result result;
  Status timing;
  engine.run_timed(timing, [&] {
    std::map<int, Result> results;
    Summit summit = climb(engine.model, engine.options, work,
                          [&](int rung, Theory& own) { return judge(results[rung] = ask(own)); });
    Below<Result> below;
    for (const auto& [rung, factor] : summit.below) below.emplace_back(&results.at(rung), factor);
    result = std::move(results.at(summit.top));
    compare(result, below);
    if constexpr (std::is_same_v<Result, Isotherm>) {
      if (summit.above) revise_uncertainties(result, results.at(summit.above->first), summit.above->second);
      raise_uncertainties(result, summit.places);
    }
    if constexpr (std::is_same_v<Result, Diagram>) {
      if (summit.above)
        revise_uncertainties(result, results.at(summit.above->first), summit.above->second, engine.model);
    }
    if (below.empty() && result.status.complete() && dimension_of(engine.model) > 1)
      result.status.notes.emplace_back(
          "no smaller cavities are sound here, so the ladder can hardly tell how good this is; `lfmt check` "
          "can");
    if (!result.status.complete())
      result.status.notes.emplace_back("no rung of the ladder is sound here; `lfmt check` needs none to be");
    result.ladder = std::move(summit.ladder);
    engine.chosen = std::move(summit.theory);
    // Which rungs had run by then depends on the clock.
    if (out_of_time()) throw OutOfTime();
  });
  for (const std::string& problem : timing.problems) {
    if (std::ranges::count(result.status.problems, problem) == 0) result.status.problems.push_back(problem);
  }
  return result;
}

/// For a result that says no more than its status.
inline constexpr auto kJudgeByStatus = [](const auto& result) { return Answer{result.status}; };
inline constexpr auto kCompareNothing = [](auto& /*result*/, const auto& /*below*/) {};

Equilibrium auto_state(Theory& theory, const std::function<Equilibrium(Theory&)>& ask);
Isotherm auto_isotherm(Theory& theory, double beta, const IsothermOptions& options);
Diagram auto_diagram(Theory& theory, const DiagramOptions& options);

}  // namespace lfmt::internal
