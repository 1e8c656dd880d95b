#pragma once

#include <pybind11/pybind11.h>

#include <array>
#include <filesystem>
#include <generated/records.hpp>

#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "apps/python/channel.hpp"

namespace lfmt::python {

// Values cross between the languages by copy. A struct becomes the dataclass of the same name, and is made
// from that or from a dictionary, in which members may be left out. Lists of numbers become NumPy arrays.

namespace py = pybind11;

/// The Python class of a struct or an enumeration, and the names of its members.
class PythonType {
 public:
  PythonType(const char* name, std::span<const char* const> members);

  [[nodiscard]] py::object make(std::initializer_list<py::object> values) const;
  [[nodiscard]] py::handle type() const { return type_; }

  /// Throws unless `value` is of this class, or is a dictionary with no unknown key.
  void check(py::handle value) const;

  /// Null if a dictionary leaves it out.
  [[nodiscard]] py::object member(py::handle value, std::size_t index) const;
  [[noreturn]] void fail(std::size_t index, const char* cause) const;

 private:
  py::handle type_;  // These live as long as the process.
  std::vector<py::handle> members_;
};

template <class Value>
const PythonType& python_type() {
  static const PythonType* type = nullptr;  // The GIL guards it; a guard of its own could deadlock with that.
  if (type == nullptr) type = new PythonType(Described<Value>::kName, Described<Value>::kMembers);
  return *type;
}

/// One-dimensional if `columns` is zero.
py::object array_of(const double* values, std::size_t rows, std::size_t columns);
py::object flags_of(const std::vector<bool>& flags);

/// Any iterable but text.
py::list items_of(py::handle value);
[[noreturn]] void fail_to_convert(py::handle value, const char* wanted);

template <class Value, template <class...> class Template>
inline constexpr bool kIsA = false;
template <template <class...> class Template, class... Parameters>
inline constexpr bool kIsA<Template<Parameters...>, Template> = true;

template <class Value>
concept FixedArray = requires {
  std::tuple_size<Value>::value;
};

py::object to_python(const std::string& text);
py::object to_python(const std::filesystem::path& path);

template <class Value>
py::object to_python(const Value& value) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return py::cast(value);
  } else if constexpr (std::is_enum_v<Value>) {
    return python_type<Value>().type().attr("_of")(static_cast<int>(value));
  } else if constexpr (kIsA<Value, std::optional>) {
    return value ? to_python(*value) : py::none();
  } else if constexpr (kIsA<Value, std::map>) {
    py::dict entries;
    for (const auto& entry : value) entries[to_python(entry.first)] = to_python(entry.second);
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
    return py::make_tuple(to_python(value.first), to_python(value.second));
  } else if constexpr (FixedArray<Value> || kIsA<Value, std::vector>) {
    std::conditional_t<FixedArray<Value>, py::tuple, py::list> items(value.size());
    for (std::size_t n = 0; n < value.size(); ++n) items[n] = to_python(value[n]);
    return items;
  } else {
    return Described<Value>::visit(
        value, [](const auto&... members) { return python_type<Value>().make({to_python(members)...}); });
  }
}

void from_python(py::handle given, std::string& text);
void from_python(py::handle given, std::filesystem::path& path);
void from_python(py::handle given, std::function<void(const std::string&)>& progress);

template <class Value>
void from_python(py::handle given, Value& value);

template <class Value>
void member_from_python(const PythonType& type, py::handle given, std::size_t index, Value& value) try {
  if (const py::object member = type.member(given, index)) from_python(member, value);
} catch (const py::type_error& error) {
  type.fail(index, error.what());
}

template <class Value>
void from_python(py::handle given, Value& value) {
  if constexpr (std::is_arithmetic_v<Value>) {
    try {
      value = given.cast<Value>();
    } catch (const py::cast_error&) {
      fail_to_convert(given, std::is_integral_v<Value> ? "a whole number in range" : "a number");
    }
  } else if constexpr (std::is_enum_v<Value>) {
    value = static_cast<Value>(py::cast<int>(python_type<Value>().type().attr("_number")(given)));
  } else if constexpr (kIsA<Value, std::optional>) {
    value.reset();
    if (!given.is_none()) from_python(given, value.emplace());
  } else if constexpr (kIsA<Value, std::map>) {
    for (const auto& entry : given.cast<py::dict>())
      from_python(entry.second, value[entry.first.template cast<std::string>()]);
  } else if constexpr (kIsA<Value, std::vector>) {
    value.clear();
    for (const py::handle item : items_of(given)) {
      typename Value::value_type next{};
      from_python(item, next);
      value.push_back(std::move(next));
    }
  } else if constexpr (FixedArray<Value>) {
    // Cells and vectors need no entries past the lattice's dimension.
    const py::list items = items_of(given);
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
