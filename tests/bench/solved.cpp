// Measures random isotherms whose transitions are known exactly, and counts those that are complete or wrong.
// Usage: bench_solved [FIRST [COUNT [STEP [SEED [SECONDS]]]]]
// With a COUNT of 0 it prints the file of the first model.

#include "tests/survey/solved.hpp"

#include <fmt/ranges.h>

#include <chrono>
#include <map>
#include <span>

int main(int argc, char** argv) try {
  using namespace lfmt;
  std::array<int, 5> settings{0, 500, 1, 1, 60};
  const std::span arguments(argv + 1, std::min<std::size_t>(argc - 1, settings.size()));
  std::transform(arguments.begin(), arguments.end(), settings.begin(),
                 [](const char* word) { return std::stoi(word); });
  const auto [first, cases, step, seed, seconds] = settings;
  if (cases == 0) fmt::print("{}", model_text(survey::solved_isotherm(first, seed).model));
  std::map<std::string, int> counts;
  for (int number = first; number < first + cases; number += step) {
    const survey::SolvedIsotherm solved = survey::solved_isotherm(number, seed);
    Theory theory(solved.model);
    const auto start = std::chrono::steady_clock::now();
    const mc::TrueModel measured = mc::check_isotherm(theory, 1, {}, {.max_seconds = seconds}).measured;
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    const survey::SolvedVerdict verdict = survey::verdict_on(solved, measured);
    fmt::print("{:4} {:<21} {:.4f} {:5.1f} s  at {:.5f}; errors off: {:.1f}{}", number, solved.model.name,
               solved.coupling, taken.count(), fmt::join(solved.jumps, ", "),
               fmt::join(verdict.deviations, ", "), verdict.is_wrong ? " WRONG" : "");
    for (const mc::Undecided& open : measured.undecided)
      fmt::print(" [{:.4f} to {:.4f}: {:.24}]", open.beta_mu_min, open.beta_mu_max, open.reason);
    fmt::print("\n");
    static_cast<void>(std::fflush(stdout));
    ++counts["isotherms"];
    counts["isotherms that are complete"] += measured.undecided.empty() ? 1 : 0;
    counts["isotherms that are wrong"] += verdict.is_wrong ? 1 : 0;
    for (const double deviation : verdict.deviations) {
      ++counts["transitions"];
      counts["transitions within one error"] += deviation <= 1 ? 1 : 0;
      counts["transitions beyond five errors"] += deviation > 5 ? 1 : 0;
    }
  }
  for (const auto& [what, number] : counts) fmt::print("{:6} {}\n", number, what);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
