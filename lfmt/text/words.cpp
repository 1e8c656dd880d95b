#include "lfmt/text/words.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace lfmt {
namespace {

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn one word into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(d[0].begin(), d[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    d[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      d[i][j] =
          std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
    }
  }
  return d.back().back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  const std::size_t first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) - first + 1);
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' '; }, ' ');
  return std::string(trim(line));
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return result;
}

std::string ascii_name(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 17> kSpellings{{{" ", ""},
                                                                                      {"_", ""},
                                                                                      {"√", "r"},
                                                                                      {"sqrt", "r"},
                                                                                      {"×", "x"},
                                                                                      {"°", ""},
                                                                                      {"₀", "0"},
                                                                                      {"₁", "1"},
                                                                                      {"₂", "2"},
                                                                                      {"₃", "3"},
                                                                                      {"₄", "4"},
                                                                                      {"₅", "5"},
                                                                                      {"₉", "9"},
                                                                                      {"′", "'"},
                                                                                      {"\u2013", "-"},
                                                                                      {"\u2212", "-"},
                                                                                      {"--", "-"}}};
  std::string typed(name);
  for (const auto& [from, to] : kSpellings) typed = replace_all(typed, from, to);
  return typed;
}

std::string as_plain_text(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("\\^_@&~{}").find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (true) {
    const std::size_t end = text.find(separator);
    pieces.emplace_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& choices) {
  constexpr std::size_t kLongestWord = 80;
  const std::string typed = lower_case(word.substr(0, kLongestWord));
  std::size_t least = std::max<std::size_t>(1, typed.size() / 3) + 1;
  std::optional<std::string> nearest;
  for (const std::string& choice : choices) {
    const std::size_t distance = edit_distance(typed, lower_case(choice));
    if (distance < least && distance < choice.size()) {
      least = distance;
      nearest = choice;
    }
  }
  return nearest;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  if (const auto nearest = nearest_word(word, choices)) return fmt::format("did you mean '{}'?", *nearest);
  return fmt::format("the choices are {}", fmt::join(choices, ", "));
}

}  // namespace lfmt
