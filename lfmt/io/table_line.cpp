#include "lfmt/io/table_line.hpp"

#include <array>
#include <utility>

#include "lfmt/text/csv.hpp"
#include "lfmt/text/units.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

/// Blanks split "2.406 (2)", "2.406 ± 0.002" and "T (K)" too; this puts them together again.
std::vector<std::string> rejoin_errors(std::vector<std::string> words) {
  std::vector<std::string> cells;
  bool error_follows = false;
  for (std::string& word : words) {
    const bool mark = word == "±" || word == "+/-" || word == "+-";
    const bool bracketed =
        word.starts_with('(') && word.find_first_not_of("(0123456789.,)") == std::string::npos;
    const bool unit =
        word.size() > 2 && (word[0] == '(' || word[0] == '[') &&
        (is_unit(word.substr(1, word.size() - 2)) || word.substr(1).starts_with("1/") || word == "(ML)");
    if (!cells.empty() && (mark || bracketed || unit || error_follows)) {
      cells.back() += word;
    } else {
      cells.push_back(std::move(word));
    }
    error_follows = mark;
  }
  return cells;
}

/// Takes a quoted stretch off the front of `line`, which starts just after the opening quote.
std::optional<std::string> take_quoted(std::string_view& line) {
  std::string text;
  while (true) {
    const std::size_t quote = line.find('"');
    if (quote == std::string_view::npos) return std::nullopt;
    text += line.substr(0, quote);
    line.remove_prefix(quote + 1);
    if (!line.starts_with('"')) return text;
    text += '"';
    line.remove_prefix(1);
  }
}

std::string finished_cell(std::string_view raw) {
  std::string_view cell = trim(raw);
  if (cell.starts_with('\'') && cell.find_first_of(kFormulaStarts) == 1) cell.remove_prefix(1);
  return std::string(cell);
}

}  // namespace

std::optional<std::string_view> comment_text(std::string_view line) {
  line = trim(line);
  // A row that starts with a spreadsheet's error value must be refused, not skipped.
  for (const std::string_view error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
    if (line.starts_with(error)) return std::nullopt;
  }
  for (const std::string_view mark : {"#", "%", "!", "//"}) {
    if (line.starts_with(mark)) return trim(line.substr(mark.size()));
  }
  return std::nullopt;
}

std::optional<std::vector<std::string>> split_cells(std::string_view line, char separator) {
  const bool by_blanks = separator == ' ';
  std::vector<std::string> cells;
  std::string cell;
  bool started = false;
  bool after_blank = false;
  while (!line.empty() && !(after_blank && line.starts_with("# "))) {
    const char letter = line.front();
    line.remove_prefix(1);
    after_blank = is_blank(letter);
    if (by_blanks ? after_blank : letter == separator) {
      if (started || !by_blanks) cells.push_back(finished_cell(std::exchange(cell, {})));
      started = false;
    } else if (letter == '"' && !started) {
      const std::optional<std::string> quoted = take_quoted(line);
      if (!quoted) return std::nullopt;
      cell = *quoted;
      started = true;
    } else {
      cell += letter;
      started = started || !after_blank;
    }
  }
  if (started || !by_blanks) cells.push_back(finished_cell(cell));
  return by_blanks ? rejoin_errors(std::move(cells)) : cells;
}

std::string heading_key(std::string_view heading) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 10> kGreek{{{"θ", "theta"},
                                                                                  {"β", "beta"},
                                                                                  {"μ", "mu"},
                                                                                  {"µ", "mu"},
                                                                                  {"κ", "kappa"},
                                                                                  {"η", "eta"},
                                                                                  {"ρ", "rho"},
                                                                                  {"ε", "epsilon"},
                                                                                  {"ϵ", "epsilon"},
                                                                                  {"σ", "sigma"}}};
  std::string key = lower_case(heading);
  for (const auto& [letter, name] : kGreek) {
    if (key.find(letter) != std::string::npos) key = replace_all(key, letter, name);
  }
  std::erase_if(key, [](char letter) {
    return std::string_view(" _-.*$\\{}()[]").find(letter) != std::string_view::npos;
  });
  return key;
}

bool is_unit(std::string_view word) { return lower_case(word) != "c" && in_kelvin(0, word).has_value(); }

}  // namespace lfmt::internal
