#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lfmt {

/// Without leading and trailing blanks.
std::string_view trim(std::string_view text);

/// Trimmed, and with a blank for each control character.
std::string on_one_line(std::string_view text);

/// With ASCII letters in lower case.
std::string lower_case(std::string_view text);

/// The name of a phase as it would be typed: "(√3×√3)R30°" gives "(r3xr3)R30", and "L1₂" gives "L12".
std::string ascii_name(std::string_view name);

/// A user's text as a part of an axis label, with gnuplot's markup escaped.
std::string as_plain_text(const std::string& text);

/// The trimmed pieces between separators, empty ones included.
std::vector<std::string> split(std::string_view text, char separator);

/// The choice that `word` is most likely a misspelling of, if any is near.
std::optional<std::string> nearest_word(std::string_view word, const std::vector<std::string>& choices);

/// With every `from` replaced by `to`.
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);

/// The end of a message about an unknown word: "did you mean 'x'?", or else the list of choices.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

}  // namespace lfmt
