#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "lfmt/numerics/archive.hpp"

namespace lfmt::estimators {

/// Runs the tasks of an estimator, in any order and on any thread. A task's result depends only on its name.
class Tasks {
 public:
  Tasks() = default;
  Tasks(const Tasks&) = delete;
  Tasks& operator=(const Tasks&) = delete;
  virtual ~Tasks() = default;

  /// Whether the time limit has stopped a task.
  [[nodiscard]] virtual bool is_out_of_time() const = 0;

  /// A task that the time limit has stopped has no result. `activity` is reported as each begins.
  template <class Result>
  std::vector<std::optional<Result>> run(const std::string& activity, const std::vector<std::string>& names,
                                         const std::function<Result(int)>& task) {
    const std::vector<std::string> packed = run_packed(activity, names, [&](int n) {
      Result result = task(n);
      return internal::pack(result);
    });
    std::vector<std::optional<Result>> results(names.size());
    for (std::size_t n = 0; n < names.size(); ++n) {
      if (!packed[n].empty()) internal::unpack(packed[n], results[n].emplace());
    }
    return results;
  }

 private:
  virtual std::vector<std::string> run_packed(const std::string& activity,
                                              const std::vector<std::string>& names,
                                              const std::function<std::string(int)>& task) = 0;
};

}  // namespace lfmt::estimators
