// Measures random isotherms of the true model, counts those that are complete, and compares the methods.
// Usage: bench_methods [DIMENSION [FIRST [COUNT [STEP [SEED [SECONDS [EVERY]]]]]]]
// Where corners apply, strips measure the isotherm again, and so does a simulation of every EVERYth. In three
// dimensions every EVERYth is simulated twice. With a COUNT of 0 it prints the file of the first model.

#include "tests/survey/methods.hpp"

#include <fmt/ranges.h>

#include <chrono>
#include <map>
#include <span>

namespace {

using namespace lfmt;

std::string summary_of(const mc::TrueModel& measured) {
  std::string text;
  for (const mc::TrueTransition& at : measured.transitions)
    text += fmt::format(" [{}-{} {} {:.4f} +- {:.4f}]", at.phases[0], at.phases[1],
                        at.kind ? kind_name(*at.kind) : "open", at.beta_mu, at.beta_mu_error);
  for (const mc::Undecided& open : measured.undecided)
    text += fmt::format(" [{:.3f} to {:.3f}: {:.30}]", open.beta_mu_min, open.beta_mu_max, open.reason);
  return text;
}

}  // namespace

int main(int argc, char** argv) try {
  std::array<int, 7> settings{2, 0, 200, 1, 1, 60, 10};
  const std::span arguments(argv + 1, std::min<std::size_t>(argc - 1, settings.size()));
  std::transform(arguments.begin(), arguments.end(), settings.begin(),
                 [](const char* word) { return std::stoi(word); });
  const auto [dimension, first, cases, step, seed, seconds, every] = settings;
  if (cases == 0) {
    const survey::RandomIsotherm drawn = survey::random_isotherm(dimension, first, seed);
    fmt::print("# --beta {}\n{}", drawn.beta, model_text(drawn.model));
  }
  std::map<std::string, int> counts;
  for (int number = first; number < first + cases; number += step) {
    const survey::RandomIsotherm drawn = survey::random_isotherm(dimension, number, seed);
    Theory theory(drawn.model);
    const auto measure = [&, limit = seconds](const mc::CheckOptions& options) {
      const auto start = std::chrono::steady_clock::now();
      mc::TrueModel measured =
          mc::check_isotherm(theory, drawn.beta, options, {.max_seconds = limit}).measured;
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      fmt::print("{:4} {:<10} {:<5} {:5.1f} s{}\n", number, drawn.model.name,
                 options.method ? name_of(*options.method) : "", taken.count(), summary_of(measured));
      return measured;
    };
    const mc::TrueModel own = measure({});
    const bool has_corners =
        !own.equation_of_state.empty() && own.equation_of_state[0].method == mc::CheckMethod::kCorners;
    ++counts["isotherms"];
    counts["isotherms that are complete"] += own.undecided.empty() ? 1 : 0;
    counts["isotherms by corners"] += has_corners ? 1 : 0;
    std::vector<mc::CheckOptions> others;
    if (has_corners && !own.transitions.empty())
      others.push_back({.effort = 0.1, .method = mc::CheckMethod::kStrip});
    if ((has_corners || dimension == 3) && every > 0 && number % every == 0)
      others.push_back({.seed = 2, .method = mc::CheckMethod::kMonteCarlo});
    for (const mc::CheckOptions& options : others) {
      const survey::Agreement agreement = survey::agreement_of(own, measure(options));
      const std::string name = name_of(options.method.value());
      for (const double errors : agreement.transitions) {
        ++counts[name + ": transitions compared"];
        counts[name + ": within two errors"] += errors <= 2 ? 1 : 0;
        if (errors > 2) fmt::print("{:4} OFF BY {:.1f} ERRORS\n", number, errors);
      }
      counts[name + ": conflicts"] += static_cast<int>(agreement.conflicts.size());
      for (const std::string& conflict : agreement.conflicts)
        fmt::print("{:4} CONFLICT: {}\n", number, conflict);
    }
    static_cast<void>(std::fflush(stdout));
  }
  for (const auto& [what, number] : counts) fmt::print("{:6} {}\n", number, what);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
