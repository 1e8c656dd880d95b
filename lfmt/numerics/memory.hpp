#pragma once

#include <string>

namespace lfmt::internal {

/// The bytes that this process may use: the least of the machine's memory, its own limits and its
/// container's.
double available_memory();

/// Throws InputError if `bytes` is more than that. The message is "`work` needs about ...; `advice`".
void require_memory(double bytes, const std::string& work, const std::string& advice);

}  // namespace lfmt::internal
