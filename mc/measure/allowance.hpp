#pragma once

#include <stdexcept>

#include "lfmt/model.hpp"

namespace lfmt::mc::internal {

/// A measurement has done all the work that it was allowed.
class OutOfWork : public std::runtime_error {
 public:
  OutOfWork()
      : std::runtime_error(
            "it needs more than the work allowed; raise --effort, or ask for this isotherm alone") {}
};

/// The work of one task. The unit is roughly a second of one core, but it is counted in operations, and no
/// clock is read. One thread at a time may use it.
struct Allowance {
  double limit = kHard;
  double spent = 0;

  /// Before any further work.
  void require() const {
    if (spent > limit) throw OutOfWork();
  }
};

}  // namespace lfmt::mc::internal
