// Times the theory. Each case runs in a process of its own, so that its peak memory can be told.

#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <functional>
#include <string>

#include "lfmt/phases/first_guess.hpp"
#include "lfmt/theory.hpp"

namespace {

using lfmt::Model;

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// `work` returns a remark.
void time_case(const std::string& name, const std::function<std::string()>& work) {
  static_cast<void>(std::fflush(stdout));
  if (const pid_t child = fork(); child != 0) {
    waitpid(child, nullptr, 0);
    return;
  }
  const auto start = std::chrono::steady_clock::now();
  const std::string remark = work();
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("{:<34} {:7.2f} s CPU {:7.2f} s wall {:6.0f} MB  {}\n", name, cpu_seconds(), wall.count(),
             static_cast<double>(usage.ru_maxrss) / 1024, remark);
  static_cast<void>(std::fflush(stdout));
  _exit(0);
}

Model with_cavities(const std::string& name, const std::string& recipe, int consistency) {
  Model model = lfmt::load_model(name);
  model.functional = {recipe, {}, consistency};
  return model;
}

std::string whole_diagram(const Model& model) {
  const lfmt::Diagram diagram = lfmt::Theory(model).diagram();
  return fmt::format("{} lines{}", diagram.lines.size(), diagram.status.complete() ? "" : ", INCOMPLETE");
}

// The first solid, carried back and forth by 0.01 in beta mu.
std::string nearby_states(const Model& model, double beta, double beta_mu) {
  using namespace lfmt::internal;
  Functionals functionals(model);
  const PatternList patterns(functionals.set().crystal, 4);
  Attempt state = grow_from(functionals, patterns.patterns[patterns.ground_states.at(1)], beta, beta_mu);
  const double start = cpu_seconds();
  int states = 0;
  for (; state.outcome == Descent::kMinimum && cpu_seconds() < start + 0.5; ++states) {
    state = follow(state.branch, beta, beta_mu + (states % 2 == 0 ? 0.01 : 0));
  }
  return fmt::format(
      "{} configurations, {:.3g} ms per state{}", functionals.set().cavities.front().configurations.size(),
      1e3 * (cpu_seconds() - start) / states, state.outcome == Descent::kMinimum ? "" : ", FAILED");
}

}  // namespace

int main() {
  for (const std::string& name : lfmt::shipped_models()) {
    time_case("diagram " + name, [&] { return whole_diagram(lfmt::load_model(name)); });
  }
  time_case("diagram ramp, hex10, order 2", [] { return whole_diagram(with_cavities("ramp", "hex10", 2)); });
  time_case("T4 from nearby, rhombus", [] { return nearby_states(lfmt::load_model("ramp"), 1, 4); });
  for (const int order : {1, 2}) {
    for (const char* recipe : {"hex10", "hex12", "hex19", "hex27"}) {
      time_case(fmt::format("T4 from nearby, {}, order {}", recipe, order),
                [&] { return nearby_states(with_cavities("ramp", recipe, order), 1, 4); });
    }
  }
}
