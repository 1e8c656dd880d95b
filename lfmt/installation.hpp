#pragma once

#include <filesystem>
#include <string_view>

#pragma GCC visibility push(default)
namespace lfmt {

/// "0.1.0", ...
std::string_view program_version();

/// The folder of the shipped models and tables. It is found from the place of the library itself, so it
/// follows a build tree or an installation wherever that is moved.
std::filesystem::path data_folder();

}  // namespace lfmt
#pragma GCC visibility pop
