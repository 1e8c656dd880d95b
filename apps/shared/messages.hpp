#pragma once

#include <string>
#include <string_view>

namespace lfmt::app {

/// Writes "lfmt: KIND: message" to standard error.
void tell(std::string_view kind, std::string_view message) noexcept;

inline void warn(std::string_view message) { tell("warning", message); }

/// Says on standard error what a long run is doing. It is silent for the first seconds, and then shows a
/// line now and again, so it may be called often and from any thread. It throws if an interruption is
/// pending.
void show_progress(const std::string& message);

}  // namespace lfmt::app
