#include "apps/shared/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <exception>

#include "apps/shared/interruption.hpp"
#include "apps/shared/messages.hpp"
#include "lfmt/installation.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::app {
namespace {

constexpr int kJsonFormatVersion = 1;

void check_out_folder(const Arguments& arguments) {
  std::error_code error;
  std::filesystem::path existing = std::filesystem::absolute(*arguments.text("--out"), error);
  if (error) arguments.fail("--out", "this is not a path");
  while (!std::filesystem::exists(existing, error) && existing.has_relative_path())
    existing = existing.parent_path();
  if (!std::filesystem::is_directory(existing, error))
    arguments.fail("--out", existing.string() + " is not a folder");
  // Only a trial tells: permissions say nothing of a read-only disk, or of a name that is too long.
  try {
    const Staging trial(existing);
    const std::filesystem::path rest =
        std::filesystem::absolute(*arguments.text("--out")).lexically_relative(existing);
    for (const std::filesystem::path& name : rest) {
      if (name != "..") create_directories(trial.folder() / name);
    }
  } catch (const std::runtime_error& failure) {
    const std::string_view message = failure.what();
    arguments.fail("--out", fmt::format("{} is not writable{}", existing.string(),
                                        message.substr(std::min(message.size(), message.rfind(": ")))));
  }
}

void add_new(std::vector<std::string>& known, const std::vector<std::string>& more) {
  for (const std::string& line : more) {
    if (std::ranges::find(known, line) == known.end()) known.push_back(line);
  }
}

}  // namespace

Report::Report(const std::string& command, const Arguments& arguments)
    : json(Json::object({{"format_version", kJsonFormatVersion},
                         {"lfmt_version", std::string(program_version())},
                         {"command", command}})),
      command_(command),
      as_json_(arguments.has("--json")),
      format_(arguments.choice("--format", {"svg", "pdf", "png"}).value_or("svg")),
      folder_(arguments.text("--out")) {
  if (folder_) check_out_folder(arguments);
  if (!folder_ && arguments.has("--format"))
    arguments.fail("--format", "plots are written only with --out DIR");
}

void Report::print(const std::string& paragraph) {
  if (paragraph.empty()) return;
  text_ += fmt::format("{}{}{}", text_.empty() ? "" : "\n", paragraph, paragraph.ends_with('\n') ? "" : "\n");
}

void Report::add_status(const Status& status) {
  add_new(status_.problems, status.problems);
  add_new(status_.notes, status.notes);
}

std::vector<std::string> Report::comments() const {
  std::vector<std::string> lines = provenance_;
  for (const std::string& problem : status_.problems) lines.push_back("INCOMPLETE: " + problem);
  return lines;
}

void Report::finish_json() {
  json.set("complete", status_.complete());
  json.set("problems", status_.problems);
  json.set("notes", status_.notes);
}

std::string Report::full_text() const {
  std::string remarks;
  for (const std::string& note : status_.notes) remarks += fmt::format("Note: {}\n", note);
  for (const std::string& problem : status_.problems) remarks += fmt::format("INCOMPLETE: {}\n", problem);
  return text_ + (remarks.empty() || text_.empty() ? "" : "\n") + remarks;
}

void Report::remove_outdated_pictures(const std::filesystem::path& staged) const {
  std::error_code ignored;
  for (const Figure& figure : figures_) {
    const std::filesystem::path old = folder_.value() / (figure.name + ".dat");
    const std::string data = figure.data();
    if (file_size(old, ignored) == data.size() && read_file(old, data.size()) == data) continue;
    for (const char* format : {".svg", ".pdf", ".png"}) {
      if (!exists(staged / (figure.name + format), ignored))
        remove(folder_.value() / (figure.name + format), ignored);
    }
  }
}

void Report::write_files() {
  // Declared first, so that an interruption ends the program only after the staging folder is gone.
  const DeferredInterruption interruption;
  const Staging staging(*folder_);
  for (const auto& [name, contents] : files_) staging.write(name, contents);
  const bool complete = status_.complete();
  bool gnuplot_missing = false;
  for (Figure& figure : figures_) {
    if (!complete) figure.title += figure.title.empty() ? "INCOMPLETE" : " (INCOMPLETE)";
    const Drawn outcome = draw(figure, staging.folder(), format_);
    if (DeferredInterruption::pending()) return;
    gnuplot_missing = outcome.gnuplot_is_missing;
    if (!outcome.failure.empty()) status_.problems.push_back(outcome.failure);
  }
  finish_json();
  staging.write(replace_all(command_, " ", "-") + ".json", json.text());
  if (DeferredInterruption::pending()) return;
  remove_outdated_pictures(staging.folder());
  staging.commit();
  tell("wrote", folder_->string());
  if (gnuplot_missing) {
    warn(
        "gnuplot was not found, so no plot was drawn. Install it (on Debian: apt install gnuplot-nox), then "
        "run `gnuplot *.gp` in that folder");
  }
}

int Report::publish() {
  // A result that cannot be saved is still printed.
  std::exception_ptr failure;
  try {
    if (folder_) write_files();
  } catch (const InputError&) {
    failure = std::current_exception();
  }
  finish_json();
  const std::string output = as_json_ ? json.text() : full_text();
  const bool lost =
      std::fwrite(output.data(), 1, output.size(), stdout) != output.size() || std::fflush(stdout) != 0;
  if (as_json_ || isatty(STDOUT_FILENO) == 0) {
    for (const std::string& problem : status_.problems) tell("incomplete", problem);
  }
  if (failure) std::rethrow_exception(failure);
  if (lost) throw InputError("cannot write to standard output");
  return status_.complete() ? kExitDone : kExitIncomplete;
}

}  // namespace lfmt::app
