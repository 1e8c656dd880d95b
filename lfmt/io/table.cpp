#include "lfmt/io/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "lfmt/error.hpp"
#include "lfmt/io/table_header.hpp"
#include "lfmt/io/table_line.hpp"
#include "lfmt/io/table_markup.hpp"
#include "lfmt/io/text.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/text/csv.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr std::size_t kMaxTableBytes = std::size_t{64} << 20;
constexpr std::size_t kMaxTableCells = 12'000'000;
constexpr std::size_t kMaxLineBytes = 10'000;

bool means_no_value(std::string_view cell) {
  constexpr std::array<std::string_view, 8> kMarks{"", "-", "--", "---", "\u2013", "\u2014", "na", "n/a"};
  return std::ranges::find(kMarks, lower_case(cell)) != kMarks.end();
}

bool is_footnote(std::string_view line) {
  constexpr std::array<std::string_view, 9> kWords{"source",     "sources", "note", "notes",  "reference",
                                                   "references", "ref",     "from", "caption"};
  const std::size_t colon = line.find(':');
  return colon != std::string_view::npos &&
         std::ranges::count(kWords, heading_key(replace_all(line.substr(0, colon), "\"", ""))) > 0;
}

bool is_bare_error(std::string_view heading) {
  constexpr std::array<std::string_view, 7> kWords{"error", "err",    "±",          "+/",
                                                   "sigma", "stderr", "uncertainty"};
  return std::ranges::count(kWords, heading_key(heading)) > 0;
}

/// Takes one record off the front of `text`: a line, or several if a quoted cell spans them.
std::optional<std::vector<std::string>> take_record(std::string_view& text, char separator, int& line) {
  for (std::size_t end = text.find('\n'); end <= kMaxLineBytes; end = text.find('\n', end + 1)) {
    ++line;
    if (auto cells = split_cells(text.substr(0, end), separator)) {
      text.remove_prefix(end + 1);
      return cells;
    }
  }
  return std::nullopt;
}

}  // namespace

Table::Table(std::string_view bytes, std::string origin, const std::vector<TableColumn>& known)
    : origin_(std::move(origin)) {
  const std::string decoded = without_markup(decode_text(bytes, origin_, warnings_) + '\n');
  const TableHeader header = find_header(decoded, origin_, known);
  header_line_ = header.line;
  name_columns(header.headings, known);

  std::string_view text = decoded;
  for (int line = 0; !text.empty();) {
    const std::string_view next = text.substr(0, text.find('\n'));
    const auto comment = comment_text(next);
    if (comment || line < header_line_ || next.starts_with("```")) {
      ++line;
      if (comment) check_version(line, *comment);
      text.remove_prefix(next.size() + 1);
      continue;
    }
    const int first_line = line + 1;
    if (is_footnote(next)) {
      warnings_.push_back(fmt::format("{}:{}: this line is taken as a footnote", origin_, ++line));
      text.remove_prefix(next.size() + 1);
      continue;
    }
    auto cells = take_record(text, header.separator, line);
    if (!cells)
      fail(first_line, fmt::format("a quote is not closed, or the row is over {} bytes", kMaxLineBytes));
    // R names its rows, in quotes, and gives that column no heading.
    if (header.is_quoted && next.starts_with('"') && cells->size() == columns_.size() + 1 &&
        parse_number(cells->front()))
      cells->erase(cells->begin());
    if (*cells != header.headings) add_row(first_line, std::move(*cells), header.separator);
  }
  check_decimal_marks(known);
}

Table Table::read(const std::filesystem::path& path, const std::vector<TableColumn>& known) {
  return {read_file(path, kMaxTableBytes), path.string(), known};
}

void Table::name_columns(const std::vector<std::string>& headings, const std::vector<TableColumn>& known) {
  for (const std::string& heading : headings) {
    auto [column, unit] = column_named(heading, known);
    // A bare "error" belongs to the column before it.
    if (is_bare_error(heading) && !columns_.empty()) {
      if (const TableColumn* own = column_named(columns_.back() + "_error", known).column;
          own != nullptr && !columns_.back().empty())
        column = own;
    }
    headings_.push_back(heading);
    units_.push_back(unit);
    if (column != nullptr && has(column->name))
      fail(header_line_, fmt::format("two columns give '{}': '{}' and '{}'", column->name,
                                     this->heading(column->name), heading));
    columns_.push_back(column != nullptr ? column->name : "");
    if (column != nullptr || heading.empty()) continue;
    if (const auto meant = nearest_word(heading, mapped(known, &TableColumn::name))) {
      fail(header_line_, fmt::format("unknown column '{}'; did you mean '{}'?", heading, *meant));
    }
    unused_.push_back(heading);
    warnings_.push_back(fmt::format("{}:{}: the column '{}' is not used", origin_, header_line_, heading));
  }
}

