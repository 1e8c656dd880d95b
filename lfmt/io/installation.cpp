#include "lfmt/installation.hpp"
#include "lfmt/system/system.hpp"

#include <system_error>

namespace lfmt {

std::string_view program_version() { return LFMT_VERSION; }

std::filesystem::path data_folder() {
  const std::filesystem::path file = binary_holding(program_version().data());
  return (file.parent_path() / LFMT_DATA_FROM_LIBRARY).lexically_normal();
}

}  // namespace lfmt
