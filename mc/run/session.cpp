#include "mc/run/session.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

namespace lfmt::mc::internal {
namespace {

double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

Session::Session(const Model& model, const std::string& settings, Control control)
    : control_(std::move(control)),
      checkpoint_(control_.checkpoint, model, settings),
      written_at_(wall_seconds()) {
  flush();  // A folder that cannot be written should show before the work, not after.
}

void Session::flush() {
  if (!control_.checkpoint.empty()) checkpoint_.write();
  written_at_ = wall_seconds();
}

double Session::thread_seconds() { return seconds_on(CLOCK_THREAD_CPUTIME_ID); }
double Session::wall_seconds() { return seconds_on(CLOCK_MONOTONIC); }

bool Session::due(double last) const {
  return !control_.checkpoint.empty() && wall_seconds() - last >= control_.checkpoint_seconds;
}

std::string Session::load(const std::string& key) {
  const std::scoped_lock lock(mutex_);
  const std::string* record = checkpoint_.find(key);
  return record == nullptr ? std::string() : *record;
}

void Session::save(const std::string& key, std::string bytes, bool at_once) {
  const std::scoped_lock lock(mutex_);
  checkpoint_.put(key, std::move(bytes));
  if (at_once || due(written_at_)) flush();
}

void Session::report(const std::string& name, double done) {
  lfmt::internal::checkpoint();
  if (!control_.progress) return;
  const std::scoped_lock lock(mutex_);
  control_.progress(fmt::format("{}: {}%", name, static_cast<int>(100 * done)));
}

double Session::count(double seconds) {
  const std::scoped_lock lock(mutex_);
  cpu_seconds_ += seconds;
  return seconds;
}

void make_checkpoint_folder(const Control& control) {
  std::error_code failure;
  if (!control.checkpoint.empty()) std::filesystem::create_directories(control.checkpoint, failure);
  if (failure) throw InputError(control.checkpoint.string() + ": " + failure.message());
}

}  // namespace lfmt::mc::internal
