#include "apps/python/convert.hpp"

#include <algorithm>

namespace lfmt::python {
namespace {

std::string text_of(const Object& text) {
  Py_ssize_t size = 0;
  const char* bytes = PyUnicode_AsUTF8AndSize(text.get(), &size);
  if (bytes == nullptr) throw PythonError();
  return {bytes, static_cast<std::size_t>(size)};
}

std::string short_repr(const Object& value) {
  constexpr Py_ssize_t kLongestRepr = 80;
  return text_of(Object(PyUnicode_Substring(Object(PyObject_Repr(value.get())).get(), 0, kLongestRepr)));
}

// A writable array over a copy of the bytes.
Object array_from(const void* bytes, std::size_t size, const char* type) {
  static const Object* from_buffer = nullptr;  // As in python_type.
  if (from_buffer == nullptr) from_buffer = new Object(imported("numpy").attribute("frombuffer"));
  return (*from_buffer)(
      {Object(PyByteArray_FromStringAndSize(static_cast<const char*>(bytes), static_cast<Py_ssize_t>(size))),
       to_python(std::string(type))});
}

// Turns the exception of a conversion that failed into one that says what was wanted.
void refuse_if_failed(const Object& given, const char* wanted) {
  if (PyErr_Occurred() == nullptr) return;
  PyErr_Clear();
  fail_to_convert(given, wanted);
}

}  // namespace

PythonType::PythonType(const char* name, std::span<const char* const> members)
    : type_(imported("lfmt._records").attribute(name)) {
  for (const char* member : members)
    members_.emplace_back(PyUnicode_InternFromString(std::string_view(member) == "from" ? "from_" : member));
}

Object PythonType::make(std::initializer_list<Object> values) const {
  auto* type = reinterpret_cast<PyTypeObject*>(type_.get());
  Object record(reinterpret_cast<newfunc>(PyType_GetSlot(type, Py_tp_new))(type, Object(PyTuple_New(0)).get(),
                                                                           nullptr));
  for (std::size_t n = 0; n < values.size(); ++n)
    checked(PyObject_SetAttr(record.get(), members_[n].get(), values.begin()[n].get()));
  return record;
}

void PythonType::check(const Object& value) const {
  if (!PyDict_Check(value.get())) {
    if (checked(PyObject_IsInstance(value.get(), type_.get())) == 0)
      fail_to_convert(value, ("a " + text_of(type_.attribute("__name__"))).c_str());
    return;
  }
  const Object names = list_of(members_);
  for (const Object& key : items_of(value)) {
    if (checked(PySequence_Contains(names.get(), key.get())) == 0)
      throw WrongType("unknown keyword " + short_repr(key) + "; the choices are " +
                      text_of(to_python(std::string(", ")).attribute("join")({names})));
  }
}

Object PythonType::member(const Object& value, std::size_t index) const {
  if (!PyDict_Check(value.get())) return Object(PyObject_GetAttr(value.get(), members_[index].get()));
  PyObject* found = PyDict_GetItem(value.get(), members_[index].get());
  return found == nullptr ? Object() : Object::borrowed(found);
}

void PythonType::fail(std::size_t index, const char* cause) const {
  throw WrongType(text_of(members_[index]) + ": " + cause);
}

Object array_of(const double* values, std::size_t rows, std::size_t columns) {
  Object array = array_from(values, sizeof(double) * rows * std::max<std::size_t>(1, columns), "float64");
  return columns == 0 ? array : array.attribute("reshape")({to_python(rows), to_python(columns)});
}

Object flags_of(const std::vector<bool>& flags) {
  const std::vector<char> bytes(flags.begin(), flags.end());
  return array_from(bytes.data(), bytes.size(), "bool");
}

std::vector<Object> items_of(const Object& value) {
  if (PyUnicode_Check(value.get())) fail_to_convert(value, "a list");
  PyObject* iterator = PyObject_GetIter(value.get());
  refuse_if_failed(value, "a list");
  const Object list(PySequence_List(Object(iterator).get()));
  std::vector<Object> items(PyList_Size(list.get()));
  for (Py_ssize_t n = 0; n < std::ssize(items); ++n)
    items[n] = Object::borrowed(PyList_GetItem(list.get(), n));
  return items;
}

void fail_to_convert(const Object& value, const char* wanted) {
  throw WrongType(short_repr(value) + " is not " + wanted);
}

double number_of(const Object& given) {
  const double value = PyFloat_AsDouble(given.get());
  refuse_if_failed(given, "a number");
  return value;
}

long long whole_number_of(const Object& given) {
  const long long value = PyLong_AsLongLong(given.get());
  refuse_if_failed(given, kWholeNumber);
  return value;
}

unsigned long long count_of(const Object& given) {
  PyObject* whole = PyNumber_Index(given.get());
  refuse_if_failed(given, kWholeNumber);
  const unsigned long long value = PyLong_AsUnsignedLongLong(Object(whole).get());
  refuse_if_failed(given, kWholeNumber);
  return value;
}

bool truth_of(const Object& given) {
  if (given.get() != Py_None && PyType_GetSlot(Py_TYPE(given.get()), Py_nb_bool) == nullptr)
    fail_to_convert(given, "True or False");
  return checked(PyObject_IsTrue(given.get())) != 0;
}

Object to_python(const std::string& text) {
  return Object(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

Object to_python(const std::filesystem::path& path) {
  return imported("pathlib").attribute("Path")({Object(PyUnicode_DecodeFSDefault(path.c_str()))});
}

void from_python(const Object& given, std::string& text) {
  if (!PyUnicode_Check(given.get())) fail_to_convert(given, "text");
  text = text_of(given);
}

void from_python(const Object& given, std::filesystem::path& path) {
  const Object bytes = imported("os").attribute("fsencode")({given});
  path = std::string(PyBytes_AsString(bytes.get()), PyBytes_Size(bytes.get()));
}

Channel& channel_of(const Object& given) {
  return *inside<std::shared_ptr<Channel>>(given.attribute("capsule"), kChannelCapsule);
}

void from_python(const Object& given, std::function<void(const std::string&)>& progress) {
  progress = channel_of(given).callback();
}

}  // namespace lfmt::python
