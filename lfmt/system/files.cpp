#include "lfmt/system/files.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <fcntl.h>
#include <sys/file.h>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <system_error>
#include <vector>

#include "lfmt/error.hpp"

namespace lfmt {
namespace {

namespace fs = std::filesystem;

struct CloseFile {
  void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};
using OpenFile = std::unique_ptr<std::FILE, CloseFile>;

[[noreturn]] void fail_on_file(const fs::path& path, std::string_view action,
                               std::error_code error = {errno, std::generic_category()}) {
  throw InputError(fmt::format("{}: cannot {}: {}", path.string(), action, error.message()));
}

constexpr std::string_view kStagingPrefix = ".lfmt-";

// ".lfmt-", the name of this machine as a number, and "-".
std::string own_prefix() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return fmt::format("{}{:08x}-", kStagingPrefix, std::hash<std::string_view>()(name.data()) & 0xFFFFFFFFU);
}

/// A live run locks its folder, just after making it. So one that is free and not brand-new was left by a
/// killed run. On a shared file system the lock may show only on its own machine, so the folder of another is
/// removed only when no run could still be using it.
void remove_abandoned(const fs::path& destination) {
  constexpr std::chrono::hours kAgeOfForeign{24 * 7};
  constexpr std::size_t kRandomLetters = 6;
  const std::string own = own_prefix();
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(destination, ignored)) {
    const std::string name = entry.path().filename().string();
    const bool is_staging =
        name.starts_with(kStagingPrefix) &&
        (name.size() == own.size() + kRandomLetters || name.size() == kStagingPrefix.size() + kRandomLetters);
    if (!is_staging || fs::file_time_type::clock::now() - entry.last_write_time(ignored) <
                           (name.starts_with(own) ? std::chrono::seconds(1) : kAgeOfForeign))
      continue;
    const int folder = open(entry.path().c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0) continue;
    if (flock(folder, LOCK_EX | LOCK_NB) == 0) fs::remove_all(entry.path(), ignored);
    close(folder);
  }
}

/// Only then does a rename outlast a loss of power. Some file systems cannot do it.
void sync_folder(const fs::path& path) {
  const int folder = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  const int error = fsync(folder) == 0 ? 0 : errno;
  close(folder);
  if (error != 0 && error != EINVAL) fail_on_file(path, "write the folder", {error, std::generic_category()});
}

}  // namespace

std::string read_file(const fs::path& path, std::size_t max_bytes) {
  const OpenFile file(std::fopen(path.c_str(), "rb"));
  if (!file) fail_on_file(path, "open the file");
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > max_bytes) {
      throw InputError(fmt::format("{}: the file is larger than the limit of {:g} MiB", path.string(),
                                   static_cast<double>(max_bytes) / (1 << 20)));
    }
  }
  if (std::ferror(file.get()) != 0) fail_on_file(path, "read the file");
  return bytes;
}

void write_file(const fs::path& path, std::string_view contents) {
  const Staging staging(path.has_parent_path() ? path.parent_path() : ".");
  staging.write(path.filename(), contents);
  staging.commit();
}

Staging::Staging(const fs::path& destination) : destination_(destination) {
  std::error_code error;
  fs::create_directories(destination, error);
  if (error) fail_on_file(destination, "create the folder", error);
  remove_abandoned(destination);
  std::string pattern = (destination / own_prefix()).string() + "XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) fail_on_file(destination, "write in the folder");
  folder_ = pattern;
  lock_ = open(pattern.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Where locks do not work, no other run gets one either, and none removes the folder.
  static_cast<void>(flock(lock_, LOCK_EX | LOCK_NB));
}

Staging::~Staging() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
  if (lock_ >= 0) close(lock_);
}

void Staging::write(const fs::path& name, std::string_view contents) const {
  const OpenFile file(std::fopen((folder_ / name).c_str(), "wb"));
  const bool written =
      file && (contents.empty() || std::fwrite(contents.data(), contents.size(), 1, file.get()) == 1) &&
      std::fflush(file.get()) == 0 && fsync(fileno(file.get())) == 0;
  if (!written) fail_on_file(destination_ / name, "write the file");
}

void Staging::commit() const {
  std::error_code error;
  std::vector<fs::path> names;
  for (const auto& entry : fs::directory_iterator(folder_, error)) names.push_back(entry.path().filename());
  if (error) fail_on_file(folder_, "list the folder", error);
  for (const fs::path& name : names) {
    if (fs::is_directory(destination_ / name, error)) {
      fail_on_file(destination_ / name, "write the file", std::make_error_code(std::errc::is_a_directory));
    }
  }
  for (const fs::path& name : names) {
    fs::rename(folder_ / name, destination_ / name, error);
    if (error) fail_on_file(destination_ / name, "write the file", error);
  }
  sync_folder(destination_);
}

}  // namespace lfmt
