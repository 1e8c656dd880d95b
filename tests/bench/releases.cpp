// Times whole diagrams with two builds of the command, in turns, so that the machine's noise cancels in their
// ratio. Usage: bench_releases OLD/lfmt NEW/lfmt [ARGUMENTS...]
// With arguments it runs each build once with those.

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr int kTurns = 7;

struct Cost {
  double seconds = 0;
  double megabytes = 0;
  bool is_complete = true;
};

Cost cost_of(std::vector<std::string> words) {
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  const auto start = std::chrono::steady_clock::now();
  const pid_t child = fork();
  if (child == 0) {
    const int nowhere = open("/dev/null", O_WRONLY);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
    execv(arguments[0], arguments.data());
    _exit(1);
  }
  int status = 1;
  rusage usage{};
  wait4(child, &status, 0, &usage);
  constexpr int kIncomplete = 3;
  if (status != 0 && !(WIFEXITED(status) && WEXITSTATUS(status) == kIncomplete))
    throw std::runtime_error(fmt::format("{} failed", fmt::join(words, " ")));
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
  return {wall.count(), static_cast<double>(usage.ru_maxrss) / 1024, status == 0};
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 3) throw std::runtime_error("usage: bench_releases OLD/lfmt NEW/lfmt [ARGUMENTS...]");
  for (int build = 1; build <= 2 && argc > 3; ++build) {
    std::vector<std::string> words{argv[build]};
    words.insert(words.end(), argv + 3, argv + argc);
    const Cost cost = cost_of(words);
    fmt::print("{:6.1f} s {:4.0f} MB {:<10} {}\n", cost.seconds, cost.megabytes,
               cost.is_complete ? "complete" : "incomplete", fmt::join(words, " "));
  }
  if (argc > 3) return 0;
  const std::vector<std::vector<std::string>> models{
      {"ramp"},
      {"ramp-fine"},
      {"--lattice", "fcc", "--shells", "1", "--consistency", "full"},
      {"ramp", "--cavities", "auto"}};
  for (const std::vector<std::string>& model : models) {
    std::array<std::vector<Cost>, 2> costs;
    for (int turn = 0; turn < 2 * kTurns; ++turn) {
      std::vector<std::string> words{argv[1 + turn % 2], "diagram"};
      words.insert(words.end(), model.begin(), model.end());
      costs[turn % 2].push_back(cost_of(words));
    }
    for (std::vector<Cost>& runs : costs)
      std::sort(runs.begin(), runs.end(), [](const Cost& a, const Cost& b) { return a.seconds < b.seconds; });
    const Cost& before = costs[0][kTurns / 2];
    const Cost& after = costs[1][kTurns / 2];
    fmt::print("{:6.2f} s {:3.0f} MB, then {:6.2f} s {:3.0f} MB: ratio {:.2f}  {}\n", before.seconds,
               before.megabytes, after.seconds, after.megabytes, after.seconds / before.seconds,
               fmt::join(model, " "));
  }
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
