#include "lfmt/text/csv.hpp"

#include <fmt/format.h>

#include <cmath>

#include "lfmt/installation.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

/// A spreadsheet splits a comment into cells too, so none of its pieces may start like a formula.
std::string inert_comment(std::string_view text) {
  std::string comment;
  bool cell_start = false;
  for (const char letter : on_one_line(text)) {
    if (cell_start && kFormulaStarts.find(letter) != std::string_view::npos) comment += '\'';
    comment += letter;
    cell_start = letter == ',' || letter == ';' || (cell_start && (letter == ' ' || letter == '"'));
  }
  return comment;
}

}  // namespace

CsvCell::CsvCell(const std::string& text) : encoded(on_one_line(text)) {
  if (encoded.find_first_of(kFormulaStarts) == 0) encoded.insert(0, "'");
  if (encoded.find_first_of(",;\"#%!/") != std::string::npos) {
    encoded = '"' + replace_all(encoded, "\"", "\"\"") + '"';
  }
}

CsvCell::CsvCell(double number) : encoded(std::isnan(number) ? "" : fmt::format("{}", number)) {}

Csv::Csv(const std::vector<std::string>& columns, const std::vector<std::string>& comments)
    : text_(fmt::format("# lfmt {} format_version {}\n", program_version(), kCsvFormatVersion)) {
  for (const std::string& comment : comments) text_ += fmt::format("# {}\n", inert_comment(comment));
  add_row(std::vector<CsvCell>(columns.begin(), columns.end()));
}

void Csv::add_row(const std::vector<CsvCell>& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) text_.append(i == 0 ? "" : ",").append(cells[i].encoded);
  text_ += '\n';
}

}  // namespace lfmt
