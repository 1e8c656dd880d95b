#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "lfmt/symmetry/superlattice.hpp"
#include "lfmt/transfer/cylinder.hpp"

namespace lfmt::internal {

/// The transfer matrices of one model, which all questions share. Thread-safe.
class Cylinders {
 public:
  explicit Cylinders(const Crystal& crystal);

  [[nodiscard]] const Crystal& crystal() const { return crystal_; }

  /// The periods around the cylinder of a cell in each of its orientations.
  [[nodiscard]] std::vector<int> periods(const Superlattice& cell) const;

  /// The multiples of a period, or of 2 for 1, whose matrices have up to `entries` entries; and more, up to
  /// `least` widths, while they have no more than a few times that.
  std::vector<int> widths(int period, double entries, int least);

  Cylinder cylinder(int width);

 private:
  struct Stored {
    std::once_flag once;
    std::shared_ptr<const TransferMatrix> matrix;
  };

  const Crystal& crystal_;
  Cell around_;
  std::mutex mutex_;
  std::map<int, Stored> matrices_;
};

}  // namespace lfmt::internal
