#include "lfmt/numerics/memory.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "lfmt/error.hpp"

namespace lfmt::internal {

double available_memory() {
  const long pages = sysconf(_SC_PHYS_PAGES);
  double bytes =
      pages > 0 ? static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE)) : HUGE_VAL;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  // Linux's control groups. A file that is missing, or says "max", sets no limit.
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

void require_memory(double bytes, const std::string& work, const std::string& advice) {
  constexpr double kAlwaysThere = 5e7;  // Not worth the system calls.
  if (bytes < kAlwaysThere) return;
  const double available = available_memory();
  if (bytes <= available) return;
  throw InputError(fmt::format("{} needs about {:.2g} GB of memory, and {:.2g} GB is available; {}", work,
                               bytes / 1e9, available / 1e9, advice));
}

}  // namespace lfmt::internal
