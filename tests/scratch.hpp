#pragma once

#include <doctest/doctest.h>

#include <filesystem>
#include <string>

#include "lfmt/error.hpp"
#include "lfmt/system/files.hpp"

namespace lfmt::testing {

/// An empty temporary folder, removed with all that it holds at the end of the test.
class Scratch {
 public:
  [[nodiscard]] const std::filesystem::path& path() const { return staging_.folder(); }

  /// Returns the path of the new file.
  std::string write(const std::string& name, const std::string& contents) {
    staging_.write(name, contents);
    return path() / name;
  }

  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path() / name, 1 << 26); }

 private:
  Staging staging_{std::filesystem::temp_directory_path()};
};

inline void check_contains(const std::string& text, const std::string& piece) {
  INFO("'", piece, "' should be in: ", text);
  CHECK(text.find(piece) != std::string::npos);
}

/// The message of the InputError that `action` throws; empty if it throws none.
template <class Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

}  // namespace lfmt::testing
