#include "mc/run/session.hpp"

#include <fmt/format.h>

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
    : control_(std::move(control)), checkpoint_(control_.checkpoint, model, settings) {
  flush();  // A folder that cannot be written should show before the work, not after.
}

void Session::flush() {
  if (!control_.checkpoint.empty()) checkpoint_.write();
  written_at_ = seconds_on(CLOCK_MONOTONIC);
}

std::string Session::load(const std::string& key) {
  const std::scoped_lock lock(mutex_);
  const std::string* record = checkpoint_.find(key);
  return record == nullptr ? std::string() : *record;
}

void Session::finish(const std::string& name, const std::string& key, const MarkovChain& chain,
                     double& seconds, const std::function<std::string()>& packed) {
  const auto is_due = [&](double last) {
    return !control_.checkpoint.empty() && seconds_on(CLOCK_MONOTONIC) - last >= control_.checkpoint_seconds;
  };
  const double start = seconds_on(CLOCK_THREAD_CPUTIME_ID) - seconds;
  double saved_at = seconds_on(CLOCK_MONOTONIC);
  const auto save = [&](bool at_once) {
    seconds = seconds_on(CLOCK_THREAD_CPUTIME_ID) - start;
    chain.settle();
    if (control_.checkpoint.empty()) return;
    std::string record = packed();
    const std::scoped_lock lock(mutex_);
    checkpoint_.put(key, std::move(record));
    if (at_once || is_due(written_at_)) flush();
    saved_at = seconds_on(CLOCK_MONOTONIC);
  };
  while (chain.done() < 1) {
    chain.advance();
    const bool has_ended = chain.done() >= 1;
    if (has_ended || is_due(saved_at)) save(!has_ended);
    if (has_ended) break;
    try {
      lfmt::internal::checkpoint();
      if (!control_.progress) continue;
      const std::scoped_lock lock(mutex_);
      control_.progress(fmt::format("{}: {}%", name, static_cast<int>(100 * chain.done())));
    } catch (...) {  // The caller stops the run in this way.
      save(true);
      throw;
    }
  }
  const std::scoped_lock lock(mutex_);
  cpu_seconds_ += seconds;
}

void make_checkpoint_folder(const Control& control) {
  std::error_code failure;
  if (!control.checkpoint.empty()) std::filesystem::create_directories(control.checkpoint, failure);
  if (failure) throw InputError(control.checkpoint.string() + ": " + failure.message());
}

}  // namespace lfmt::mc::internal
