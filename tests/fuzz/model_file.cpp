#include "lfmt/io/model_file.hpp"

#include <cstdint>

/// Any bytes give a model or an InputError.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  lfmt::internal::parse_model({reinterpret_cast<const char*>(data), size}, "fuzz.toml");
  return 0;
} catch (const lfmt::InputError&) {
  return 0;
}
