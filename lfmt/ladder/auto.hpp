#pragma once

#include "lfmt/ladder/climb.hpp"
#include "lfmt/reports/engine.hpp"

namespace lfmt::internal {

/// Answers a question of a theory whose cavities are "auto". `ask` puts it to one rung, by its number and its
/// theory, and `judge` turns the result into an Answer. `compare`, if there is one, adds what the other rungs
/// tell.
template <class Result>
Result ask_ladder(Theory& theory, double work, const std::function<Result(int, Theory&)>& ask,
                  const std::function<Answer(const Result&)>& judge,
                  const std::function<void(Result&, const OtherRungs<Result>&)>& compare = nullptr) {
  constexpr int kMostBelow = 2;
  Theory::Engine& engine = theory.engine();
  Result result;
  Status timing;
  engine.run_timed(timing, [&] {
    std::map<int, Result> results;
    Summit summit = climb(engine.model, engine.options, work, compare ? kMostBelow : 0,
                          [&](int rung, Theory& own) { return judge(results[rung] = ask(rung, own)); });
    OtherRungs<Result> others{.places = summit.places};
    for (const auto& [rung, factor] : summit.below) others.below.emplace_back(&results.at(rung), factor);
    if (summit.above) others.above.emplace_back(&results.at(summit.above->first), summit.above->second);
    result = std::move(results.at(summit.top));
    if (compare) compare(result, others);
    if (compare && others.below.empty() && result.status.complete() && dimension_of(engine.model) > 1)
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

Equilibrium auto_state(Theory& theory, const std::function<Equilibrium(Theory&)>& ask);
Isotherm auto_isotherm(Theory& theory, double beta, const IsothermOptions& options);
Diagram auto_diagram(Theory& theory, const DiagramOptions& options);

}  // namespace lfmt::internal