void Table::add_row(int line, std::vector<std::string> cells, char separator) {
  const auto empty = [](const std::string& cell) { return cell.empty(); };
  if (std::ranges::all_of(cells, means_no_value)) return;
  if (cells.size() > columns_.size() && separator == '\t') {
    // Several tabs in a row may only line the columns up.
    const auto filled = cells.size() - static_cast<std::size_t>(std::ranges::count_if(cells, empty));
    if (filled == columns_.size()) std::erase_if(cells, empty);
  }
  while (cells.size() > columns_.size() && cells.back().empty()) cells.pop_back();
  if (cells.size() > columns_.size() || (cells.size() < columns_.size() && separator == ' ')) {
    const char* advice = separator == ',' ? "; with decimal commas, separate the cells by semicolons"
                         : separator == ' '
                             ? "; quote a cell with a blank in it, and write - for an empty one"
                             : "";
    fail(line,
         fmt::format("the row has {} cells but the header has {}{}", cells.size(), columns_.size(), advice));
  }
  if ((rows_.size() + 1) * columns_.size() > kMaxTableCells) {
    fail(line, fmt::format("the table has more than the limit of {} cells", kMaxTableCells));
  }
  cells.resize(columns_.size());
  cells.shrink_to_fit();
  rows_.push_back({line, std::move(cells)});
}

void Table::check_version(int line, std::string_view comment) const {
  const std::vector<std::string> words = split(comment.substr(0, comment.find_first_of(",;\t")), ' ');
  if (words.size() == 4 && words[0] == "lfmt" && words[2] == "format_version" &&
      parse_number(words[3]) != kCsvFormatVersion) {
    fail(line, fmt::format("the format version is {}, but this lfmt reads version {}", words[3],
                           kCsvFormatVersion));
  }
}

/// Where both marks occur, one of them may separate thousands, and 1,000 could be 1 or 1000.
void Table::check_decimal_marks(const std::vector<TableColumn>& known) const {
  constexpr std::array<char, 2> kMarks{'.', ','};
  std::array<std::string, 2> examples;
  for (const TableColumn& column : known) {
    if (!column.numeric || !has(column.name)) continue;
    for (const Row& row : rows_) {
      const std::string_view cell = text(row, column.name);
      for (std::size_t mark = 0; mark < kMarks.size(); ++mark) {
        if (!examples[mark].empty() || cell.find(kMarks[mark]) == std::string_view::npos) continue;
        if (parse_measurement(cell)) examples[mark] = fmt::format("'{}' on line {}", cell, row.line);
      }
      if (examples[0].empty() || examples[1].empty()) continue;
      fail(row.line,
           fmt::format("{} has a point and {} a comma; use one decimal mark, and no thousands separator",
                       examples[0], examples[1]));
    }
  }
}

bool Table::has(std::string_view column) const {
  return std::ranges::find(columns_, column) != columns_.end();
}

const std::string& Table::heading(std::string_view column) const {
  return headings_.at(std::ranges::find(columns_, column) - columns_.begin());
}

const std::string& Table::unit(std::string_view column) const {
  return units_.at(std::ranges::find(columns_, column) - columns_.begin());
}

void Table::fail_heading(std::string_view column, std::string_view cause) const {
  fail(header_line_, fmt::format("column '{}': {}", heading(column), cause));
}

void Table::require(std::string_view column) const {
  if (!has(column)) fail(header_line_, fmt::format("the header has no column '{}'", column));
}

std::string_view Table::text(const Row& row, std::string_view column) const {
  const auto found = std::ranges::find(columns_, column);
  if (found == columns_.end()) return {};
  return row.cells[found - columns_.begin()];
}

std::optional<ValueWithError> Table::measurement(const Row& row, std::string_view column) const {
  const std::string_view cell = text(row, column);
  const std::optional<ValueWithError> result = parse_measurement(cell);
  if (!result && !means_no_value(cell)) fail(row, column, fmt::format("'{}' is not a number", cell));
  return result;
}

double Table::number(const Row& row, std::string_view column) const {
  const std::optional<ValueWithError> result = measurement(row, column);
  if (!result) fail(row, column, "the value is missing");
  return result->value;
}

int Table::integer(const Row& row, std::string_view column) const {
  constexpr long kLargest = 999'999'999;
  if (const auto whole = whole_number(number(row, column), -kLargest, kLargest))
    return static_cast<int>(*whole);
  fail(row, column, fmt::format("'{}' is not a whole number of at most nine digits", text(row, column)));
}

void Table::fail(int line, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", origin_, line, cause));
}

void Table::fail(const Row& row, std::string_view column, std::string_view cause) const {
  fail(row.line, fmt::format("column '{}': {}", column, cause));
}

}  // namespace lfmt::internal
