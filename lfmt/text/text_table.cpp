#include "lfmt/text/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace lfmt {

std::size_t characters_in(const std::string& text) {
  return std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; });
}

std::string show(double value, int digits) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}g}", value + 0.0, digits);
}

namespace {

constexpr int kMostPlaces = 12;
constexpr int kLeastPlainPower = -6;  // Of ten. A smaller number is written with an exponent.

// The decimal place of an error's second digit.
int places_of(double error) { return 1 - static_cast<int>(std::floor(std::log10(error))); }

}  // namespace

std::string show_rounded(double value, double error) {
  if (!std::isfinite(value) || !std::isfinite(error) || error <= 0 ||
      std::abs(places_of(error)) > kMostPlaces)
    return show(value);
  const double unit = std::pow(10.0, -places_of(error));
  return fmt::format("{:.{}f}", unit * std::round(value / unit) + 0.0, std::max(0, places_of(error)));
}

std::string show_with_error(double value, double error) {  // NOLINT(misc-no-recursion)
  if (!std::isfinite(value) || !std::isfinite(error) || error <= 0) return show(value);
  const int places = places_of(error);
  if (const int power = 1 - places_of(std::max(std::abs(value), error)); power < kLeastPlainPower) {
    const double unit = std::pow(10.0, power);
    return fmt::format("{}e{}", show_with_error(value / unit, error / unit), power);
  }
  if (places > kMostPlaces) return fmt::format("{} ± {}", show(value, 15), show(error, 2));
  if (places < 1) return fmt::format("{} ± {}", show_rounded(value, error), show_rounded(error, error));
  return fmt::format("{:.{}f}({:.0f})", value, places, error * std::pow(10.0, places));
}

TextTable::TextTable(const std::vector<std::string>& headings) {
  if (!headings.empty()) rows_.push_back(headings);
}

std::string TextTable::text() const {
  std::vector<std::size_t> widths;
  for (const auto& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], characters_in(row[i]));
  }
  std::string text;
  for (const auto& row : rows_) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i)
      line.append(row[i]).append(widths[i] - characters_in(row[i]) + 2, ' ');
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

}  // namespace lfmt
