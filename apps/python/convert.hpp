#pragma once

#include "apps/python/object.hpp"  // Python.h must come first.

#include <array>
#include <filesystem>
#include <generated/records.hpp>

#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "apps/python/channel.hpp"

namespace lfmt::python {

// Values cross between the languages by copy. A struct becomes the dataclass of the same name, and is made
// from that or from a dictionary, in which members may be left out. Lists of numbers become NumPy arrays.

inline constexpr const char* kChannelCapsule = "lfmt.channel";
inline constexpr const char* kWholeNumber = "a whole number in range";

/// The Python class of a struct or an enumeration, and the names of its members.
class PythonType {
 public:
  PythonType(const char* name, std::span<const char* const> members);

  [[nodiscard]] Object make(std::initializer_list<Object> values) const;
  [[nodiscard]] const Object& type() const { return type_; }

  /// Throws unless `value` is of this class, or is a dictionary with no unknown key.
  void check(const Object& value) const;

  /// Null if a dictionary leaves it out.
  [[nodiscard]] Object member(const Object& value, std::size_t index) const;
  [[noreturn]] void fail(std::size_t index, const char* cause) const;

 private:
  Object type_;  // These live as long as the process.
  std::vector<Object> members_;
};

template <class Value>
const PythonType& python_type() {
  static const PythonType* type = nullptr;  // The GIL guards it; a guard of its own could deadlock with that.
  if (type == nullptr) type = new PythonType(Described<Value>::kName, Described<Value>::kMembers);
  return *type;
}

/// One-dimensional if `columns` is zero.
Object array_of(const double* values, std::size_t rows, std::size_t columns);
Object flags_of(const std::vector<bool>& flags);

/// Any iterable but text.
std::vector<Object> items_of(const Object& value);
double number_of(const Object& given);
long long whole_number_of(const Object& given);
unsigned long long count_of(const Object& given);
bool truth_of(const Object& given);
Channel& channel_of(const Object& given);
[[noreturn]] void fail_to_convert(const Object& value, const char* wanted);

template <class Value, template <class...> class Template>
inline constexpr bool kIsA = false;
template <template <class...> class Template, class... Parameters>
inline constexpr bool kIsA<Template<Parameters...>, Template> = true;

template <class Value>
concept FixedArray = requires {
  std::tuple_size<Value>::value;
};

Object to_python(const std::string& text);
Object to_python(const std::filesystem::path& path);

template <class Value>
Object to_python(const Value& value) {
  if constexpr (std::is_same_v<Value, bool>) {
    return Object(PyBool_FromLong(value ? 1 : 0));
  } else if constexpr (std::is_floating_point_v<Value>) {
    return Object(PyFloat_FromDouble(value));
  } else if constexpr (std::is_unsigned_v<Value>) {
    return Object(PyLong_FromUnsignedLongLong(value));
  } else if constexpr (std::is_integral_v<Value>) {
    return Object(PyLong_FromLongLong(value));
  } else if constexpr (std::is_enum_v<Value>) {
    return python_type<Value>().type().attribute("_of")({to_python(static_cast<int>(value))});
  } else if constexpr (kIsA<Value, std::optional>) {
    return value ? to_python(*value) : Object::borrowed(Py_None);
  } else if constexpr (kIsA<Value, std::map>) {
    Object entries(PyDict_New());
    for (const auto& entry : value)
      checked(PyDict_SetItem(entries.get(), to_python(entry.first).get(), to_python(entry.second).get()));
    return entries;
  } else if constexpr (std::is_same_v<Value, std::vector<bool>>) {
    return flags_of(value);
  } else if constexpr (std::is_same_v<Value, std::vector<double>>) {
    return array_of(value.data(), value.size(), 0);
  } else if constexpr (std::is_same_v<Value, std::vector<std::array<double, 2>>> ||
                       std::is_same_v<Value, std::vector<std::array<double, 3>>>) {
    return array_of(value.empty() ? nullptr : value.front().data(), value.size(),
                    std::tuple_size_v<typename Value::value_type>);
  } else if constexpr (kIsA<Value, std::pair>) {
    return tuple_of({to_python(value.first), to_python(value.second)});
  } else if constexpr (FixedArray<Value> || kIsA<Value, std::vector>) {
    std::vector<Object> items(value.size());
    for (std::size_t n = 0; n < value.size(); ++n) items[n] = to_python(value[n]);
    return FixedArray<Value> ? tuple_of(items) : list_of(items);
  } else {
    return Described<Value>::visit(
        value, [](const auto&... members) { return python_type<Value>().make({to_python(members)...}); });
  }
}

void from_python(const Object& given, std::string& text);
void from_python(const Object& given, std::filesystem::path& path);
void from_python(const Object& given, std::function<void(const std::string&)>& progress);

template <class Value>
void from_python(const Object& given, Value& value);

template <class Value>
void member_from_python(const PythonType& type, const Object& given, std::size_t index, Value& value) try {
  if (const Object member = type.member(given, index)) from_python(member, value);
} catch (const WrongType& error) {
  type.fail(index, error.what());
}

template <class Value>
void from_python(const Object& given, Value& value) {
  if constexpr (std::is_same_v<Value, bool>) {
    value = truth_of(given);
  } else if constexpr (std::is_floating_point_v<Value>) {
    value = number_of(given);
  } else if constexpr (std::is_unsigned_v<Value>) {
    value = count_of(given);
  } else if constexpr (std::is_integral_v<Value>) {
    if (!std::in_range<Value>(whole_number_of(given))) fail_to_convert(given, kWholeNumber);
    value = static_cast<Value>(whole_number_of(given));
  } else if constexpr (std::is_enum_v<Value>) {
    value = static_cast<Value>(whole_number_of(python_type<Value>().type().attribute("_number")({given})));
  } else if constexpr (kIsA<Value, std::optional>) {
    value.reset();
    if (given.get() != Py_None) from_python(given, value.emplace());
  } else if constexpr (kIsA<Value, std::map>) {
    for (const Object& key : items_of(given)) {
      std::string name;
      from_python(key, name);
      from_python(Object(PyObject_GetItem(given.get(), key.get())), value[name]);
    }
  } else if constexpr (kIsA<Value, std::vector>) {
    value.clear();
    for (const Object& item : items_of(given)) {
      typename Value::value_type next{};
      from_python(item, next);
      value.push_back(std::move(next));
    }
  } else if constexpr (FixedArray<Value>) {
    // Cells and vectors need no entries past the lattice's dimension.
    const std::vector<Object> items = items_of(given);
    if (items.size() > value.size() || (items.size() < value.size() && value.size() != 3))
      fail_to_convert(given, value.size() == 2 ? "a pair" : "a list of at most three");
    for (std::size_t n = 0; n < items.size(); ++n) from_python(items[n], value[n]);
  } else {
    const PythonType& type = python_type<Value>();
    type.check(given);
    std::size_t index = 0;
    Described<Value>::visit(
        value, [&](auto&... members) { (member_from_python(type, given, index++, members), ...); });
  }
}

}  // namespace lfmt::python
