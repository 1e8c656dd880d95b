#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace lfmt {

// Every failure here throws InputError, with the path and the system's reason.

/// The bytes of a file or a pipe. One longer than `max_bytes` is refused.
std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// Replaces the file in one step: whatever happens, it holds either its old contents or all of the new.
void write_file(const std::filesystem::path& path, std::string_view contents);

/// A hidden folder inside `destination`, in which files are prepared. Nothing in `destination` changes
/// until `commit`, and what was not committed is removed on destruction.
class Staging {
 public:
  /// Creates `destination` if need be, and removes the hidden folders that killed runs left in it.
  explicit Staging(const std::filesystem::path& destination);
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging();

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  void write(const std::filesystem::path& name, std::string_view contents) const;

  /// Moves every file of `folder()` into the destination.
  void commit() const;

 private:
  std::filesystem::path destination_;
  std::filesystem::path folder_;
  int lock_ = -1;
};

}  // namespace lfmt
