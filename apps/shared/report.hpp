#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "apps/shared/json.hpp"
#include "lfmt/error.hpp"
#include "lfmt/figure.hpp"
#include "lfmt/options/arguments.hpp"
#include "lfmt/text/csv.hpp"

namespace lfmt::app {

inline constexpr int kExitDone = 0;
inline constexpr int kExitBadInput = 2;
inline constexpr int kExitIncomplete = 3;

/// All that a command has to say. A command fills in the text, the JSON and the files alike; after it
/// returns, the report prints the form that was asked for and writes the files together, or none of them.
class Report {
 public:
  /// Checks --out and --format now, so that a long run does not end in an unwritable folder.
  Report(const std::string& command, const Arguments& arguments);

  /// It starts with the versions and the command, and will end with `complete`, `problems` and `notes`.
  /// With --out it is also saved, as COMMAND.json.
  Json json;

  /// Adds a paragraph, or a table's text.
  void print(const std::string& paragraph);

  /// Any problem marks the report as incomplete, in the text, the JSON, the files and the exit status.
  void add_status(const Status& status);

  /// A line that every CSV file carries as a comment, such as the model or the seed.
  void add_provenance(const std::string& line) { provenance_.push_back(line); }
  /// Those lines, and the problems so far.
  [[nodiscard]] std::vector<std::string> comments() const;
  /// An empty CSV file with those comments.
  [[nodiscard]] Csv csv(const std::vector<std::string>& columns) const { return Csv(columns, comments()); }

  /// The folder of --out. Without one, files and figures are dropped, and need not be made.
  [[nodiscard]] const std::optional<std::filesystem::path>& folder() const { return folder_; }
  void add_file(const std::string& name, const std::string& contents) { files_[name] = contents; }
  void add_figures(const std::vector<Figure>& figures) {
    figures_.insert(figures_.end(), figures.begin(), figures.end());
  }

  /// Returns the exit status.
  int publish();

 private:
  void write_files();
  void remove_outdated_pictures(const std::filesystem::path& staged) const;
  void finish_json();
  [[nodiscard]] std::string full_text() const;

  std::string command_;
  bool as_json_;
  std::string format_;
  std::optional<std::filesystem::path> folder_;
  std::string text_;
  Status status_;
  std::vector<std::string> provenance_;
  std::map<std::string, std::string> files_;
  std::vector<Figure> figures_;
};

}  // namespace lfmt::app
