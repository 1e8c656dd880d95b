#include "lfmt/io/table_markup.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "lfmt/text/words.hpp"

namespace lfmt::internal {

namespace {

bool is_markdown_rule(const std::string& line) {
  return line.find('|') != std::string::npos && line.find('-') != std::string::npos &&
         line.find_first_not_of("|-: ") == std::string::npos;
}

bool is_latex_row(const std::string& line) {
  return line.find('&') != std::string::npos && !line.starts_with('%');
}

/// Leaves out a command, with its first argument if it has one in braces.
std::string without_command(std::string line, std::string_view command) {
  for (std::size_t at = 0; (at = line.find(command)) != std::string::npos;)
    line.erase(at, std::min(line.find('}', at), line.size() - 1) + 1 - at);
  return line;
}

std::string plain_cell(std::string cell) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 21> kSpellings{
      {{"\\pm", "±"},
       {"\\times", "×"},
       {"\\cdot", "×"},
       {"\\infty", "inf"},
       {"\\leftrightarrow", "→"},
       {"\\rightarrow", "→"},
       {"\\to ", "→"},
       {"\\to$", "→"},
       {"^\\circ", "°"},
       {"^{\\circ}", "°"},
       {"\\varepsilon", "ε"},
       {"\\mathrm", ""},
       {"\\textbf", ""},
       {"\\text", ""},
       {"\\rm ", ""},
       {"\\,", ""},
       {"\\%", "%"},
       {"\\ ", " "},
       {"~", " "},
       {"**", ""},
       {"\t", " "}}};
  for (const auto& [from, to] : kSpellings) cell = replace_all(cell, from, to);
  std::erase_if(cell,
                [](char letter) { return std::string_view("${}`").find(letter) != std::string_view::npos; });
  return std::string(trim(cell));
}

std::string joined_by_tabs(const std::vector<std::string>& cells) {
  std::string line;
  for (const std::string& cell : cells) line += (&cell == cells.data() ? "" : "\t") + plain_cell(cell);
  return line;
}

std::string from_latex(std::string line) {
  for (const char* rule : {"\\hline", "\\toprule", "\\midrule", "\\bottomrule", "\\colrule"})
    line = replace_all(line, rule, "");
  for (const char* command : {"\\cline{", "\\cmidrule"}) line = without_command(line, command);
  if (!is_latex_row(line) || line.starts_with("\\caption")) return "% " + line;
  // Several rows on one line give too many cells, which is refused.
  line = line.substr(0, line.rfind("\\\\"));
  return joined_by_tabs(split(replace_all(line, "\\\\", "&"), '&'));
}

std::string from_markdown(std::string_view line) {
  if (line.find('|') == std::string_view::npos || is_markdown_rule(std::string(line)))
    return "% " + std::string(line);
  if (line.starts_with('|')) line.remove_prefix(1);
  if (line.ends_with('|')) line.remove_suffix(1);
  return joined_by_tabs(split(line, '|'));
}

}  // namespace

std::string without_markup(const std::string& text) {
  if (text.find_first_of("&|") == std::string::npos) return text;
  std::vector<std::string> lines = split(text, '\n');
  lines.pop_back();  // What follows the last line's end.
  const bool is_latex = std::ranges::any_of(lines, [](const std::string& line) {
    return is_latex_row(line) && !line.starts_with('#') && line.find("\\\\") != std::string::npos;
  });
  if (!is_latex && std::ranges::none_of(lines, is_markdown_rule)) return text;
  std::string plain;
  for (const std::string& line : lines) plain += (is_latex ? from_latex(line) : from_markdown(line)) + '\n';
  return plain;
}

}  // namespace lfmt::internal
