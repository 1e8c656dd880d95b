#pragma once

#include <string>

namespace lfmt::internal {

/// A LaTeX tabular or a Markdown table as tab-separated cells, line for line, so that the lines keep their
/// numbers. What stands around the table becomes comments. Any other text is returned as it is.
std::string without_markup(const std::string& text);

}  // namespace lfmt::internal
