#pragma once

#include <optional>
#include <string_view>

namespace lfmt {

struct ValueWithError {
  double value = 0;
  std::optional<double> error;
};

/// A number as people write it: 1.5, 1,5, −2, 1.0D-3, 1/3, inf or ∞. Nothing for any other text, NaN
/// included.
std::optional<double> parse_number(std::string_view text);

/// The same, with an optional error: 2.406(2), 2.406(2)e-3, 2.406(0.002), 2.406 ± 0.002 or 2.406 +/- 0.002.
std::optional<ValueWithError> parse_measurement(std::string_view text);

/// A double holds every whole number up to this one.
inline constexpr long kLargestWhole = 9'000'000'000'000'000;

/// Nothing unless `value` is a whole number from `least` to `most`.
std::optional<long> whole_number(double value, long least, long most);

/// A number, or "hard" for kHard.
std::optional<double> parse_energy(std::string_view text);

}  // namespace lfmt
