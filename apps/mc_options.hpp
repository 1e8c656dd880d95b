#pragma once

#include "mc/settings/simulation_options.hpp"

namespace lfmt::app {

/// --threads, --checkpoint and --checkpoint-seconds. `checkpoint` says what its value is.
Options control_options(const std::string& checkpoint = "FILE");

mc::Control read_control(const Arguments& arguments);

}  // namespace lfmt::app
