#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "lfmt/error.hpp"
#include "lfmt/text/infinity.hpp"

// Long work is cancelled cooperatively. Every loop that can run for long calls checkpoint(), which throws
// once the limit in force has passed. Whoever has a partial result to keep catches that.

namespace lfmt::internal {

struct OutOfTime : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "the time allowed ran out"; }
};

class TimeLimit {
 public:
  using Clock = std::chrono::steady_clock;
  using Progress = std::function<void(const std::string&)>;

  /// Ends at `deadline`, which may be Clock::time_point::max(), or with the limit in force. `progress` may be
  /// empty. It is called by one thread at a time, and not at all if the limit in force has its own.
  TimeLimit(Clock::time_point deadline, Progress progress);

  /// The limit in force, if any, and also one on the operations that `spend` counts. Whether a calculation
  /// passes that depends on neither the clock nor the threads.
  TimeLimit(double operations, std::string progress_prefix);

  [[nodiscard]] double spent() const { return static_cast<double>(spent_); }

  /// The time that lies `seconds` after `start`, or never if that is too far to count.
  static Clock::time_point after(Clock::time_point start, double seconds);

  /// The limit in force on this thread; null if there is none.
  static TimeLimit* current();

  /// Puts a limit in force on this thread, for its own lifetime.
  class Scope {
   public:
    explicit Scope(TimeLimit* limit);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope();

   private:
    TimeLimit* outer_;
  };

 private:
  friend bool out_of_time();
  friend bool has_deadline();
  friend void allow_time_to_report();
  friend void spend(double operations);
  friend void report_progress(const std::string& activity);

  void tell(const std::string* activity);

  TimeLimit* outer_ = nullptr;
  Clock::time_point deadline_ = Clock::time_point::max();
  std::atomic<bool> is_extended_ = false;
  Progress progress_;
  std::mutex telling_;
  std::string activity_;
  std::atomic<Clock::time_point> next_report_ = Clock::now();

  std::string prefix_;
  double operations_ = kInfinity;
  std::atomic<long long> spent_ = 0;
};

/// The time at which a call that may take `seconds` must end. Throws InputError, naming `field`, unless they
/// are positive.
TimeLimit::Clock::time_point deadline_after(std::optional<double> seconds, const char* field,
                                            TimeLimit::Clock::time_point start = TimeLimit::Clock::now());

/// Runs a call of the library on up to `threads` threads, until `deadline`. If the time runs out,
/// `status` says so.
void run_limited(TimeLimit::Clock::time_point deadline, int threads, const TimeLimit::Progress& progress,
                 Status& status, const std::function<void()>& work);

/// Whether the limit has passed. It also repeats the last progress message, about once a second.
bool out_of_time();

/// Whether the clock can end the work in hand.
bool has_deadline();

inline void checkpoint() {
  if (out_of_time()) throw OutOfTime();
}

/// Counts work against the limits in force.
void spend(double operations);

/// Moves the deadline back a little, once, so that what was found can still be written up.
void allow_time_to_report();

/// For the `step`th pass of a loop whose passes are too short to read the clock in each.
inline void checkpoint_at(std::size_t step) {
  constexpr std::size_t kStepsBetween = 512;
  if (step % kStepsBetween == kStepsBetween - 1) checkpoint();
}

void report_progress(const std::string& activity);

}  // namespace lfmt::internal
