#include "lfmt/io/table_header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <utility>

#include "lfmt/error.hpp"
#include "lfmt/io/table_line.hpp"
#include "lfmt/text/lists.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxLinesAboveHeader = 1000;
constexpr std::size_t kMaxHeaderBytes = 2000;

using HeadingIndex = std::map<std::string, const TableColumn*>;

HeadingIndex index_headings(const std::vector<TableColumn>& known) {
  HeadingIndex index;
  for (const TableColumn& column : known) {
    index[heading_key(column.name)] = &column;
    for (const std::string& alias : column.aliases) index[heading_key(alias)] = &column;
  }
  return index;
}

/// The unit follows in brackets, or after a slash, "in", a blank or an underscore; or it is a star.
NamedColumn look_up(std::string_view heading, const HeadingIndex& index) {
  const auto with_unit = [&](std::string_view name, std::string_view unit) {
    const auto found = index.find(heading_key(name));
    return found != index.end() && found->second->takes_unit && !unit.empty()
               ? NamedColumn{found->second, std::string(unit)}
               : NamedColumn{};
  };
  std::string text(heading);
  std::erase_if(
      text, [](char letter) { return std::string_view("${}^\\").find(letter) != std::string_view::npos; });
  NamedColumn named;
  if (text.ends_with('*')) named = with_unit(text, "*");
  if (const std::size_t open = text.find_last_of("([");
      open != std::string::npos && (text.ends_with(')') || text.ends_with(']')))
    named = with_unit(text.substr(0, open),
                      trim(std::string_view(text).substr(open + 1, text.size() - open - 2)));
  if (named.column != nullptr) return named;
  if (const auto found = index.find(heading_key(heading)); found != index.end()) return {found->second};
  for (const std::string_view mark : {"/", " in ", " ", "_"}) {
    const std::size_t at = mark == "/" ? text.find(mark) : text.rfind(mark);
    const std::string unit(at == std::string::npos ? ""
                                                   : trim(std::string_view(text).substr(at + mark.size())));
    if (named.column == nullptr && (mark.size() > 1 || mark == "/" || is_unit(unit)))
      named = with_unit(text.substr(0, at), unit);
  }
  return named;
}

struct LineReading {
  TableHeader header;
  long matches = 0;
  bool has_numbers = false;
  bool only_numbers = false;
};

LineReading read_as_header(std::string_view line, const HeadingIndex& index) {
  LineReading best;
  for (const char separator : {',', ';', '\t', ' '}) {
    auto cells = split_cells(line.substr(0, kMaxHeaderBytes), separator).value_or(std::vector<std::string>{});
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    const auto numbers = std::ranges::count_if(
        cells, [](const std::string& cell) { return parse_measurement(cell).has_value(); });
    const auto matches = std::ranges::count_if(
        cells, [&](const std::string& cell) { return look_up(cell, index).column != nullptr; });
    best.has_numbers |= numbers > 0;
    best.only_numbers |= numbers > 1 && numbers == std::ssize(cells);
    // Prose may hold a heading or two; a header holds no number.
    if (numbers == 0 && matches > best.matches) {
      best.matches = matches;
      best.header = {0, separator, std::move(cells), line.starts_with('"')};
    }
  }
  return best;
}

}  // namespace

NamedColumn column_named(std::string_view heading, const std::vector<TableColumn>& known) {
  return look_up(heading, index_headings(known));
}

TableHeader find_header(std::string_view text, const std::string& origin,
                        const std::vector<TableColumn>& known) {
  const HeadingIndex index = index_headings(known);
  TableHeader best;
  long best_score = 0;
  bool convincing = false;
  for (int number = 1; number <= kMaxLinesAboveHeader && !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    const auto comment = comment_text(line);
    LineReading reading = read_as_header(comment.value_or(line), index);
    if (!comment && (reading.only_numbers || (convincing && reading.has_numbers))) break;

    const bool mostly_known =
        reading.matches > 1 && 2 * reading.matches >= std::ssize(reading.header.headings);
    if (reading.matches == 0 || (comment && !mostly_known)) continue;
    // A line of its own with two known headings outranks every comment.
    const long score = reading.matches + (!comment && reading.matches > 1 ? long{kMaxHeaderBytes} : 0);
    if (score < best_score) continue;
    best_score = score;
    best = std::move(reading.header);
    best.line = number;
    convincing = mostly_known;
  }
  if (best_score == 0) {
    throw InputError(fmt::format("{}: no header line stands above the data; the columns may be {}", origin,
                                 fmt::join(mapped(known, &TableColumn::name), ", ")));
  }
  return best;
}

}  // namespace lfmt::internal
