#pragma once

#include <string>

namespace lfmt::internal {

/// Throws InputError if `bytes` is more than that. The message is "`work` needs about ...; `advice`".
void require_memory(double bytes, const std::string& work, const std::string& advice);

}  // namespace lfmt::internal
