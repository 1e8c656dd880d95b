#include "mc/measure/workshop.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mc/kernels/random.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::OutOfTime;
using lfmt::internal::TimeLimit;

// Each rank writes its own file and reads them all, so a run may resume on any number of ranks.
Workshop::Workshop(const Model& model, const std::string& settings, const Control& control, bool use_mpi)
    : control_(control), ranks_(use_mpi) {
  if (control.checkpoint.empty()) return;
  make_checkpoint_folder(control);
  const std::string stem = fmt::format("measured-{:016x}-", hash_bytes(settings));
  const std::filesystem::path own = control.checkpoint / fmt::format("{}{}.checkpoint", stem, ranks_.rank());
  checkpoints_.emplace_back(own, model, settings);
  for (const auto& entry : std::filesystem::directory_iterator(control.checkpoint)) {
    const std::filesystem::path& path = entry.path();
    if (path.extension() != ".checkpoint" || path == own) continue;
    const std::string name = path.filename();
    if (name.starts_with(stem)) checkpoints_.emplace_back(path, model, settings);
    has_former_files_ = has_former_files_ || !name.starts_with("measured-");
  }
  flush();  // A folder that cannot be written should show before the work, not after.
}

void Workshop::flush() {
  const std::scoped_lock lock(mutex_);
  if (!checkpoints_.empty()) checkpoints_.front().write();
  written_at_ = Clock::now();
}

std::string Workshop::recall(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  if (const auto known = done_.find(name); known != done_.end()) return known->second;
  for (const Checkpoint& checkpoint : checkpoints_) {
    if (const std::string* record = checkpoint.find(name)) return *record;
  }
  return {};
}

void Workshop::keep(const std::string& name, const std::string& result) {
  std::unique_lock lock(mutex_);
  if (checkpoints_.empty()) {
    done_[name] = result;
    return;
  }
  checkpoints_.front().put(name, result);
  if (std::chrono::duration<double>(Clock::now() - written_at_).count() < control_.checkpoint_seconds) return;
  lock.unlock();
  flush();
}

std::vector<std::string> Workshop::run(const std::vector<std::string>& names,
                                       const std::function<std::string(int)>& task) {
  const bool deals = ranks_.count() > 1 && !is_dealt_ && names.size() > 1;
  const bool is_shared = ranks_.count() > 1 && !is_dealt_ && !deals;
  const int stride = deals ? ranks_.count() : 1;
  const int first = deals ? ranks_.rank() : 0;
  std::vector<std::string> share(deals ? ranks_.share_of(names.size()) : names.size());
  if (deals) is_dealt_ = true;
  {
    const TimeLimit::Scope unlimited(nullptr);
    for_each_index(count(share), true, [&](int k) {
      const int n = k * stride + first;
      // A task that all ranks work on together must be started by all, so they go by the first rank's record.
      share[k] = is_shared ? ranks_.exchange(recall(names[n])).front() : recall(names[n]);
      if (!share[k].empty()) return;
      try {
        const TimeLimit::Scope scope(is_shared ? nullptr : limit_);
        lfmt::internal::checkpoint();
        share[k] = task(n);
      } catch (const OutOfTime&) {
        return;
      }
      keep(names[n], share[k]);
    });
  }
  if (is_shared && !share.empty() && std::ranges::count(ranks_.exchange(share[0].substr(0, 1)), "") > 0)
    share[0].clear();
  if (!deals) return share;
  is_dealt_ = false;
  const std::vector<std::string> messages = ranks_.exchange(pack(share));
  std::vector<std::string> all(names.size());
  for (std::size_t rank = 0; rank < messages.size(); ++rank) {
    unpack(messages[rank], share);
    for (std::size_t k = 0; k < share.size(); ++k) all[k * messages.size() + rank] = std::move(share[k]);
  }
  return all;
}

void Workshop::limited(const std::function<void()>& work) const {
  const TimeLimit::Scope scope(limit_);
  work();
}

void Workshop::begin_stage(const std::string& name, int tasks) {
  const std::scoped_lock lock(mutex_);
  stage_ = name;
  stage_tasks_ = tasks > 1 ? ranks_.share_of(tasks) : tasks;
  stage_done_ = 0;
  stage_start_ = Clock::now();
}

void Workshop::count_task() {
  const std::scoped_lock lock(mutex_);
  ++stage_done_;
}

void Workshop::pulse(const std::string& activity) {
  lfmt::internal::checkpoint();
  if (!control_.progress) return;
  const std::scoped_lock lock(mutex_);
  std::string message = stage_;
  if (stage_tasks_ > 1) message += fmt::format(", {} of {} done", stage_done_, stage_tasks_);
  if (stage_done_ > 0 && stage_done_ < stage_tasks_) {
    const double seconds = std::chrono::duration<double>(Clock::now() - stage_start_).count();
    message += fmt::format(", about {:.0f} s left", seconds * (stage_tasks_ - stage_done_) / stage_done_);
  }
  control_.progress(message + ": " + activity);
}

}  // namespace lfmt::mc::internal
