#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/estimators/tasks.hpp"
#include "lfmt/numerics/time_limit.hpp"
#include "mc/campaign/ranks.hpp"
#include "mc/options.hpp"
#include "mc/run/checkpoint.hpp"

namespace lfmt::mc::internal {

/// Shares the tasks of one measurement among threads and MPI ranks, and keeps their results in a checkpoint.
/// A resumed run starts again and finds what was done.
///
/// Every rank runs the same program, and gets all results. The time limit holds only within tasks, so that
/// all ranks stop at the same place.
class TaskRunner : public estimators::Tasks {
 public:
  /// `settings` is all that the results depend on, beside the model and the names of the tasks. Until the
  /// runner ends, the caller's thread has no time limit outside the tasks.
  TaskRunner(const Model& model, const std::string& settings, const Control& control, bool use_mpi);

  [[nodiscard]] bool is_first_rank() const { return ranks_.rank() == 0; }
  /// Whether the checkpoint's folder holds the work of an earlier release, which measured in another way.
  [[nodiscard]] bool has_former_files() const { return has_former_files_; }
  [[nodiscard]] bool is_out_of_time() const override { return is_out_of_time_; }

  /// Gives every rank the first one's values, for what may have depended on its clock.
  void share(auto&... values) const { unpack(ranks_.exchange(pack(values...)).front(), values...); }

  /// Runs work that every rank does alike, and that is not kept, within the time limit.
  void limited(const std::function<void()>& work) const;

  /// Writes the checkpoint, if there is one.
  void flush();

 private:
  using Clock = std::chrono::steady_clock;

  std::vector<std::string> run_packed(const std::string& activity, const std::vector<std::string>& names,
                                      const std::function<std::string(int)>& task) override;
  std::string recall(const std::string& name, const std::string& activity);
  void keep(const std::string& name, const std::string& result);

  const Control& control_;
  Ranks ranks_;
  lfmt::internal::TimeLimit* limit_ = lfmt::internal::TimeLimit::current();
  lfmt::internal::TimeLimit::Scope unlimited_{nullptr};
  bool has_former_files_ = false;
  bool is_out_of_time_ = false;

  std::mutex mutex_;
  std::vector<Checkpoint> checkpoints_;  // This rank's first.
  Clock::time_point written_at_ = Clock::now();
};

}  // namespace lfmt::mc::internal
