#include "lfmt/system/system.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())  // A shared library has no other way to it there.
#endif

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>

#include "lfmt/text/words.hpp"

namespace lfmt {

double available_memory() {
  const long pages = sysconf(_SC_PHYS_PAGES);
  double bytes =
      pages > 0 ? static_cast<double>(pages) * static_cast<double>(sysconf(_SC_PAGESIZE)) : HUGE_VAL;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  std::ifstream membership("/proc/self/cgroup");
  return std::min(bytes, limit_of_control_groups(membership, "/sys/fs/cgroup"));
}

double limit_of_control_groups(std::istream& membership, const std::filesystem::path& mount) {
  double bytes = HUGE_VAL;
  // A line is "number:controllers:path", and version 2 names no controllers.
  for (std::string line; std::getline(membership, line);) {
    const std::vector<std::string> parts = split(line, ':');
    if (parts.size() < 3 || !(parts[1].empty() || std::ranges::count(split(parts[1], ','), "memory") > 0))
      continue;
    std::filesystem::path folder = parts[1].empty() ? mount : mount / "memory";
    for (const std::filesystem::path& step :
         std::filesystem::path(line.substr(line.find(':', line.find(':') + 1) + 1))) {
      folder /= step.relative_path();
      // A file that is missing, or says "max", sets no limit.
      if (double limit = 0;
          std::ifstream(folder / (parts[1].empty() ? "memory.max" : "memory.limit_in_bytes")) >> limit)
        bytes = std::min(bytes, limit);
    }
  }
  return bytes;
}

std::filesystem::path binary_holding(const void* address) {
  Dl_info binary{};
  std::error_code unknown;
  return dladdr(address, &binary) == 0 ? std::filesystem::path()
                                       : std::filesystem::canonical(binary.dli_fname, unknown);
}

int run_program(std::vector<std::string> words, const std::filesystem::path& folder, const char* log) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  posix_spawn_file_actions_t actions;
  if (const int error = posix_spawn_file_actions_init(&actions)) return error;
  const bool prepared =
      posix_spawn_file_actions_addchdir_np(&actions, folder.c_str()) == 0 &&
      posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) == 0 &&
      posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC, 0600) ==
          0 &&
      posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO) == 0;
  pid_t child = 0;
  const int error =
      prepared ? posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ) : ENOMEM;
  posix_spawn_file_actions_destroy(&actions);
  // Where SIGCHLD is ignored this fails, but only after the child has ended.
  while (error == 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  return error;
}

}  // namespace lfmt
