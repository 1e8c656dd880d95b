#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lfmt {

/// "--name" with a `value` takes one value, and without is a flag. "NAME" is positional; "NAME..." takes
/// many.
struct Option {
  std::string name;
  std::string value;
  std::string help;
};

using Options = std::vector<Option>;

Options operator+(Options first, const Options& second);

/// What the user typed, by the names of the options ("--beta", "MODEL"). Bad values throw InputError.
class Arguments {
 public:
  using Values = std::map<std::string, std::vector<std::string>, std::less<>>;

  explicit Arguments(Values values) : values_(std::move(values)) {}

  [[nodiscard]] bool has(std::string_view name) const { return values_.contains(name); }

  // Each is empty if the option was not given.
  [[nodiscard]] std::vector<std::string> list(std::string_view name) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  [[nodiscard]] std::optional<double> number(std::string_view name) const;        ///< Finite.
  [[nodiscard]] std::optional<double> positive(std::string_view name) const;      ///< Finite and above zero.
  [[nodiscard]] std::optional<double> non_negative(std::string_view name) const;  ///< May be infinite.
  [[nodiscard]] std::optional<long> integer(std::string_view name, long least, long most) const;
  [[nodiscard]] std::optional<std::string> choice(std::string_view name,
                                                  const std::vector<std::string>& choices) const;

  /// A copy in which the option has this one value.
  [[nodiscard]] Arguments with(const std::string& name, const std::string& value) const;

  [[nodiscard]] Arguments without(const std::string& name) const;

  /// A copy in which the values of `from` stand before those of `to`.
  [[nodiscard]] Arguments renamed(const std::string& from, const std::string& to) const;

  void require(std::string_view name) const;
  /// Refuses the two together.
  void exclude(std::string_view name, std::string_view other) const;
  /// Throws "NAME VALUE: cause".
  [[noreturn]] void fail(std::string_view name, std::string_view cause) const;

 private:
  [[nodiscard]] std::optional<double> any_number(std::string_view name) const;

  Values values_;
};

}  // namespace lfmt
