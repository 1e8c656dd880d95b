#pragma once

#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <functional>
#include <string>

namespace lfmt::testing {

inline double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

/// Runs in a process of its own, so that its peak memory can be told. `work` returns a remark.
inline void time_case(const std::string& name, const std::function<std::string()>& work) {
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

}  // namespace lfmt::testing
