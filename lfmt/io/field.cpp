#include "lfmt/io/field.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <utility>

#include "lfmt/error.hpp"
#include "lfmt/io/text.hpp"
#include "lfmt/system/files.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

constexpr int kMaxNesting = 8;
// toml++ recurses once for each part of a dotted key, with no limit of its own.
constexpr long kMaxDots = 5000;

// The first dot of a word is a decimal point if it stands between digits. A key has at most one such dot for
// each other one.
long dots_outside_numbers(std::string_view text) {
  const auto is_digit = [&](std::size_t n) { return n < text.size() && text[n] >= '0' && text[n] <= '9'; };
  long dots = 0;
  bool is_first = true;
  for (std::size_t n = 0; n < text.size(); ++n) {
    if (text[n] == '.' && !(std::exchange(is_first, false) && is_digit(n - 1) && is_digit(n + 1))) ++dots;
    if (std::string_view(" \t\n,=[{").find(text[n]) != std::string_view::npos) is_first = true;
  }
  return dots;
}

/// Whether two integers touch their comma, in a list whose other commas have a blank after them.
bool has_tight_integers(const toml::array& list) {
  bool tight = false;
  bool spaced = false;
  for (std::size_t i = 1; i < list.size(); ++i) {
    const toml::source_position end = list[i - 1].source().end;
    const toml::source_position next = list[i].source().begin;
    const bool touching = next.line == end.line && next.column == end.column + 1;
    tight |= touching && list[i - 1].is_integer() && list[i].is_integer();
    spaced |= !touching;
  }
  return tight && spaced;
}

std::string syntax_advice(std::string_view text, std::size_t line_number) {
  const std::vector<std::string> lines = split(text, '\n');
  if (line_number == 0 || line_number > lines.size()) return "";
  const std::string& line = lines[line_number - 1];
  const auto holds = [&](std::string_view piece) { return line.find(piece) != std::string::npos; };
  if (holds("\u201C") || holds("\u201D") || holds("\u2019")) return "; use straight quotes";
  if (holds("\u2212") || holds("\u2013")) return "; use - for the minus sign";
  if (holds(",") && !holds("[") && !holds("\"")) return "; use a decimal point";
  return fmt::format(" (in: {})", line.size() <= 200 ? line : "a long line");
}

}  // namespace

struct FieldBuilder {
  const std::string& origin;

  [[nodiscard]] Field build(const toml::node& node, const std::string& path, int depth) const {
    Field field;
    field.location_ = depth == 0 ? origin : fmt::format("{}:{}: {}", origin, node.source().begin.line, path);
    if (depth > kMaxNesting) field.fail("the value is nested too deeply");
    if (const toml::table* table = node.as_table()) {
      field.kind_ = Field::Kind::kTable;
      for (const auto& [key, value] : *table) {
        if (key.length() > 200) field.fail("a key is longer than 200 bytes");
        field.children_.push_back(
            build(value, fmt::format("{}{}{}", path, depth == 0 ? "" : ".", key.str()), depth + 1));
        field.children_.back().key_ = key.str();
      }
    } else if (const toml::array* list = node.as_array()) {
      field.kind_ = Field::Kind::kList;
      field.hides_decimal_comma_ = has_tight_integers(*list);
      for (const toml::node& item : *list) {
        field.children_.push_back(
            build(item, fmt::format("{}[{}]", path, field.children_.size()), depth + 1));
      }
    } else if (const auto* text = node.as_string()) {
      field.kind_ = Field::Kind::kText;
      field.text_ = text->get();
    } else if (node.is_number()) {
      field.kind_ = Field::Kind::kNumber;
      field.text_ = node.is_integer() ? fmt::to_string(node.as_integer()->get())
                                      : fmt::to_string(node.as_floating_point()->get());
    } else if (const auto* flag = node.as_boolean()) {
      field.kind_ = Field::Kind::kBoolean;
      field.text_ = fmt::to_string(flag->get());
    }
    return field;
  }
};

Field Field::parse(std::string_view bytes, const std::string& origin, std::vector<std::string>& warnings) {
  const std::string text = decode_text(bytes, origin, warnings);
  if (dots_outside_numbers(text) > kMaxDots) {
    throw InputError(
        fmt::format("{}: the file has more than the limit of {} dots outside numbers", origin, kMaxDots));
  }
  try {
    return FieldBuilder{origin}.build(toml::parse(text), "", 0);
  } catch (const toml::parse_error& error) {
    const std::size_t line = error.source().begin.line;
    throw InputError(fmt::format("{}:{}: not valid TOML: {}{}", origin, line, error.description(),
                                 syntax_advice(text, line)));
  }
}

Field Field::read(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  return parse(read_file(path, kMaxTomlBytes), path.string(), warnings);
}

const std::vector<Field>& Field::entries() const {
  if (kind_ != Kind::kTable) fail("must be a table of keys and values");
  return children_;
}

const Field* Field::find(std::string_view key) const {
  const Field* found = nullptr;
  for (const Field& entry : entries()) {
    if (lower_case(entry.key_) != key) continue;
    if (found != nullptr) entry.fail(fmt::format("is also given as '{}'", found->key_));
    found = &entry;
  }
  return found;
}

const Field& Field::at(std::string_view key) const {
  const Field* found = find(key);
  if (found == nullptr) fail(fmt::format("'{}' is missing", key));
  return *found;
}

void Field::allow_only(const std::vector<std::string>& keys) const {
  for (const Field& entry : entries()) {
    if (std::ranges::find(keys, lower_case(entry.key_)) == keys.end()) {
      entry.fail(fmt::format("unknown key; {}", suggestion(entry.key_, keys)));
    }
  }
}

const std::vector<Field>& Field::items() const {
  if (!is_list()) fail("must be a list in square brackets");
  return children_;
}

const std::vector<Field>& Field::unambiguous_items() const {
  if (hides_decimal_comma_) {
    fail("a comma between two digits may be a decimal comma; write 1.5 for one number, or 1, 5 for two");
  }
  return items();
}

const std::string& Field::text() const {
  if (!is_text()) fail("must be text in quotes");
  return text_;
}

bool Field::boolean() const {
  if (kind_ != Kind::kBoolean) fail("must be true or false");
  return text_ == "true";
}

double Field::number() const {
  const std::optional<double> value = parse_number(text_);
  if (!value) fail(text_.empty() ? "must be a number" : fmt::format("'{}' is not a number", text_));
  return *value;
}

long Field::integer(long least, long most) const {
  if (const std::optional<long> whole = whole_number(number(), least, most)) return *whole;
  fail(fmt::format("{} is not a whole number from {} to {}", text_, least, std::min(most, kLargestWhole)));
}

void Field::fail(std::string_view cause) const { throw InputError(fmt::format("{}: {}", location_, cause)); }

}  // namespace lfmt::internal
