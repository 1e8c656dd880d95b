#include "lfmt/import/lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "lfmt/error.hpp"
#include "lfmt/io/text.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {

SourceFile SourceFile::read(const std::filesystem::path& path) {
  constexpr std::size_t kMostSourceBytes = std::size_t{4} << 20;
  return {path.string(), read_file(path, kMostSourceBytes)};
}

std::string WordLine::keyword() const { return lower_case(words.front()); }

void WordLine::expect(int wanted, const std::string& what) const {
  if (size() != wanted) fail(fmt::format("expected {}, but the line has {} word(s)", what, size()));
}

const std::string& WordLine::word(int index) const {
  if (index >= size()) fail(fmt::format("a value is missing after '{}'", words.back()));
  return words[index];
}

double WordLine::number_in(const std::string& text) const {
  const std::optional<double> value = parse_number(text);
  if (!value || !std::isfinite(*value)) fail(fmt::format("'{}' is not a finite number", text));
  return *value;
}

int WordLine::integer_in(const std::string& text, int least, int most) const {
  const std::optional<long> value = whole_number(parse_number(text).value_or(0.5), least, most);
  if (!value) fail(fmt::format("'{}' is not a whole number from {} to {}", text, least, most));
  return static_cast<int>(*value);
}

void WordLine::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}: {}", location, cause));
}

WordLines::WordLines(const SourceFile& file, std::vector<std::string>& warnings, std::string_view separators)
    : name_(file.name) {
  int number = 0;
  bool follows_comment = false;
  for (const std::string& whole : split(decode_text(file.bytes, file.name, warnings), '\n')) {
    ++number;
    std::string text = on_one_line(replace_all(whole.substr(0, whole.find('#')), "\u00a0", " "));
    std::ranges::replace_if(
        text, [&](char letter) { return separators.find(letter) != std::string_view::npos; }, ' ');
    std::vector<std::string> words = split(text, ' ');
    std::erase(words, "");
    const bool is_blank = words.empty();
    if (!is_blank)
      lines_.push_back({fmt::format("{}:{}", file.name, number), std::move(words), follows_comment});
    follows_comment = is_blank && (follows_comment || whole.find('#') != std::string::npos);
  }
}

const WordLine& WordLines::take(const std::string& wanted) {
  if (at_end())
    throw InputError(
        fmt::format("{}: the file ends before {}", lines_.empty() ? name_ : lines_.back().location, wanted));
  return lines_[next_++];
}

WordLine WordLines::take_words(int number, const std::string& wanted) {
  WordLine taken;
  while (taken.size() < number) {
    const WordLine& line = take(wanted);
    if (taken.words.empty()) taken.location = line.location;
    const int own = std::min(line.size(), number - taken.size());
    taken.words.insert(taken.words.end(), line.words.begin(), line.words.begin() + own);
    if (own == line.size()) continue;
    std::vector<std::string>& rest = lines_[--next_].words;
    rest.erase(rest.begin(), rest.begin() + own);
  }
  return taken;
}

}  // namespace lfmt::internal
