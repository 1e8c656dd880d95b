#include "lfmt/text/number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <sstream>
#include <string>

#include "lfmt/model.hpp"
#include "lfmt/text/infinity.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {
namespace {

/// Exactly what std::from_chars takes, but for NaN.
std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
#ifndef __cpp_lib_to_chars  // Apple's library cannot read a double with from_chars.
  const std::string lower = lower_case(text.substr(text.starts_with('-') ? 1 : 0));
  if (lower == "inf" || lower == "infinity") return text.starts_with('-') ? -kInfinity : kInfinity;
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  if (lower.find_first_of("0123456789.") != 0 ||
      lower.find_first_not_of("0123456789.e+-") != std::string::npos || !(stream >> value) || !stream.eof())
    return std::nullopt;
#else
  const char* end = std::to_address(text.end());
  const auto [stop, error] = std::from_chars(std::to_address(text.begin()), end, value);
  if (error != std::errc{} || stop != end || std::isnan(value)) return std::nullopt;
#endif
  return value;
}

/// 3.2×10^-3, 3.2 x 10^{-3} and 3.2·10⁻³ become 3.2e-3.
std::string with_plain_exponent(const std::string& text) {
  constexpr std::array kRaised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹", "⁻", "⁺"};
  for (const std::string_view times : {"×", "x", "*", "·"}) {
    const std::size_t at = text.find(times);
    const std::string_view power =
        at == std::string::npos ? "" : trim(std::string_view(text).substr(at + times.size()));
    if (!power.starts_with("10")) continue;
    std::string exponent(power.substr(2));
    if (exponent.empty() || (exponent[0] != '^' && static_cast<unsigned char>(exponent[0]) < 0x80)) continue;
    for (std::size_t n = 0; n < kRaised.size(); ++n)
      exponent = replace_all(exponent, kRaised[n], std::string_view("0123456789-+").substr(n, 1));
    std::erase_if(exponent, [](char letter) { return letter == '^' || letter == '{' || letter == '}'; });
    return std::string(trim(std::string_view(text).substr(0, at))) + 'e' + exponent;
  }
  return text;
}

/// With the signs, decimal mark and exponent that std::from_chars knows.
std::string plain_spelling(std::string_view text) {
  std::string plain = lower_case(trim(text));
  for (const std::string_view minus : {"\u2212", "\u2013"}) plain = replace_all(plain, minus, "-");
  plain = replace_all(plain, "∞", "inf");
  plain = with_plain_exponent(plain);
  std::ranges::replace(plain, ',', '.');
  std::ranges::replace(plain, 'd', 'e');
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  return plain;
}

/// 2.406(2)e-3: whole digits in brackets count units of the value's last place.
std::optional<ValueWithError> parse_bracketed(std::string_view text) {
  const std::string plain = plain_spelling(text);
  const std::size_t open = plain.find('(');
  const std::size_t close = plain.find(')');
  if (close == std::string::npos || close < open) return std::nullopt;
  const std::string digits(trim(std::string_view(plain).substr(0, open)));
  std::string error = plain.substr(open + 1, close - open - 1);
  const std::string exponent = plain.substr(close + 1);
  if (error.empty() || digits.find_first_not_of("-.0123456789") != std::string::npos ||
      error.find_first_not_of(".0123456789") != std::string::npos ||
      !(exponent.empty() || exponent[0] == 'e')) {
    return std::nullopt;
  }
  const std::size_t point = digits.find('.');
  if (point != std::string::npos && error.find('.') == std::string::npos) {
    const std::size_t places = digits.size() - point - 1;
    error.insert(0, places, '0');
    error.insert(error.size() - places, ".");
  }
  const auto value = parse_plain(digits + exponent);
  const auto spread = parse_plain(error + exponent);
  if (!value || !spread) return std::nullopt;
  return ValueWithError{*value, spread};
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (const auto value = parse_plain(text)) return value;
  const std::vector<std::string> parts = split(plain_spelling(text), '/');
  const auto value = parse_plain(parts[0]);
  if (parts.size() == 1) return value;
  const auto divisor = parse_plain(parts[1]);
  if (parts.size() > 2 || !value || !divisor || !std::isfinite(*value / *divisor)) return std::nullopt;
  return *value / *divisor;
}

std::optional<ValueWithError> parse_measurement(std::string_view text) {
  if (const auto value = parse_number(text)) return ValueWithError{*value, std::nullopt};
  if (text.find('(') != std::string_view::npos) return parse_bracketed(text);
  for (const std::string_view mark : {"±", "+/-", "+-"}) {
    const std::size_t at = text.find(mark);
    if (at == std::string_view::npos) continue;
    const auto value = parse_number(text.substr(0, at));
    const auto error = parse_number(text.substr(at + mark.size()));
    if (value && error && *error >= 0) return ValueWithError{*value, error};
  }
  return std::nullopt;
}

std::optional<long> whole_number(double value, long least, long most) {
  if (value != std::round(value) || std::abs(value) > static_cast<double>(kLargestWhole)) return std::nullopt;
  const auto whole = static_cast<long>(value);
  return whole >= least && whole <= most ? std::optional(whole) : std::nullopt;
}

std::optional<double> parse_energy(std::string_view text) {
  return lower_case(trim(text)) == "hard" ? kHard : parse_number(text);
}

}  // namespace lfmt
