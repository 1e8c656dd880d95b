#include "lfmt/numerics/time_limit.hpp"

#include <utility>

namespace lfmt::internal {
namespace {

constexpr double kSecondsToReport = 0.4;
constexpr double kEndlessSeconds = 1e9;

thread_local TimeLimit* limit_in_force = nullptr;

}  // namespace

TimeLimit::TimeLimit(Clock::time_point deadline, Progress progress)
    : deadline_(deadline), progress_(std::move(progress)) {}

TimeLimit::TimeLimit(double operations, const std::string& progress_prefix)
    : deadline_(Clock::time_point::max()), operations_(operations), is_counting_(true) {
  const TimeLimit* outer = current();
  if (outer == nullptr) return;
  deadline_ = outer->deadline_;
  if (outer->progress_)
    progress_ = [=](const std::string& activity) { outer->progress_(progress_prefix + activity); };
}

TimeLimit::Clock::time_point TimeLimit::after(Clock::time_point start, double seconds) {
  if (seconds > kEndlessSeconds || start == Clock::time_point::max()) return Clock::time_point::max();
  return start + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

TimeLimit* TimeLimit::current() { return limit_in_force; }

TimeLimit::Scope::Scope(TimeLimit* limit) : outer_(std::exchange(limit_in_force, limit)) {}

TimeLimit::Scope::~Scope() { limit_in_force = outer_; }

TimeLimit::Probing::Probing()
    : limit_(current()), others_(limit_ != nullptr ? limit_->spent_ - limit_->spent_on_probes_ : 0) {}

TimeLimit::Probing::~Probing() {
  if (limit_ != nullptr) limit_->spent_on_probes_ = limit_->spent_ - others_;
}

bool out_of_time() {
  const TimeLimit* limit = limit_in_force;
  if (limit == nullptr) return false;
  const TimeLimit::Clock::time_point now = TimeLimit::Clock::now();
  if (limit->progress_ && std::this_thread::get_id() == limit->owner_ && now > limit->next_report_)
    report_progress(limit->activity_);
  return now >= limit->deadline_ || limit->spent() > limit->operations_;
}

void allow_time_to_report() {
  TimeLimit* limit = limit_in_force;
  if (limit != nullptr && !std::exchange(limit->is_extended_, true))
    limit->deadline_ = TimeLimit::after(limit->deadline_, kSecondsToReport);
}

void report_progress(const std::string& activity) {
  TimeLimit* limit = limit_in_force;
  if (limit == nullptr || !limit->progress_ || std::this_thread::get_id() != limit->owner_) return;
  limit->activity_ = activity;
  limit->next_report_ = TimeLimit::after(TimeLimit::Clock::now(), 1);
  if (!activity.empty()) limit->progress_(activity);
}

void spend(double operations) {
  TimeLimit* limit = TimeLimit::current();
  if (limit != nullptr && limit->is_counting_)
    limit->spent_.fetch_add(static_cast<long long>(operations), std::memory_order_relaxed);
}

}  // namespace lfmt::internal
