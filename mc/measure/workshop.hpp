#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/numerics/time_limit.hpp"
#include "mc/campaign/ranks.hpp"
#include "mc/options.hpp"
#include "mc/run/checkpoint.hpp"

namespace lfmt::mc::internal {

/// Shares the tasks of one measurement among threads and MPI ranks, and keeps their results in a checkpoint.
/// A task's result depends only on its name, so a resumed run starts again and finds what was done.
///
/// Every rank runs the same program. The first list of several tasks that it meets is dealt out, and all
/// ranks get all results. The time limit holds only within tasks, so that all ranks stop at the same place.
class Workshop {
 public:
  /// `settings` is all that the results depend on, beside the model and the names of the tasks. Until the
  /// workshop ends, the caller's thread has no time limit outside the tasks.
  Workshop(const Model& model, const std::string& settings, const Control& control, bool use_mpi);

  [[nodiscard]] bool is_first_rank() const { return ranks_.rank() == 0; }
  /// Whether the checkpoint's folder holds the answers of the spot checks that `check` once made.
  [[nodiscard]] bool has_former_files() const { return has_former_files_; }

  /// A task that the time limit has stopped has no result.
  template <class Result>
  std::vector<std::optional<Result>> try_all(const std::vector<std::string>& names,
                                             const std::function<Result(int)>& task) {
    const std::vector<std::string> packed = run(names, [&](int n) {
      Result result = task(n);
      return pack(result);
    });
    std::vector<std::optional<Result>> results(names.size());
    for (std::size_t n = 0; n < names.size(); ++n) {
      if (!packed[n].empty()) unpack(packed[n], results[n].emplace());
    }
    return results;
  }

  /// The same, but it then throws OutOfTime.
  template <class Result>
  std::vector<Result> all(const std::vector<std::string>& names, const std::function<Result(int)>& task) {
    std::vector<Result> results;
    for (std::optional<Result>& result : try_all(names, task)) {
      if (!result) throw lfmt::internal::OutOfTime();
      results.push_back(std::move(*result));
    }
    return results;
  }

  /// Runs work that every rank does alike, and that is too short to be worth keeping, within the time limit.
  void limited(const std::function<void()>& work) const;

  /// Begins a stage of so many tasks, for the progress report.
  void begin_stage(const std::string& name, int tasks);
  void count_task();
  /// Reports progress. Throws OutOfTime within a task whose time has run out, and whatever the caller's
  /// `progress` throws.
  void pulse(const std::string& activity);

  /// Writes the checkpoint, if there is one.
  void flush();

 private:
  using Clock = std::chrono::steady_clock;

  std::vector<std::string> run(const std::vector<std::string>& names,
                               const std::function<std::string(int)>& task);
  std::string recall(const std::string& name);
  void keep(const std::string& name, const std::string& result);

  const Control& control_;
  Ranks ranks_;
  lfmt::internal::TimeLimit* limit_ = lfmt::internal::TimeLimit::current();
  lfmt::internal::TimeLimit::Scope unlimited_{nullptr};
  bool is_dealt_ = false;  // Whether the running tasks are this rank's own.
  bool has_former_files_ = false;

  std::mutex mutex_;
  std::vector<Checkpoint> checkpoints_;      // This rank's first.
  std::map<std::string, std::string> done_;  // Where there are none. A search may come back to a run.
  Clock::time_point written_at_ = Clock::now();
  std::string stage_;
  int stage_tasks_ = 0;
  int stage_done_ = 0;
  Clock::time_point stage_start_;
};

}  // namespace lfmt::mc::internal
