#include "mc/check/questions.hpp"

#include <algorithm>

namespace lfmt::mc::internal {

int more_ordered(const std::array<Expected, 2>& phases,
                 const std::vector<lfmt::internal::Operation>& operations) {
  for (const int side : {0, 1}) {
    const Expected& child = phases[side];
    const Expected& parent = phases[1 - side];
    const auto holds = [&](const lfmt::internal::Operation& operation) {
      return parent.cell.contains(child.cell.rotated(operation.rotation));
    };
    if (!child.is_fluid() && (parent.is_fluid() || (child.cell.cells() > parent.cell.cells() &&
                                                    std::ranges::any_of(operations, holds))))
      return side;
  }
  return -1;
}

}  // namespace lfmt::mc::internal
