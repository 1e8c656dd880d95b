#include "lfmt/io/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>

#include "lfmt/error.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt::internal {
namespace {

using namespace std::string_view_literals;

/// Nothing if the bytes are not valid in `encoding`.
std::optional<std::string> recode(std::string_view bytes, const char* encoding,
                                  const char* target = "UTF-8") {
  iconv_t converter = iconv_open(target, encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string input(bytes);
  std::string output(3 * bytes.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread != 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

/// The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray.
const char* wide_encoding(std::string_view bytes) {
  constexpr std::array<std::pair<std::string_view, const char*>, 4> kMarks{{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                                            {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                                            {"\xFF\xFE"sv, "UTF-16LE"},
                                                                            {"\xFE\xFF"sv, "UTF-16BE"}}};
  for (const auto& [mark, encoding] : kMarks) {
    if (bytes.starts_with(mark)) return encoding;
  }
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= bytes.size()) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

std::optional<std::string> to_utf8(std::string_view bytes, const std::string& origin,
                                   std::vector<std::string>& warnings) {
  if (const char* encoding = wide_encoding(bytes)) return recode(bytes, encoding);
  // The trip through UTF-16 rejects overlong forms and code points past Unicode's last.
  if (recode(bytes, "UTF-8", "UTF-16LE")) return std::string(bytes);
  warnings.push_back(fmt::format("{}: the file is not UTF-8, so it is read as Windows-1252", origin));
  auto text = recode(bytes, "WINDOWS-1252");
  return text ? text : recode(bytes, "ISO-8859-1");
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& origin,
                        std::vector<std::string>& warnings) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(
        fmt::format("{}: this is a spreadsheet or an archive; save it as CSV or plain text", origin));
  }
  const std::optional<std::string> decoded = to_utf8(bytes, origin, warnings);
  if (!decoded || decoded->find('\0') != std::string::npos) {
    throw InputError(fmt::format("{}: this is not a text file, or its encoding is damaged", origin));
  }
  std::string text = replace_all(replace_all(*decoded, "\r\n", "\n"), "\r", "\n");
  for (const std::string_view invisible : {"\uFEFF", "\u200B", "\x1A"})
    text = replace_all(text, invisible, "");
  for (const std::string_view blank : {"\u00A0", "\u202F", "\u2009"}) text = replace_all(text, blank, " ");
  return text;
}

}  // namespace lfmt::internal
