#include "lfmt/numerics/parallel.hpp"

#include <fmt/format.h>
#include <omp.h>

#include <atomic>
#include <exception>

#include "lfmt/error.hpp"
#include "lfmt/numerics/time_limit.hpp"

namespace lfmt::internal {

ThreadLimit::ThreadLimit(int threads) : before_(current()) {
  constexpr int kMaxThreads = 1024;
  if (threads < 0 || threads > kMaxThreads) {
    throw InputError(fmt::format("threads: {} is neither 0, for one on each core, nor from 1 to {}", threads,
                                 kMaxThreads));
  }
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadLimit::~ThreadLimit() { omp_set_num_threads(before_); }

int ThreadLimit::current() { return omp_get_max_threads(); }

void for_each_index(int tasks, bool threaded, const std::function<void(int)>& task) {
  TimeLimit* const limit = TimeLimit::current();
  std::atomic<int> next = 0;
  std::atomic<bool> has_failed = false;
  std::exception_ptr error;
  const auto work = [&] {
    try {
      const TimeLimit::Scope scope(limit);
      for (int n = next++; n < tasks && !has_failed; n = next++) {
        task(n);
        // After the task, so that whether counted work has run out here does not depend on the threads.
        if (threaded) checkpoint();
      }
    } catch (...) {
      if (!has_failed.exchange(true)) error = std::current_exception();
    }
  };
  if (!threaded || tasks < 2 || ThreadLimit::current() == 1) {
    work();
  } else if (omp_in_parallel() != 0) {
    for (int helper = 1; helper < std::min(tasks, omp_get_num_threads()); ++helper) {
#pragma omp task default(shared)
      work();
    }
    work();
#pragma omp taskwait
  } else {
#pragma omp parallel default(shared)
    work();
  }
  if (error) std::rethrow_exception(error);
}

}  // namespace lfmt::internal
