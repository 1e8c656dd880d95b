#include "lfmt/numerics/time_limit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lfmt/numerics/parallel.hpp"

namespace lfmt::internal {
namespace {

constexpr std::chrono::milliseconds kTimeToReport{400};
constexpr double kEndlessSeconds = 1e9;

thread_local TimeLimit* limit_in_force = nullptr;

}  // namespace

TimeLimit::TimeLimit(Clock::time_point deadline, Progress progress)
    : outer_(current()), deadline_(deadline), progress_(std::move(progress)) {
  for (const TimeLimit* outer = outer_; outer != nullptr; outer = outer->outer_) {
    if (outer->progress_) progress_ = nullptr;
  }
}

TimeLimit::TimeLimit(double operations, std::string progress_prefix)
    : outer_(current()), prefix_(std::move(progress_prefix)), operations_(operations) {}

TimeLimit::Clock::time_point TimeLimit::after(Clock::time_point start, double seconds) {
  if (seconds > kEndlessSeconds || start == Clock::time_point::max()) return Clock::time_point::max();
  return start + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

TimeLimit* TimeLimit::current() { return limit_in_force; }

TimeLimit::Scope::Scope(TimeLimit* limit) : outer_(std::exchange(limit_in_force, limit)) {}

TimeLimit::Scope::~Scope() { limit_in_force = outer_; }

// With no activity, it repeats the last.
void TimeLimit::tell(const std::string* activity) {
  const std::scoped_lock lock(telling_);
  if (activity != nullptr) activity_ = *activity;
  next_report_ = after(Clock::now(), 1);
  if (!activity_.empty()) progress_(activity_);
}

TimeLimit::Clock::time_point deadline_after(std::optional<double> seconds, const char* field,
                                            TimeLimit::Clock::time_point start) {
  if (seconds && !(*seconds > 0)) throw InputError(fmt::format("{}: {} is not positive", field, *seconds));
  return TimeLimit::after(start, seconds.value_or(HUGE_VAL));
}

void run_limited(TimeLimit::Clock::time_point deadline, int threads, const TimeLimit::Progress& progress,
                 Status& status, const std::function<void()>& work) {
  const ThreadLimit thread_limit(threads);
  TimeLimit own(deadline, progress);
  const TimeLimit::Scope scope(&own);
  try {
    work();
  } catch (const OutOfTime& late) {
    if (std::ranges::count(status.problems, late.what()) == 0) status.problems.emplace_back(late.what());
  }
}

bool out_of_time() {
  if (limit_in_force == nullptr) return false;
  const TimeLimit::Clock::time_point now = TimeLimit::Clock::now();
  for (TimeLimit* limit = limit_in_force; limit != nullptr; limit = limit->outer_) {
    if (limit->progress_ && now > limit->next_report_.load()) limit->tell(nullptr);
    if (limit->spent() > limit->operations_ ||
        (limit->is_extended_ ? now - kTimeToReport : now) >= limit->deadline_)
      return true;
  }
  return false;
}

bool has_deadline() {
  const TimeLimit* limit = limit_in_force;
  while (limit != nullptr && limit->deadline_ == TimeLimit::Clock::time_point::max()) limit = limit->outer_;
  return limit != nullptr;
}

void allow_time_to_report() {
  for (TimeLimit* limit = limit_in_force; limit != nullptr; limit = limit->outer_) limit->is_extended_ = true;
}

void report_progress(const std::string& activity) {
  std::string whole = activity;
  for (TimeLimit* limit = limit_in_force; limit != nullptr; limit = limit->outer_) {
    whole.insert(0, limit->prefix_);
    if (limit->progress_) limit->tell(&whole);
  }
}

void spend(double operations) {
  for (TimeLimit* limit = limit_in_force; limit != nullptr; limit = limit->outer_) {
    if (limit->operations_ < HUGE_VAL)
      limit->spent_.fetch_add(static_cast<long long>(operations), std::memory_order_relaxed);
  }
}

}  // namespace lfmt::internal
