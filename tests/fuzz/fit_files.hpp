#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "lfmt/import/lines.hpp"

namespace lfmt::testing {

/// Three files from one string of bytes, in which a '|' ends each.
inline std::array<internal::SourceFile, 3> three_files(const std::uint8_t* data, std::size_t size) {
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  std::array<internal::SourceFile, 3> files;
  for (internal::SourceFile& file : files) {
    file = {"fuzz", std::string(rest.substr(0, rest.find('|')))};
    rest.remove_prefix(std::min(rest.size(), file.bytes.size() + 1));
  }
  return files;
}

}  // namespace lfmt::testing
