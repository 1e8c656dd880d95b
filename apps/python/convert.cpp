#include "apps/python/convert.hpp"

#include <pybind11/numpy.h>

#include <algorithm>

namespace lfmt::python {

PythonType::PythonType(const char* name, std::span<const char* const> members)
    : type_(py::object(py::module_::import("lfmt._records").attr(name)).release()) {
  for (const char* member : members)
    members_.emplace_back(PyUnicode_InternFromString(std::string_view(member) == "from" ? "from_" : member));
}

py::object PythonType::make(std::initializer_list<py::object> values) const {
  auto* type = reinterpret_cast<PyTypeObject*>(type_.ptr());
  auto record = py::reinterpret_steal<py::object>(type->tp_new(type, py::tuple().ptr(), nullptr));
  if (!record) throw py::error_already_set();
  for (std::size_t n = 0; n < values.size(); ++n) py::setattr(record, members_[n], values.begin()[n]);
  return record;
}

void PythonType::check(py::handle value) const {
  if (!py::isinstance<py::dict>(value)) {
    if (PyObject_TypeCheck(value.ptr(), reinterpret_cast<PyTypeObject*>(type_.ptr())) == 0)
      fail_to_convert(value, ("a " + type_.attr("__name__").cast<std::string>()).c_str());
    return;
  }
  py::list names;
  for (const py::handle member : members_) names.append(member);
  for (const py::handle key : value) {
    if (!names.contains(key))
      throw py::type_error(
          py::str("unknown keyword {!r}; the choices are {}").format(key, py::str(", ").attr("join")(names)));
  }
}

py::object PythonType::member(py::handle value, std::size_t index) const {
  if (!py::isinstance<py::dict>(value)) return value.attr(members_[index]);
  return value.contains(members_[index]) ? value[members_[index]] : py::object();
}

void PythonType::fail(std::size_t index, const char* cause) const {
  throw py::type_error(members_[index].cast<std::string>() + ": " + cause);
}

py::object array_of(const double* values, std::size_t rows, std::size_t columns) {
  std::vector<std::size_t> shape{rows, columns};
  shape.resize(columns == 0 ? 1 : 2);
  py::array_t<double> array(shape);
  std::copy_n(values, array.size(), array.mutable_data());
  return array;
}

py::object flags_of(const std::vector<bool>& flags) {
  py::array_t<bool> array(std::ssize(flags));
  std::ranges::copy(flags, array.mutable_data());
  return array;
}

py::list items_of(py::handle value) {
  if (py::isinstance<py::str>(value) || !py::isinstance<py::iterable>(value))
    fail_to_convert(value, "a list");
  return {py::reinterpret_borrow<py::object>(value)};
}

void fail_to_convert(py::handle value, const char* wanted) {
  throw py::type_error(py::str("{!r:.80} is not {}").format(value, wanted));
}

py::object to_python(const std::string& text) {
  auto decoded =
      py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
  if (!decoded) throw py::error_already_set();
  return decoded;
}

py::object to_python(const std::filesystem::path& path) {
  return py::module_::import("pathlib").attr("Path")(
      py::module_::import("os").attr("fsdecode")(py::bytes(path.string())));
}

void from_python(py::handle given, std::string& text) {
  if (!py::isinstance<py::str>(given)) fail_to_convert(given, "text");
  text = given.cast<std::string>();
}

void from_python(py::handle given, std::filesystem::path& path) {
  path = py::module_::import("os").attr("fsencode")(given).cast<std::string>();
}

void from_python(py::handle given, std::function<void(const std::string&)>& progress) {
  progress = given.cast<Channel&>().callback();
}

}  // namespace lfmt::python
