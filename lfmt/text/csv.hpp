#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lfmt {

inline constexpr int kCsvFormatVersion = 1;

/// A spreadsheet takes a cell that starts with one of these for a formula.
inline constexpr std::string_view kFormulaStarts = "=+-@";

/// One cell, made from text, a number or nothing. Numbers keep every digit. Text stays text: it is quoted
/// where need be, and an apostrophe goes before what a spreadsheet would run (the table reader removes it).
struct CsvCell {
  CsvCell() = default;
  CsvCell(const std::string& text);
  CsvCell(const char* text) : CsvCell(std::string(text)) {}
  CsvCell(double number);
  CsvCell(std::optional<double> number) : CsvCell(number ? CsvCell(*number) : CsvCell()) {}
  template <std::integral Integer>
  CsvCell(Integer number) : encoded(std::to_string(number)) {}

  std::string encoded;
};

/// The text of a CSV file: a version line and `comments`, each after a '#', then the header and the rows.
///
///   Csv csv({"phase", "density"}, {"model: ramp"});
///   csv.add_row({"T3", 0.3});
///   write_file(path, csv.text());
class Csv {
 public:
  explicit Csv(const std::vector<std::string>& columns, const std::vector<std::string>& comments = {});

  void add_row(const std::vector<CsvCell>& cells);
  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string text_;
};

}  // namespace lfmt
