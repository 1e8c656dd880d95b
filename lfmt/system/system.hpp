#pragma once

#include <filesystem>
#include <istream>
#include <string>
#include <vector>

namespace lfmt {

// Every call that POSIX does not have is behind these.

/// In bytes: the least of the machine's memory and the limits on this process.
double available_memory();

/// The least limit on memory, in bytes, of the Linux control groups that `membership` lists, as
/// /proc/self/cgroup does, and of all those above them. Their files are under `mount`. A batch system sets
/// its limit on one of these.
double limit_of_control_groups(std::istream& membership, const std::filesystem::path& mount);

/// The program or shared library that holds an address; empty if that is not known.
std::filesystem::path binary_holding(const void* address);

/// Runs a program inside `folder`, with no shell, and waits for it. All that it prints goes to the file
/// `log`. Returns the error number if it could not be started, and else zero.
int run_program(std::vector<std::string> words, const std::filesystem::path& folder, const char* log);

}  // namespace lfmt
