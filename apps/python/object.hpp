#pragma once

#include <Python.h>

#include <initializer_list>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// The module uses only Python's limited API, so that one build serves every version from 3.11 on. pybind11
// does not keep to that API, and nanobind does so only from 3.12.

namespace lfmt::python {

/// Python has an exception set, which the caller gets.
struct PythonError : std::exception {};

/// It reaches the caller as a TypeError.
struct WrongType : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A counted reference. Every call needs the GIL, and throws PythonError where Python raises.
class Object {
 public:
  Object() = default;
  /// Takes over the new reference that a call of the API has returned.
  explicit Object(PyObject* result) : own_(result) {
    if (result == nullptr) throw PythonError();
  }
  static Object borrowed(PyObject* other) { return Object(Py_XNewRef(other)); }
  Object(const Object& other) : own_(Py_XNewRef(other.own_)) {}
  Object(Object&& other) noexcept : own_(other.release()) {}
  Object& operator=(Object other) noexcept {
    std::swap(own_, other.own_);
    return *this;
  }
  ~Object() { Py_XDECREF(own_); }

  [[nodiscard]] PyObject* get() const { return own_; }
  PyObject* release() { return std::exchange(own_, nullptr); }
  explicit operator bool() const { return own_ != nullptr; }

  [[nodiscard]] Object attribute(const char* name) const {
    return Object(PyObject_GetAttrString(own_, name));
  }
  Object operator()(std::initializer_list<Object> arguments = {}) const;

 private:
  PyObject* own_ = nullptr;
};

/// For the calls that return a negative number on failure.
inline int checked(int result) {
  if (result < 0) throw PythonError();
  return result;
}

inline Object imported(const char* module) { return Object(PyImport_ImportModule(module)); }

inline Object list_of(const std::vector<Object>& items) {
  Object list(PyList_New(std::ssize(items)));
  for (Py_ssize_t n = 0; n < std::ssize(items); ++n)
    checked(PyList_SetItem(list.get(), n, Py_NewRef(items[n].get())));
  return list;
}

inline Object tuple_of(const std::vector<Object>& items) {
  return Object(PyList_AsTuple(list_of(items).get()));
}

inline Object Object::operator()(std::initializer_list<Object> arguments) const {
  return Object(PyObject_Call(own_, tuple_of(arguments).get(), nullptr));
}

/// A C++ value that Python owns.
template <class Value>
Object capsule_of(Value value, const char* name) {
  const auto destroy = [](PyObject* capsule) {
    delete static_cast<Value*>(PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule)));
  };
  return Object(PyCapsule_New(new Value(std::move(value)), name, destroy));
}

template <class Value>
Value& inside(const Object& capsule, const char* name) {
  void* value = PyCapsule_GetPointer(capsule.get(), name);
  if (value == nullptr) throw PythonError();
  return *static_cast<Value*>(value);
}

}  // namespace lfmt::python
