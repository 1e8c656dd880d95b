#pragma once

#include <string>
#include <vector>

namespace lfmt {

/// Of UTF-8 text.
std::size_t characters_in(const std::string& text);

/// A number for reading, to this many significant digits. NaN is a dash.
std::string show(double value, int digits = 8);

/// A value with its error in units of the last place, as in 2.4061(12).
std::string show_with_error(double value, double error);

/// To the place of the error's second digit, with no exponent.
std::string show_rounded(double value, double error);

/// Columns that line up. With no headings it is a plain list of names and values.
class TextTable {
 public:
  explicit TextTable(const std::vector<std::string>& headings = {});

  void add_row(std::vector<std::string> cells) { rows_.push_back(std::move(cells)); }
  [[nodiscard]] std::string text() const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace lfmt
