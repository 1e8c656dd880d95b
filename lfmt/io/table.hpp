#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lfmt/text/number.hpp"

namespace lfmt::internal {

/// A column that a kind of table may have. Headings match in any case and punctuation, and in Greek.
struct TableColumn {
  std::string name;
  std::vector<std::string> aliases;
  bool numeric = true;
  /// Whether a heading may carry a unit, as in "T (K)", "mu/eV" or "T*". Its reader must then ask for that.
  bool takes_unit = false;
};

/// A table as people save it: in any encoding; with commas, semicolons, tabs or blanks; with decimal points
/// or commas; with a title, comments and empty rows. Errors are InputError, and name the file and the line.
///
///   const Table table = Table::read(path, {{"i"}, {"beta_v", {"potential"}}});
///   table.require("i");
///   for (const Table::Row& row : table.rows()) use(table.integer(row, "i"), table.number(row, "beta_v"));
class Table {
 public:
  struct Row {
    int line = 0;
    std::vector<std::string> cells;
  };

  /// A heading close to one of `known` is an error; any other unknown heading is a warning.
  Table(std::string_view bytes, std::string origin, const std::vector<TableColumn>& known);
  static Table read(const std::filesystem::path& path, const std::vector<TableColumn>& known);

  [[nodiscard]] const std::string& origin() const { return origin_; }
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }
  [[nodiscard]] const std::vector<std::string>& unused_headings() const { return unused_; }

  [[nodiscard]] bool has(std::string_view column) const;
  void require(std::string_view column) const;

  /// As they were written. The unit is empty if there is none, and "*" for a reduced quantity.
  [[nodiscard]] const std::string& heading(std::string_view column) const;
  [[nodiscard]] const std::string& unit(std::string_view column) const;

  /// Empty if the column is absent or the cell is blank.
  [[nodiscard]] std::string_view text(const Row& row, std::string_view column) const;
  /// Nothing if the column is absent, or the cell is blank, a dash or "NA".
  [[nodiscard]] std::optional<ValueWithError> measurement(const Row& row, std::string_view column) const;
  /// These two need a value.
  [[nodiscard]] double number(const Row& row, std::string_view column) const;
  [[nodiscard]] int integer(const Row& row, std::string_view column) const;

  [[noreturn]] void fail_heading(std::string_view column, std::string_view cause) const;
  [[noreturn]] void fail(int line, std::string_view cause) const;
  [[noreturn]] void fail(const Row& row, std::string_view column, std::string_view cause) const;

 private:
  void name_columns(const std::vector<std::string>& headings, const std::vector<TableColumn>& known);
  void add_row(int line, std::vector<std::string> cells, char separator);
  void check_version(int line, std::string_view comment) const;
  void check_decimal_marks(const std::vector<TableColumn>& known) const;

  std::string origin_;
  int header_line_ = 0;
  std::vector<std::string> columns_;  ///< Empty where the heading is unknown.
  std::vector<std::string> headings_;
  std::vector<std::string> units_;
  std::vector<Row> rows_;
  std::vector<std::string> warnings_;
  std::vector<std::string> unused_;
};

}  // namespace lfmt::internal
