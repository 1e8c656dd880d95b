#include "mc/estimators/task_runner.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mc/kernels/random.hpp"
#include "mc/run/session.hpp"

namespace lfmt::mc::internal {

using lfmt::internal::OutOfTime;
using lfmt::internal::TimeLimit;

// Each rank writes its own file and reads them all, so a run may resume on any number of ranks.
TaskRunner::TaskRunner(const Model& model, const std::string& settings, const Control& control, bool use_mpi)
    : control_(control), ranks_(use_mpi) {
  if (control.checkpoint.empty()) return;
  make_checkpoint_folder(control);
  const std::string stem = fmt::format("surface-{:016x}-", hash_bytes(settings));
  const std::filesystem::path own = control.checkpoint / fmt::format("{}{}.checkpoint", stem, ranks_.rank());
  checkpoints_.emplace_back(own, model, settings);
  for (const auto& entry : std::filesystem::directory_iterator(control.checkpoint)) {
    const std::filesystem::path& path = entry.path();
    if (path.extension() != ".checkpoint" || path == own) continue;
    const std::string name = path.filename();
    if (name.starts_with(stem)) checkpoints_.emplace_back(path, model, settings);
    has_former_files_ = has_former_files_ || !name.starts_with("surface-");
  }
  flush();  // A folder that cannot be written should show before the work, not after.
}

void TaskRunner::flush() {
  const std::scoped_lock lock(mutex_);
  if (!checkpoints_.empty()) checkpoints_.front().write();
  written_at_ = Clock::now();
}

// Progress is reported if the task has yet to be done.
std::string TaskRunner::recall(const std::string& name, const std::string& activity) {
  const std::scoped_lock lock(mutex_);
  for (const Checkpoint& checkpoint : checkpoints_) {
    if (const std::string* record = checkpoint.find(name)) return *record;
  }
  if (control_.progress) control_.progress(activity);
  return {};
}

void TaskRunner::keep(const std::string& name, const std::string& result) {
  std::unique_lock lock(mutex_);
  if (checkpoints_.empty()) return;
  checkpoints_.front().put(name, result);
  if (std::chrono::duration<double>(Clock::now() - written_at_).count() < control_.checkpoint_seconds) return;
  lock.unlock();
  flush();
}

std::vector<std::string> TaskRunner::run_packed(const std::string& activity,
                                                const std::vector<std::string>& names,
                                                const std::function<std::string(int)>& task) {
  std::vector<std::string> own(ranks_.share_of(names.size()));
  for_each_index(count(own), true, [&](int k) {
    const int n = k * ranks_.count() + ranks_.rank();
    own[k] = recall(names[n], activity);
    if (!own[k].empty()) return;
    try {
      const TimeLimit::Scope scope(limit_);
      lfmt::internal::checkpoint();
      own[k] = task(n);
    } catch (const OutOfTime&) {
      return;
    }
    keep(names[n], own[k]);
  });
  const std::vector<std::string> all = ranks_.gathered(std::move(own), names.size());
  is_out_of_time_ = is_out_of_time_ || std::ranges::count(all, "") > 0;
  return all;
}

void TaskRunner::limited(const std::function<void()>& work) const {
  const TimeLimit::Scope scope(limit_);
  work();
}

}  // namespace lfmt::mc::internal
