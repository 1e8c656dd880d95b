#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lfmt::internal {

/// What follows the mark, if the line is a comment: one that starts with #, %, ! or //.
std::optional<std::string_view> comment_text(std::string_view line);

/// The trimmed, unquoted cells of one line, up to a " #" comment. The separator ' ' stands for any run of
/// blanks. Nothing if a quote is left open.
std::optional<std::vector<std::string>> split_cells(std::string_view line, char separator);

/// A heading without its case and punctuation, and with Greek spelled out: "βμ" and "Beta_Mu" give "betamu".
std::string heading_key(std::string_view heading);

/// Whether a word is a unit of temperature or energy.
bool is_unit(std::string_view word);

}  // namespace lfmt::internal
