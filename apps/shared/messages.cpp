#include "apps/shared/messages.hpp"
#include "apps/shared/interruption.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <mutex>
#include <stdexcept>

namespace lfmt::app {

void tell(std::string_view kind, std::string_view message) noexcept {
  static_cast<void>(std::fprintf(stderr, "lfmt: %.*s: %.*s\n", static_cast<int>(kind.size()), kind.data(),
                                 static_cast<int>(message.size()), message.data()));
}

void show_progress(const std::string& message) {
  if (DeferredInterruption::pending()) throw std::runtime_error("interrupted");
  using Clock = std::chrono::steady_clock;
  constexpr double kShortestPause = 2;
  constexpr double kLongestPause = 30;
  static const Clock::time_point start = Clock::now();
  static double next = kShortestPause;
  static std::mutex mutex;

  const std::scoped_lock lock(mutex);
  const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
  if (seconds < next) return;
  next = seconds + std::clamp(seconds / 10, kShortestPause, kLongestPause);
  tell(fmt::format("{:.0f} s", seconds), message);
}

}  // namespace lfmt::app
