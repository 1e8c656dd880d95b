#pragma once

#include <exception>

#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

/// Whether a task of about this many operations outlasts the start of a thread. It decides no result.
inline bool is_worth_a_thread(double operations) {
  constexpr double kOperationsPerThread = 2e4;
  return operations > kOperationsPerThread;
}

/// Calls task(0) to task(tasks - 1), on several threads if `threaded`. The caller's time limit holds on
/// all of them, and an exception reaches the caller.
template <class Task>
void for_each_index(int tasks, bool threaded, const Task& task) {
  if (!threaded || tasks < 2) {
    for (int n = 0; n < tasks; ++n) task(n);
    return;
  }
  std::exception_ptr error;
  TimeLimit* const limit = TimeLimit::current();
#pragma omp parallel for schedule(dynamic)
  for (int n = 0; n < tasks; ++n) {
    try {
      const TimeLimit::Scope scope(limit);
      checkpoint();
      task(n);
    } catch (...) {
#pragma omp critical
      error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace lfmt::internal
