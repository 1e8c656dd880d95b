#include <fmt/format.h>

#include <cerrno>

#include "lfmt/error.hpp"
#include "lfmt/figure.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/system/system.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

namespace {

constexpr const char* kGnuplotLog = ".gnuplot.log";

/// The whole of a file that is about to be checked; empty if there is none.
std::string contents_if_any(const std::filesystem::path& path) {
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  return error ? "" : read_file(path, size);
}

/// On a full disk gnuplot cuts its picture short and still exits with 0.
bool is_whole_picture(const std::filesystem::path& path, const std::string& format) {
  constexpr std::size_t kTailBytes = 16;
  const std::string picture = contents_if_any(path);
  const char* ending = format == "svg" ? "</svg>" : format == "pdf" ? "%%EOF" : "IEND";
  return picture.size() > kTailBytes &&
         picture.find(ending, picture.size() - kTailBytes) != std::string::npos;
}

}  // namespace

Drawn draw(const Figure& figure, const std::filesystem::path& folder, const std::string& format) {
  if (format != "svg" && format != "pdf" && format != "png")
    throw InputError(fmt::format("the format is '{}'; it must be svg, pdf or png", format));
  if (Figure(figure.name).name != figure.name)
    throw InputError(fmt::format("'{}' cannot be the name of a figure's files", figure.name));
  const std::filesystem::path picture = folder / (figure.name + '.' + format);
  std::error_code ignored;
  const Staging staging(folder);
  staging.write(figure.name + ".dat", figure.data());
  staging.write(figure.name + ".gp", figure.script(format));
  const int error = run_program({"gnuplot", "--default-settings", "./" + figure.name + ".gp"},
                                staging.folder(), kGnuplotLog);
  const std::vector<std::string> log = split(trim(contents_if_any(staging.folder() / kGnuplotLog)), '\n');
  std::filesystem::remove(staging.folder() / kGnuplotLog, ignored);

  // The exit status is lost where SIGCHLD is ignored, so the picture and the log are what counts.
  const bool has_error = log.back().find("line ") != std::string::npos &&
                         lower_case(log.back()).find("warning") == std::string::npos;
  const bool is_drawn =
      error == 0 && !has_error && is_whole_picture(staging.folder() / picture.filename(), format);
  if (!is_drawn) std::filesystem::remove(staging.folder() / picture.filename(), ignored);
  staging.commit();
  if (is_drawn) return {};
  std::filesystem::remove(picture, ignored);
  if (error == ENOENT) return {true, ""};
  const std::string reason = error != 0           ? std::generic_category().message(error)
                             : log.back().empty() ? "the picture was cut short"
                                                  : log.back();
  return {false, fmt::format("gnuplot could not draw {}: {}", picture.filename().string(), reason)};
}

}  // namespace lfmt
