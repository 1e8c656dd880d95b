#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace lfmt {

// Every call that POSIX does not have is behind these.

/// In bytes: the least of the machine's memory and the limits on this process.
double available_memory();

/// The program or shared library that holds an address; empty if that is not known.
std::filesystem::path binary_holding(const void* address);

/// Runs a program inside `folder`, with no shell, and waits for it. All that it prints goes to the file
/// `log`. Returns the error number if it could not be started, and else zero.
int run_program(std::vector<std::string> words, const std::filesystem::path& folder, const char* log);

}  // namespace lfmt
