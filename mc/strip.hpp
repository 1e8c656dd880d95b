#pragma once

// Strips are declared in lfmt/strip.hpp. Programs may also find them here.

#include "lfmt/strip.hpp"

namespace lfmt::mc {

using lfmt::Strip;         // NOLINT(misc-unused-using-decls)
using lfmt::strip;         // NOLINT(misc-unused-using-decls)
using lfmt::StripOptions;  // NOLINT(misc-unused-using-decls)

}  // namespace lfmt::mc
