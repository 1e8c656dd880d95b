#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <limits>
#include <string>
#include <thread>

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

  /// Ends at `deadline`, which may be Clock::time_point::max(). `progress` may be empty, and is only called
  /// from the thread that made the limit.
  TimeLimit(Clock::time_point deadline, Progress progress);

  /// The limit in force, if any, and also one on the operations that `spend` counts. Whether a calculation
  /// passes that depends on neither the clock nor the threads.
  TimeLimit(double operations, const std::string& progress_prefix);

  [[nodiscard]] double spent() const { return static_cast<double>(spent_); }

  /// The part of that which went into probes, whose effort is capped.
  [[nodiscard]] double spent_on_probes() const { return static_cast<double>(spent_on_probes_); }

  /// Counts the work of its lifetime as that of a probe.
  class Probing {
   public:
    Probing();
    Probing(const Probing&) = delete;
    Probing& operator=(const Probing&) = delete;
    ~Probing();

   private:
    TimeLimit* limit_;
    long long others_;  // The work that has gone elsewhere.
  };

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
  friend void allow_time_to_report();
  friend void spend(double operations);
  friend void report_progress(const std::string& activity);

  Clock::time_point deadline_;
  Progress progress_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::string activity_;
  Clock::time_point next_report_ = Clock::now();
  bool is_extended_ = false;
  double operations_ = std::numeric_limits<double>::infinity();
  bool is_counting_ = false;
  std::atomic<long long> spent_ = 0;
  long long spent_on_probes_ = 0;
};

/// Whether the limit has passed. It also repeats the last progress message, about once a second.
bool out_of_time();

inline void checkpoint() {
  if (out_of_time()) throw OutOfTime();
}

/// Counts work against the limit in force.
void spend(double operations);

/// Moves the limit back a little, once, so that what was found can still be written up.
void allow_time_to_report();

/// For the `step`th pass of a loop whose passes are too short to read the clock in each.
inline void checkpoint_at(std::size_t step) {
  constexpr std::size_t kStepsBetween = 512;
  if (step % kStepsBetween == kStepsBetween - 1) checkpoint();
}

void report_progress(const std::string& activity);

}  // namespace lfmt::internal
