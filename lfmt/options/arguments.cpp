#include "lfmt/options/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "lfmt/error.hpp"
#include "lfmt/text/number.hpp"
#include "lfmt/text/words.hpp"

namespace lfmt {

std::vector<std::string> Arguments::list(std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::vector<std::string>{} : found->second;
}

std::optional<std::string> Arguments::text(std::string_view name) const {
  const std::vector<std::string> values = list(name);
  if (values.empty()) return std::nullopt;
  return values.front();
}

std::optional<double> Arguments::any_number(std::string_view name) const {
  const std::optional<std::string> typed = text(name);
  if (!typed) return std::nullopt;
  const std::optional<double> value = parse_number(*typed);
  if (!value) fail(name, "this is not a number");
  // 1,000 could be one or a thousand, and 1,2 could be a list.
  if (typed->find(',') != std::string::npos) fail(name, "give one number, with a decimal point and no comma");
  return value;
}

std::optional<double> Arguments::number(std::string_view name) const {
  const std::optional<double> value = any_number(name);
  if (value && !std::isfinite(*value)) fail(name, "it must be finite");
  return value;
}

std::optional<double> Arguments::positive(std::string_view name) const {
  const std::optional<double> value = number(name);
  if (value && *value <= 0) fail(name, "it must be above zero");
  return value;
}

std::optional<double> Arguments::non_negative(std::string_view name) const {
  const std::optional<double> value = any_number(name);
  if (!value) return std::nullopt;
  if (*value < 0) fail(name, "it must not be negative");
  return std::abs(*value);
}

std::optional<long> Arguments::integer(std::string_view name, long least, long most) const {
  const std::optional<double> value = number(name);
  if (!value) return std::nullopt;
  if (const std::optional<long> whole = whole_number(*value, least, most)) return whole;
  fail(name, fmt::format("it must be a whole number from {} to {}", least, std::min(most, kLargestWhole)));
}

std::optional<std::string> Arguments::choice(std::string_view name,
                                             const std::vector<std::string>& choices) const {
  if (!has(name)) return std::nullopt;
  std::string typed = lower_case(*text(name));
  if (std::ranges::find(choices, typed) == choices.end()) fail(name, suggestion(typed, choices));
  return typed;
}

Arguments Arguments::without(const std::string& name) const {
  Arguments copy = *this;
  copy.values_.erase(name);
  return copy;
}

Arguments Arguments::renamed(const std::string& from, const std::string& to) const {
  Values values = values_;
  if (const auto moved = values.extract(from)) {
    std::vector<std::string>& target = values[to];
    target.insert(target.begin(), moved.mapped().begin(), moved.mapped().end());
  }
  return Arguments(std::move(values));
}

void Arguments::require(std::string_view name) const {
  if (!has(name)) throw InputError(fmt::format("{} is required", name));
}

void Arguments::exclude(std::string_view name, std::string_view other) const {
  if (has(name) && has(other)) throw InputError(fmt::format("give {} or {}, not both", name, other));
}

void Arguments::fail(std::string_view name, std::string_view cause) const {
  throw InputError(fmt::format("{} {}: {}", name, fmt::join(list(name), " "), cause));
}

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Arguments Arguments::with(const std::string& name, const std::string& value) const {
  Values values = values_;
  values[name] = {value};
  return Arguments(std::move(values));
}

}  // namespace lfmt
