#include "lfmt/transfer/cylinders.hpp"

#include <algorithm>

#include "lfmt/error.hpp"

namespace lfmt::internal {

Cylinders::Cylinders(const Crystal& crystal)
    : crystal_(crystal), around_(Superlattice().shortest_vectors(crystal.model.lattice).front()) {}

std::vector<int> Cylinders::periods(const Superlattice& cell) const {
  std::vector<int> periods;
  for (const Operation& operation : crystal_.operations) {
    int& period = periods.emplace_back(1);
    while (cell.index(operation.rotation * (period * around_)) != 0) ++period;
  }
  return periods;
}

std::vector<int> Cylinders::widths(int period, double entries, int least) {
  constexpr double kStretch = 6;
  constexpr int kNarrowest = 4;
  constexpr std::size_t kMostWidths = 6;  // Narrower ones would add nothing to an extrapolation.
  std::vector<int> found;
  const int step = std::max(period, 2);
  for (int width = (kNarrowest + step - 1) / step * step; width < kRecentPlaces; width += step) {
    try {
      const double needed = CylinderRows(crystal_, around_, width, false).estimated_states();
      if (needed > entries * (count(found) < least ? kStretch : 1)) break;
      found.push_back(width);
    } catch (const InputError&) {  // A particle meets its own image.
      found.clear();
    }
  }
  if (found.size() > kMostWidths) found.erase(found.begin(), found.end() - kMostWidths);
  return found;
}

Cylinder Cylinders::cylinder(int width) {
  constexpr double kTolerance = 1e-7;  // The error of an eigenvalue of the balanced matrix is far below this.
  std::unique_lock lock(mutex_);
  Stored& stored = matrices_[width];
  lock.unlock();
  std::call_once(stored.once, [&] {
    stored.matrix = std::make_shared<TransferMatrix>(CylinderRows(crystal_, around_, width, false));
  });
  return {crystal_, stored.matrix, kTolerance};
}

}  // namespace lfmt::internal
