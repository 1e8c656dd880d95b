#pragma once

#include "lfmt/patterns/patterns.hpp"

namespace lfmt::internal {

/// The superlattices of so many cells that the model's symmetry does not relate, from round to long.
std::vector<Superlattice> distinct_superlattices(const Crystal& crystal, int cells);

/// The patterns whose smallest cell is one superlattice. Each is a mask of the cell's slots.
class CellPatterns {
 public:
  CellPatterns(const Crystal& crystal, const Superlattice& cell);

  /// All of them, without symmetry copies.
  void add_to(std::vector<Pattern>& patterns) const;

  /// How many moves keep the mask. Zero if a copy of it comes earlier, or a smaller cell holds it.
  [[nodiscard]] int symmetry_if_first(Mask mask) const;

  /// All but its symmetry.
  [[nodiscard]] Pattern describe(Mask mask) const;

 private:
  struct Partners {
    Mask mask;
    double energy;
    int order;  // How many particles share the energy.
  };

  [[nodiscard]] int sites() const { return cell_.cells() * crystal_.basis_sites(); }

  const Crystal& crystal_;
  Superlattice cell_;
  int places_;
  std::vector<Mask> excluded_;
  std::vector<std::vector<Partners>> others_;
  std::vector<Amounts> own_;  // By type.
  // For each move: whether it is a pure translation, and the images of the slots.
  std::vector<std::pair<bool, std::vector<int>>> permutations_;
};

}  // namespace lfmt::internal
