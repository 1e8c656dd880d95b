// Asks about random models in many ways, and counts those whose complete answers disagree.
// Usage: bench_invariance [FIRST [COUNT [STEP [SEED [SECONDS [EFFORT]]]]]]
// SECONDS limits each question. With an EFFORT the cavities are "auto". With a COUNT of 0 it prints the file
// of the first model.

#include "tests/survey/invariance.hpp"

#include <chrono>
#include <span>

int main(int argc, char** argv) try {
  using namespace lfmt;
  std::array<double, 6> settings{0, 1050, 1, 1, 20, 0};
  const std::span arguments(argv + 1, std::min<std::size_t>(argc - 1, settings.size()));
  std::transform(arguments.begin(), arguments.end(), settings.begin(),
                 [](const char* word) { return std::stod(word); });
  const auto [first, cases, step, seed, seconds, effort] = settings;
  if (cases == 0) {
    survey::Dice dice(static_cast<unsigned>(seed), static_cast<int>(first));
    fmt::print("{}", model_text(survey::drawn_model(static_cast<int>(first), dice, effort)));
  }

  std::map<std::string, int> counts;
  for (auto index = static_cast<int>(first); index < first + cases; index += static_cast<int>(step)) {
    survey::Dice dice(static_cast<unsigned>(seed), index);
    const Model model = survey::drawn_model(index, dice, effort);
    const auto start = std::chrono::steady_clock::now();
    survey::Verdict verdict;
    try {
      verdict = survey::Invariance(model, dice, seconds).run();
    } catch (const InputError& error) {
      verdict.incomplete[std::string("refused: ") + error.what()] = 1;
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    ++counts["models"];
    counts["complete answers"] += verdict.answers;
    counts["models with a disagreement"] += verdict.disagreements.empty() ? 0 : 1;
    for (const auto& [outcome, number] : verdict.incomplete) ++counts["models with some answer: " + outcome];
    fmt::print("{:4} {:<10} {:5.1f} s {:2} answers {} {}\n", index, model.name, taken.count(),
               verdict.answers, verdict.incomplete, verdict.solver_failure);
    for (const std::string& line : verdict.disagreements) fmt::print("{:4} DISAGREES: {}\n", index, line);
    static_cast<void>(std::fflush(stdout));
  }
  for (const auto& [what, number] : counts) fmt::print("{:6} {}\n", number, what);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
