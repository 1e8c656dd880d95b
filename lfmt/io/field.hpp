#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "lfmt/error.hpp"

namespace lfmt::internal {

inline constexpr std::size_t kMaxTomlBytes = std::size_t{8} << 20;

/// One value of a TOML file, which knows where it stands. Asking it for what it is not throws an InputError
/// that names the file, the line and the key. Keys match in any letter case.
///
///   const Field file = Field::read(path, warnings);
///   file.allow_only({"name", "size"});
///   if (const Field* size = file.find("size")) use(size->integer(1, 100));
class Field {
 public:
  static Field parse(std::string_view bytes, const std::string& origin, std::vector<std::string>& warnings);
  static Field read(const std::filesystem::path& path, std::vector<std::string>& warnings);

  /// As it was written, if this is an entry of a table.
  [[nodiscard]] const std::string& key() const { return key_; }
  /// "file:line: key".
  [[nodiscard]] const std::string& location() const { return location_; }
  [[nodiscard]] bool is_text() const { return kind_ == Kind::kText; }
  [[nodiscard]] bool is_list() const { return kind_ == Kind::kList; }
  [[nodiscard]] bool is_table() const { return kind_ == Kind::kTable; }

  [[nodiscard]] const std::vector<Field>& entries() const;  ///< Of a table.
  [[nodiscard]] const Field* find(std::string_view key) const;
  [[nodiscard]] const Field& at(std::string_view key) const;
  /// Any other key is an error, with a suggestion.
  void allow_only(const std::vector<std::string>& keys) const;

  [[nodiscard]] const std::vector<Field>& items() const;  ///< Of a list.
  /// Of a list of any length, in which [2, 1,5] may hide a decimal comma and is refused.
  [[nodiscard]] const std::vector<Field>& unambiguous_items() const;

  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] bool boolean() const;
  /// A number, or text that spells one, such as "1/3" or "inf".
  [[nodiscard]] double number() const;
  [[nodiscard]] long integer(long least, long most) const;

  [[noreturn]] void fail(std::string_view cause) const;

 private:
  enum class Kind { kTable, kList, kText, kNumber, kBoolean, kDate };
  friend struct FieldBuilder;

  Kind kind_ = Kind::kDate;
  std::string key_;
  std::string location_;
  std::string text_;  ///< Of a text, a number or a boolean.
  std::vector<Field> children_;
  bool hides_decimal_comma_ = false;
};

/// Runs `step`, and puts the field's location before any complaint of its own.
template <class Step>
auto blaming(const Field& field, const Step& step) {
  try {
    return step();
  } catch (const InputError& error) {
    field.fail(error.what());
  }
}

}  // namespace lfmt::internal
