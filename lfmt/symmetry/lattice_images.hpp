#pragma once

#include "lfmt/symmetry/motifs.hpp"

namespace lfmt::internal {

/// The images of sets of sites under the symmetry of a lattice and its host. A cell that is not primitive may
/// lack some of that symmetry, as one of two by one squares lacks the quarter turn.
class LatticeImages {
 public:
  explicit LatticeImages(const Lattice& lattice);

  /// The operations that keep the cell's own translations, or the others.
  enum class Kind { kOfCell, kBeyondCell };

  /// Each has its sites in the order of `sites`. Some may repeat.
  [[nodiscard]] std::vector<Shape> images_of(const Shape& sites, Kind kind) const;

 private:
  Lattice lattice_;
  std::vector<Operation> operations_;
  std::vector<Vector> translations_;  // Inside the cell, in fractions of its vectors.
  Lattice primitive_;
  std::vector<Operation> primitive_operations_;  // Empty if the cell has them all.
};

}  // namespace lfmt::internal
