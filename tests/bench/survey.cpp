// Draws the diagrams of random models, checks those that are complete, and counts the outcomes.
// Usage: bench_survey [FIRST [COUNT [STEP [SEED [SECONDS [AUTO [CHECK]]]]]]]
// With AUTO = 1 the cavities are "auto", and only the models with two shells are drawn.
// SECONDS limits each diagram, and its check. With CHECK = 0 the diagrams are only timed.

#include <fmt/ranges.h>

#include <chrono>
#include <cstdio>
#include <map>
#include <span>

#include "tests/survey/diagrams.hpp"

int main(int argc, char** argv) try {
  using namespace lfmt;
  std::array settings{0, 300, 1, 1, 60, 0, 1};
  const std::span arguments(argv + 1, std::min<std::size_t>(argc - 1, settings.size()));
  std::transform(arguments.begin(), arguments.end(), settings.begin(),
                 [](const char* word) { return std::stoi(word); });
  const auto [first, cases, step, seed, seconds, is_auto, is_checked] = settings;

  std::map<std::string, int> counts;
  for (int index = first; index < first + cases; index += step) {
    survey::Case drawn = survey::random_case(index, seed);
    if (is_auto != 0 && drawn.shells != 2) continue;
    if (is_auto != 0) drawn.model.functional.recipe = "auto";
    const auto start = std::chrono::steady_clock::now();
    const Diagram diagram = Theory(drawn.model, {.max_total_seconds = seconds})
                                .diagram({.window = {.beta_max = survey::kBetaMax}});
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    // With "auto", `state` chooses its own rung.
    const std::string doubt =
        is_checked != 0 && diagram.status.complete()
            ? survey::contradiction(drawn.model, diagram, {.max_total_seconds = seconds})
            : "";
    const bool is_late = doubt.find("the time allowed") != std::string::npos;
    const std::string outcome = doubt.empty() ? survey::outcome(diagram.status)
                                : is_late     ? "check cut short"
                                              : "contradicted";
    ++counts[outcome];
    fmt::print("{:3} {:<16} {:5.1f} s  to beta {:<6.3g} {:2} lines  {}  {}{}\n", index, outcome,
               taken.count(), diagram.complete_to_beta, diagram.lines.size(), drawn.arguments, doubt,
               fmt::join(diagram.status.problems, " | "));
    static_cast<void>(std::fflush(stdout));
  }
  for (const auto& [outcome, number] : counts) fmt::print("{:4} {}\n", number, outcome);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
