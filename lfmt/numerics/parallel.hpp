#pragma once

#include <functional>

namespace lfmt::internal {

/// Whether a task of about this many operations outlasts the start of a thread. It decides no result.
inline bool is_worth_a_thread(double operations) {
  constexpr double kOperationsPerThread = 2e4;
  return operations > kOperationsPerThread;
}

/// Limits the threads that the calling thread may start, for its own lifetime. Zero leaves the limit as it
/// is, which at first is one thread for each core, or OMP_NUM_THREADS.
class ThreadLimit {
 public:
  /// Throws InputError if `threads` is negative, or more than any machine has.
  explicit ThreadLimit(int threads);
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit();

  static int current();

 private:
  int before_;
};

/// Calls task(0) to task(tasks - 1), on several threads if `threaded`. A task may do so in its turn, and
/// idle threads then help it. The caller's time limit holds on all of them. After an exception no more tasks
/// are started, and it reaches the caller.
void for_each_index(int tasks, bool threaded, const std::function<void(int)>& task);

}  // namespace lfmt::internal
