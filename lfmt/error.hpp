#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace lfmt {

/// Bad input. The message names the file or option, the field and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// How far a result can be trusted. Every result carries one.
struct Status {
  std::vector<std::string> problems;  ///< Why the result is incomplete; empty if it is not.
  std::vector<std::string> notes;     ///< Remarks that leave the result valid.

  [[nodiscard]] bool complete() const { return problems.empty(); }
};

}  // namespace lfmt
#pragma GCC visibility pop
