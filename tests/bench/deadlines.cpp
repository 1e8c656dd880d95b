// Puts every question to random models with a limit on the time, and prints by how much each overruns it at
// the most. Usage: bench_deadlines [COUNT [SEED [MILLISECONDS]]]

#include <fmt/format.h>

#include <chrono>
#include <map>

#include "tests/survey/questions.hpp"
#include "tests/survey/random_model.hpp"

int main(int argc, char** argv) try {
  using namespace lfmt;
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto setting = [&](std::size_t n, int usual) {
    return n < words.size() ? std::stoi(words[n]) : usual;
  };
  const double seconds = setting(2, 300) / 1000.0;
  std::map<std::string, std::pair<double, int>> worst;
  int refused = 0;
  for (int index = 0; index < setting(0, 70); ++index) {
    survey::Dice dice(setting(1, 1), index);
    Model model = survey::random_model(index, dice);
    if (model.functional.shapes.empty()) model.functional = {.recipe = "auto", .effort = 4};
    for (const auto& [name, ask] : survey::timed_questions()) {
      const auto start = std::chrono::steady_clock::now();
      try {
        Theory theory(model, {.max_total_seconds = seconds});
        ask(theory, seconds);
      } catch (const InputError&) {  // A chain has no check, for example. That too must be said in time.
        ++refused;
      }
      const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
      worst[name] = std::max(worst[name], {taken.count() - seconds, index});
    }
  }
  for (const auto& [name, overrun] : worst)
    fmt::print("{:<20} {:5.2f} s, with model {}\n", name, overrun.first, overrun.second);
  fmt::print("{} questions were refused\n", refused);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
