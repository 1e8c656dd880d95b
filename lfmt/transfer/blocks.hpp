#pragma once

#include <array>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "lfmt/hamiltonian/crystal.hpp"
#include "lfmt/symmetry/superlattice.hpp"

// Corner transfer matrices work on a square grid whose spins interact round a face. A block of particles
// stands at each vertex of the grid, and its allowed fillings are the values of one spin. The blocks are
// large enough for every interaction to lie within the four blocks of one face. Blocks must not share
// particles, though long rods would then fit: the truncation would lose the loops that several rods form.

namespace lfmt::internal {

/// One way to cut a plane into blocks.
struct Blocks {
  std::array<Cell, 2> steps{};  ///< From a block to its neighbours along the two axes of the grid.
  Shape particles;              ///< Those of the block at the origin.
  std::vector<Mask> fillings;

  [[nodiscard]] int spins() const { return count(fillings); }
  /// The primitive cell at a vertex of the grid.
  [[nodiscard]] Cell origin(const Cell& vertex) const { return vertex[0] * steps[0] + vertex[1] * steps[1]; }
  /// The translations of the grid that keep a phase with this cell.
  [[nodiscard]] Superlattice period_of(const Superlattice& cell) const;
};

/// The corners of a face, anticlockwise.
inline constexpr std::array<Cell, 4> kFaceCorners{{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}};

/// What the spins of a face contribute. A term that lies in several faces is split evenly among them.
struct Faces {
  Faces(const Crystal& crystal, const Blocks& face_blocks);

  Blocks blocks;
  std::vector<Amounts> kinds;  ///< The distinct contributions.
  /// For the spins at the four corners, with the last changing fastest: their kind, or -1 if a hard core
  /// forbids them.
  std::vector<int> kind_of;
};

/// The ways to cut one model into blocks, found as they are needed. Thread-safe.
class Tilings {
 public:
  /// The crystal must outlive it.
  Tilings(const Crystal& crystal, int most_spins) : crystal_(crystal), most_spins_(most_spins) {}

  /// The faces on which a phase with this cell costs least. Null if no blocks have few enough spins, and then
  /// it is so for every cell.
  [[nodiscard]] const Faces* best_for(const Superlattice& cell) const;

 private:
  struct Tiling {
    bool is_large_enough = false;
    std::optional<Blocks> blocks;  // If some have few enough spins.
    std::optional<Faces> faces;
  };
  Tiling& tiling_on(const Superlattice& cell) const;

  const Crystal& crystal_;
  int most_spins_;
  mutable std::mutex mutex_;
  mutable std::map<Superlattice, Tiling> tilings_;
  mutable std::map<Superlattice, const Faces*> best_;
};

}  // namespace lfmt::internal
