#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <utility>

namespace lfmt::python {

/// Between a calculation on its own thread and the Python thread that waits for it. It needs no GIL.
class Channel : public std::enable_shared_from_this<Channel> {
 public:
  /// For the library's `progress`. Once a stop is asked for, it throws.
  std::function<void(const std::string&)> callback() {
    return [self = shared_from_this()](const std::string& message) {
      if (self->is_stopped) throw std::runtime_error("interrupted");
      const std::scoped_lock lock(self->mutex_);
      self->message_ = message;
    };
  }

  /// The newest, or nothing if there has been none since the last call.
  std::string take_message() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(message_, {});
  }

  std::atomic<bool> is_stopped = false;

 private:
  std::mutex mutex_;
  std::string message_;
};

}  // namespace lfmt::python
