#include "lfmt/numerics/memory.hpp"

#include <fmt/format.h>

#include "lfmt/error.hpp"
#include "lfmt/system/system.hpp"

namespace lfmt::internal {

void require_memory(double bytes, const std::string& work, const std::string& advice) {
  constexpr double kAlwaysThere = 5e7;  // Not worth the system calls.
  if (bytes < kAlwaysThere) return;
  const double available = available_memory();
  if (bytes <= available) return;
  throw InputError(fmt::format("{} needs about {:.2g} GB of memory, and {:.2g} GB is available; {}", work,
                               bytes / 1e9, available / 1e9, advice));
}

}  // namespace lfmt::internal
